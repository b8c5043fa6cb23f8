//! Groups of options that many commands share.

use clap::{Args, ValueEnum};
use index_ledger::{AsKnown, Author, Ledger, View};

use super::context::Context;
use super::failure::CommandResult;

/// The values of `--format` that most commands take.
#[derive(Clone, Copy, Debug, Default, PartialEq, ValueEnum)]
pub enum Format {
    #[default]
    Table,
    Csv,
    Json,
}

/// The options of a command that only reads.
#[derive(Args)]
#[command(next_help_heading = "Reading")]
pub struct ReadOptions {
    /// Answer as the ledger did after this commit, or at this time (UTC unless it names a zone)
    #[arg(long, value_name = "COMMIT|TIMESTAMP")]
    pub as_known: Option<AsKnown>,
    /// How to print the answer
    #[arg(long, value_enum, default_value_t)]
    pub format: Format,
}

impl ReadOptions {
    /// Opens the ledger as it was at `--as-known`.
    pub fn open(&self, context: &Context<'_>) -> CommandResult<Ledger> {
        context.open_as_known(self.as_known)
    }
}

/// The values of `--view`. The library does not depend on clap, so [`View`] cannot be used itself.
#[derive(Clone, Copy, Default, ValueEnum)]
pub enum ViewName {
    #[default]
    Official,
    Corrected,
    First,
}

impl From<ViewName> for View {
    fn from(name: ViewName) -> Self {
        match name {
            ViewName::Official => Self::Official,
            ViewName::Corrected => Self::Corrected,
            ViewName::First => Self::First,
        }
    }
}

/// The options of a command that reads, and whose answer depends on the view.
#[derive(Args)]
pub struct ViewOptions {
    #[command(flatten)]
    reading: ReadOptions,
    /// Which history to show: as it stands on the record, as it should have been, or as first
    /// published
    #[arg(long, value_enum, default_value_t, help_heading = "Reading")]
    view: ViewName,
}

impl ViewOptions {
    /// Opens the ledger as it was at `--as-known`.
    pub fn open(&self, context: &Context<'_>) -> CommandResult<Ledger> {
        self.reading.open(context)
    }

    pub fn format(&self) -> Format {
        self.reading.format
    }

    pub fn view(&self) -> View {
        self.view.into()
    }
}

/// The options that say who makes a commit, and why.
#[derive(Args)]
#[command(next_help_heading = "Writing")]
pub struct AuthorOptions {
    /// The reason for the commit, which is kept in the log
    #[arg(long, global = true, value_name = "TEXT")]
    reason: Option<String>,
    /// The person or system responsible for the commit [default: the login name]
    #[arg(
        long,
        global = true,
        env = "IXL_ACTOR",
        hide_env_values = true,
        value_name = "NAME"
    )]
    actor: Option<String>,
    /// Write only if the last commit is still number N
    #[arg(long, global = true, value_name = "N")]
    expect_head: Option<u64>,
}

impl AuthorOptions {
    pub fn author(&self) -> Author {
        let actor = self.actor.clone().unwrap_or_else(login_name);
        let mut author = Author::new(actor);
        author.expect_head = self.expect_head;
        author.because(self.reason.clone().unwrap_or_default())
    }
}

/// The options of a command that makes a commit and prints a result.
#[derive(Args)]
pub struct WriteOptions {
    #[command(flatten)]
    authorship: AuthorOptions,
    /// How to print the result
    #[arg(
        long,
        global = true,
        value_enum,
        default_value_t,
        help_heading = "Writing"
    )]
    pub format: Format,
}

impl WriteOptions {
    pub fn author(&self) -> Author {
        self.authorship.author()
    }

    /// Tells a person whether anything was written. It adds nothing to CSV or JSON.
    pub fn report_commit(
        &self,
        context: &mut Context<'_>,
        committed: Option<u64>,
        dry_run: bool,
    ) -> CommandResult {
        if self.format != Format::Table {
            return Ok(());
        }
        match committed {
            Some(commit) => context.line(&format!("Recorded as commit {commit}.")),
            None if dry_run => context.line("A dry run: nothing was written."),
            None => context.line("Nothing new, so nothing was written."),
        }
    }
}

/// The user's login name, from the environment or else from the system. Empty if neither has one.
pub fn login_name() -> String {
    let from_environment = ["LOGNAME", "USER", "USERNAME"]
        .into_iter()
        .find_map(|variable| std::env::var(variable).ok());
    match from_environment {
        Some(name) if !name.is_empty() => name,
        _ => whoami::username().unwrap_or_default(),
    }
}
