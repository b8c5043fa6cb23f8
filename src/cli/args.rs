//! Options that many commands share.

use clap::{Args, ValueEnum};
use index_ledger::{AsKnown, Author, Ledger};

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
        let ledger = context.open()?;
        Ok(match self.as_known {
            Some(when) => ledger.as_known(when)?,
            None => ledger,
        })
    }
}

#[derive(Args)]
#[command(next_help_heading = "Writing")]
pub struct Writing {
    /// Why, for the record
    #[arg(long, value_name = "TEXT")]
    pub reason: Option<String>,
    /// Who answers for the commit [default: the login name]
    #[arg(long, env = "IXL_ACTOR", hide_env_values = true, value_name = "NAME")]
    pub actor: Option<String>,
    /// Write only if this is still the last commit's number
    #[arg(long, value_name = "N")]
    pub expect_head: Option<u64>,
}

fn login_name() -> String {
    let set = ["LOGNAME", "USER", "USERNAME"].into_iter().find_map(|name| std::env::var(name).ok());
    set.filter(|name| !name.is_empty()).or_else(|| whoami::username().ok()).unwrap_or_default()
}

impl Writing {
    pub fn author(&self) -> Author {
        let mut author = Author::new(self.actor.clone().unwrap_or_else(login_name));
        author.expect_head = self.expect_head;
        author.because(self.reason.clone().unwrap_or_default())
    }
}
