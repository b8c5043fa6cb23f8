//! `ixl notice`: prints the announcement of a case, and can log that it was issued.

use index_ledger::{AsKnown, NoticeFormat};

use super::context::Context;
use super::failure::CommandResult;
use super::impact;
use super::options::{AuthorOptions, Format};

#[derive(Clone, Copy, Default, PartialEq, clap::ValueEnum)]
enum FormatName {
    #[default]
    #[value(alias = "table")]
    Text,
    Html,
    Json,
    /// Just the old and new levels
    Csv,
}

/// Write the announcement of a case for clients
#[derive(clap::Args)]
#[command(
    after_help = "Examples:\n  ixl notice 12\n  ixl notice 12 --format html --commit > notice-12.html"
)]
pub struct Args {
    /// The case's number
    case: u64,
    /// How to print the notice
    #[arg(long, value_enum, default_value_t)]
    format: FormatName,
    /// Log that the notice was issued, with the digest of what is printed
    #[arg(long)]
    commit: bool,
    /// Write the notice as the ledger stood after this commit, or at this time
    #[arg(long, value_name = "COMMIT|TIMESTAMP", conflicts_with = "commit")]
    as_known: Option<AsKnown>,
    #[command(flatten)]
    authorship: AuthorOptions,
}

pub fn run(args: &Args, context: &mut Context<'_>) -> CommandResult {
    let mut ledger = context.open_as_known(args.as_known)?;
    let format = match args.format {
        FormatName::Text => NoticeFormat::Text,
        FormatName::Html => NoticeFormat::Html,
        FormatName::Json => NoticeFormat::Json,
        FormatName::Csv if args.commit => {
            return Err(context.refuse("CSV is not a whole notice", "issue text, html or json"));
        }
        FormatName::Csv => {
            let impact = ledger.impact(&[args.case])?;
            return impact::print(context, &ledger, Format::Csv, &impact);
        }
    };
    let notice = if args.commit {
        let notice = ledger.issue_notice(args.case, format, &args.authorship.author())?;
        let commit = ledger.position().commit;
        let note = format!("commit {commit} records the digest {}", notice.digest);
        context.console.note(&note, None);
        notice
    } else {
        ledger.notice(args.case, format)?
    };
    context.print_verbatim(&notice.text)
}
