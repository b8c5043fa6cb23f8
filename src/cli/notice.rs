//! `ixl notice`

use index_ledger::{AsKnown, NoticeFormat};

use super::args::{Format, Signing};
use super::{Context, Outcome, impact};

#[derive(Clone, Copy, Default, PartialEq, clap::ValueEnum)]
enum Form {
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
    /// The case
    case: u64,
    /// Its form
    #[arg(long, value_enum, default_value_t)]
    format: Form,
    /// Log that it was issued, with the digest of what is printed
    #[arg(long)]
    commit: bool,
    /// Write it as the ledger stood after this commit, or at this time
    #[arg(long, value_name = "COMMIT|TIMESTAMP", conflicts_with = "commit")]
    as_known: Option<AsKnown>,
    #[command(flatten)]
    signing: Signing,
}

pub fn run(args: &Args, context: &mut Context<'_>) -> Outcome {
    let mut ledger = context.open_as(args.as_known)?;
    let format = match args.format {
        Form::Text => NoticeFormat::Text,
        Form::Html => NoticeFormat::Html,
        Form::Json => NoticeFormat::Json,
        Form::Csv if args.commit => {
            return Err(context.refuse("CSV is not a whole notice", "issue text, html or json"));
        }
        Form::Csv => {
            return impact::print(
                context,
                (&ledger, Format::Csv),
                &ledger.impact(&[args.case])?,
            );
        }
    };
    let notice = if args.commit {
        let notice = ledger.issue_notice(args.case, format, &args.signing.author())?;
        let logged = format!(
            "commit {} records the digest {}",
            ledger.position().commit,
            notice.digest
        );
        context.console.say("note", &logged, None);
        notice
    } else {
        ledger.notice(args.case, format)?
    };
    context.console.clear();
    Ok(context.out.write_all(notice.text.as_bytes())?)
}
