//! `ixl judge`: logs or withdraws a judgement, with a subcommand for each kind of ruling.

use index_ledger::{Date, Decimal, Judged, LevelStatus, Month, Ruling};

use super::context::Context;
use super::failure::CommandResult;
use super::impact;
use super::options::{Format, WriteOptions};
use crate::table::{joined, maybe, number};

/// Log a judgement, with its reason and a second person's approval
#[derive(clap::Args)]
#[command(after_help = r#"Examples:
  ixl judge price ACME 41.20 --on 2024-06-25 --reason "the auction failed" --approver committee
  ixl judge status WORLD held --on 2024-06-25 --reason "no closes from Tokyo" --approver committee
  ixl log --kind judgements

A judgement about a published day is a late fact, and opens a case."#)]
pub struct Args {
    #[command(subcommand)]
    command: JudgeCommand,
    /// The second person, who approves the judgement (required)
    #[arg(long, value_name = "NAME", global = true)]
    approver: Option<String>,
    #[command(flatten)]
    writing: WriteOptions,
}

#[derive(Clone, Copy, clap::ValueEnum)]
enum StatusName {
    Indicative,
    Held,
}

impl From<StatusName> for LevelStatus {
    fn from(name: StatusName) -> Self {
        match name {
            StatusName::Indicative => Self::Indicative,
            StatusName::Held => Self::Held,
        }
    }
}

#[derive(Clone, Copy, clap::ValueEnum)]
enum Selection {
    Include,
    Exclude,
}

#[derive(clap::Subcommand)]
enum JudgeCommand {
    /// Use this price in place of a security's close for one day
    Price {
        /// The security's id
        security: String,
        /// The price, in the unit that the security is quoted in
        close: Decimal,
        /// The day whose close it replaces
        #[arg(long, value_name = "DATE")]
        on: Date,
    },
    /// Leave one input out of the calculation
    Disregard {
        /// The input's offset, as `ixl log --security` shows
        offset: u64,
    },
    /// Mark an index's levels as indicative, or hold them at their last value
    Status {
        /// The index's id
        index: String,
        /// The status to give the levels
        status: StatusName,
        /// The first day that the judgement applies to
        #[arg(long, value_name = "DATE")]
        on: Date,
        /// The last day that the judgement applies to [default: the day of --on]
        #[arg(long, value_name = "DATE")]
        through: Option<Date>,
    },
    /// Ignore a closed market's closes for one day
    Closure {
        /// The day on which the market was closed
        #[arg(long, value_name = "DATE")]
        on: Date,
        /// The market's country [default: all, so that the day is no calculation day]
        #[arg(long, value_name = "CODE")]
        country: Option<String>,
    },
    /// Give a security another country from a date
    Nationality {
        /// The security's id
        security: String,
        /// The code of its new country
        country: String,
        /// The first day that the judgement applies to
        #[arg(long, value_name = "DATE", visible_alias = "effective")]
        on: Date,
    },
    /// Overrule what a review makes of one security. A review that is logged already is logged
    /// again
    Review {
        /// The index's id
        index: String,
        /// Whether to select the security
        verdict: Selection,
        /// The security's id
        security: String,
        /// The review's month
        #[arg(long, value_name = "YYYY-MM")]
        month: Month,
    },
    /// At one review, excuse one market's current members from the test of having paid a dividend
    PaymentCycle {
        /// The index's id
        index: String,
        /// The market's country
        country: String,
        /// The review's month
        #[arg(long, value_name = "YYYY-MM")]
        month: Month,
    },
    /// Record a complaint
    Complaint {
        /// Who complained, and of what
        text: String,
        /// The index that the complaint is about
        #[arg(long)]
        index: Option<String>,
        /// The day that the complaint is about
        #[arg(long, value_name = "DATE")]
        on: Option<Date>,
    },
    /// Record the answer to a complaint
    Answer {
        /// The complaint's offset
        offset: u64,
        /// The text of the answer
        text: String,
    },
    /// Record how an earlier judgement looks in hindsight
    Evaluation {
        /// The earlier judgement's offset
        offset: u64,
        /// What the evaluation found
        text: String,
    },
    /// Withdraw an earlier judgement
    Withdraw {
        /// The earlier judgement's offset
        offset: u64,
    },
}

/// What a subcommand asks of the ledger.
enum Request {
    Log(Ruling),
    Withdraw { offset: u64 },
}

impl JudgeCommand {
    fn request(&self) -> Request {
        let ruling = match self {
            Self::Withdraw { offset } => return Request::Withdraw { offset: *offset },
            Self::Price {
                security,
                close,
                on,
            } => Ruling::Price {
                security: security.as_str().into(),
                date: *on,
                close: *close,
            },
            Self::Disregard { offset } => Ruling::Disregard { input: *offset },
            Self::Status {
                index,
                status,
                on,
                through,
            } => Ruling::Status {
                index: index.as_str().into(),
                date: *on,
                through: through.unwrap_or(*on),
                value: (*status).into(),
            },
            Self::Closure { on, country } => Ruling::Closure {
                date: *on,
                country: country.as_deref().map(Into::into),
            },
            Self::Nationality {
                security,
                country,
                on,
            } => Ruling::Nationality {
                security: security.as_str().into(),
                date: *on,
                country: country.as_str().into(),
            },
            Self::Review {
                index,
                verdict,
                security,
                month,
            } => Ruling::Review {
                index: index.as_str().into(),
                month: *month,
                security: security.as_str().into(),
                selected: matches!(verdict, Selection::Include),
            },
            Self::PaymentCycle {
                index,
                country,
                month,
            } => Ruling::PaymentCycle {
                index: index.as_str().into(),
                month: *month,
                country: country.as_str().into(),
            },
            Self::Complaint { text, index, on } => Ruling::Complaint {
                text: text.as_str().into(),
                index: index.as_deref().map(Into::into),
                date: *on,
            },
            Self::Answer { offset, text } => Ruling::Answer {
                of: *offset,
                text: text.as_str().into(),
            },
            Self::Evaluation { offset, text } => Ruling::Evaluation {
                of: *offset,
                text: text.as_str().into(),
            },
        };
        Request::Log(ruling)
    }
}

pub fn run(args: &Args, context: &mut Context<'_>) -> CommandResult {
    let mut ledger = context.open()?;
    // clap cannot require a global option, and this one is global so that it can come last.
    let Some(approver) = &args.approver else {
        return Err(context.refuse(
            "a judgement needs a second person",
            "name one with --approver",
        ));
    };
    let author = args.writing.author();
    let judged = match args.command.request() {
        Request::Log(ruling) => ledger.judge(&ruling, approver, &author)?,
        Request::Withdraw { offset } => ledger.withdraw_judgement(offset, approver, &author)?,
    };

    let format = args.writing.format;
    if format == Format::Table {
        context.line(&format!("The judgement is at offset {}.", judged.judgement))?;
    } else {
        let columns = [
            number("committed", |row: &Judged| maybe(row.committed)),
            number("judgement", |row: &Judged| row.judgement),
            number("case", |row: &Judged| {
                maybe(row.impact.as_ref().map(|impact| joined(&impact.cases, " ")))
            }),
        ];
        context.print_record(&ledger, format, &columns, &judged)?;
    }
    args.writing
        .report_commit(context, judged.committed, false)?;
    if let Some(impact) = &judged.impact {
        impact::announce_case(context, format, impact)?;
    }
    context.warn(&judged.warnings)
}
