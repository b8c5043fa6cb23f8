//! Options that many commands share.

use clap::{Args, ValueEnum};
use index_ledger::{AsKnown, Author, Ledger, View};

use super::{Context, Outcome};

#[derive(Clone, Copy, Debug, Default, PartialEq, ValueEnum)]
pub enum Format {
    #[default]
    Table,
    Csv,
    Json,
}

#[derive(Args)]
#[command(next_help_heading = "Reading")]
pub struct Reading {
    /// Answer as the ledger did after this commit, or at this time (UTC unless it names a zone)
    #[arg(long, value_name = "COMMIT|TIMESTAMP")]
    pub as_known: Option<AsKnown>,
    /// How to print the answer
    #[arg(long, value_enum, default_value_t)]
    pub format: Format,
}

impl Reading {
    pub fn open(&self, context: &Context<'_>) -> Outcome<Ledger> {
        context.open_as(self.as_known)
    }
}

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

#[derive(Args)]
pub struct Calculating {
    #[command(flatten)]
    pub reading: Reading,
    /// History as it stands on the record, as it should have been, or as first published
    #[arg(long, value_enum, default_value_t, help_heading = "Reading")]
    view: ViewName,
}

impl Calculating {
    pub fn view(&self) -> View {
        self.view.into()
    }
}

#[derive(Args)]
#[command(next_help_heading = "Writing")]
pub struct Signing {
    /// Why, for the record
    #[arg(long, global = true, value_name = "TEXT")]
    reason: Option<String>,
    /// Who answers for the commit [default: the login name]
    #[arg(
        long,
        global = true,
        env = "IXL_ACTOR",
        hide_env_values = true,
        value_name = "NAME"
    )]
    actor: Option<String>,
    /// Write only if this is still the last commit's number
    #[arg(long, global = true, value_name = "N")]
    expect_head: Option<u64>,
}

#[derive(Args)]
pub struct Writing {
    #[command(flatten)]
    signing: Signing,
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

pub fn login_name() -> String {
    let set = ["LOGNAME", "USER", "USERNAME"]
        .into_iter()
        .find_map(|name| std::env::var(name).ok());
    set.filter(|name| !name.is_empty())
        .or_else(|| whoami::username().ok())
        .unwrap_or_default()
}

impl Writing {
    pub fn author(&self) -> Author {
        self.signing.author()
    }

    /// Tells a person whether anything was written.
    pub fn report(
        &self,
        context: &mut Context<'_>,
        committed: Option<u64>,
        dry_run: bool,
    ) -> Outcome {
        match committed {
            _ if self.format != Format::Table => Ok(()),
            Some(commit) => context.line(&format!("Recorded as commit {commit}.")),
            None if dry_run => context.line("A dry run: nothing was written."),
            None => context.line("Nothing new, so nothing was written."),
        }
    }
}

impl Signing {
    pub fn author(&self) -> Author {
        let mut author = Author::new(self.actor.clone().unwrap_or_else(login_name));
        author.expect_head = self.expect_head;
        author.because(self.reason.clone().unwrap_or_default())
    }
}
