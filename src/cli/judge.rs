//! `ixl judge`

use index_ledger::{Date, Decimal, Judged, LevelStatus, Month, Ruling};

use super::args::{Format, Writing};
use super::{Context, Outcome, impact};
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
    matter: Matter,
    /// The second person (required)
    #[arg(long, value_name = "NAME", global = true)]
    approver: Option<String>,
    #[command(flatten)]
    writing: Writing,
}

#[derive(Clone, Copy, clap::ValueEnum)]
enum Status {
    Indicative,
    Held,
}

#[derive(Clone, Copy, clap::ValueEnum)]
enum Verdict {
    Include,
    Exclude,
}

#[derive(clap::Subcommand)]
enum Matter {
    /// Use this price in place of a security's close for one day
    Price {
        /// The security
        security: String,
        /// The price, in its quote unit
        close: Decimal,
        /// The day
        #[arg(long, value_name = "DATE")]
        on: Date,
    },
    /// Leave one input out of the calculation
    Disregard {
        /// Its offset, as `ixl log --security` shows
        offset: u64,
    },
    /// Mark an index's levels as indicative, or hold them at their last value
    Status {
        /// The index
        index: String,
        /// The status
        status: Status,
        /// The first day
        #[arg(long, value_name = "DATE")]
        on: Date,
        /// The last day [default: the first]
        #[arg(long, value_name = "DATE")]
        through: Option<Date>,
    },
    /// Ignore a closed market's closes for one day
    Closure {
        /// The day
        #[arg(long, value_name = "DATE")]
        on: Date,
        /// The market's country [default: all, so that the day is no calculation day]
        #[arg(long, value_name = "CODE")]
        country: Option<String>,
    },
    /// Give a security another country from a date
    Nationality {
        /// The security
        security: String,
        /// The country
        country: String,
        /// The first day
        #[arg(long, value_name = "DATE", visible_alias = "effective")]
        on: Date,
    },
    /// Overrule what a review makes of one security. A review that is logged already is logged again
    Review {
        /// The index
        index: String,
        /// Whether to select it
        verdict: Verdict,
        /// The security
        security: String,
        /// The review's month
        #[arg(long, value_name = "YYYY-MM")]
        month: Month,
    },
    /// Waive the test of having paid, for one market's incumbents at one review
    PaymentCycle {
        /// The index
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
        /// The index that it is about
        #[arg(long)]
        index: Option<String>,
        /// The day that it is about
        #[arg(long, value_name = "DATE")]
        on: Option<Date>,
    },
    /// Record the answer to a complaint
    Answer {
        /// The complaint's offset
        offset: u64,
        /// The answer
        text: String,
    },
    /// Record how an earlier judgement looks in hindsight
    Evaluation {
        /// That judgement's offset
        offset: u64,
        /// The finding
        text: String,
    },
    /// Withdraw an earlier judgement
    Withdraw {
        /// That judgement's offset
        offset: u64,
    },
}

impl Matter {
    /// The ruling, or the offset of the one to withdraw.
    fn ruling(&self) -> Result<Ruling, u64> {
        let own = |text: &String| text.as_str().into();
        Ok(match self {
            Self::Price {
                security,
                close,
                on,
            } => Ruling::Price {
                security: own(security),
                date: *on,
                close: *close,
            },
            Self::Disregard { offset } => Ruling::Disregard { input: *offset },
            Self::Status {
                index,
                status,
                on,
                through,
            } => {
                let value = if matches!(status, Status::Held) {
                    LevelStatus::Held
                } else {
                    LevelStatus::Indicative
                };
                Ruling::Status {
                    index: own(index),
                    date: *on,
                    through: through.unwrap_or(*on),
                    value,
                }
            }
            Self::Closure { on, country } => Ruling::Closure {
                date: *on,
                country: country.as_ref().map(own),
            },
            Self::Nationality {
                security,
                country,
                on,
            } => Ruling::Nationality {
                security: own(security),
                date: *on,
                country: own(country),
            },
            Self::Review {
                index,
                verdict,
                security,
                month,
            } => {
                let selected = matches!(verdict, Verdict::Include);
                Ruling::Review {
                    index: own(index),
                    month: *month,
                    security: own(security),
                    selected,
                }
            }
            Self::PaymentCycle {
                index,
                country,
                month,
            } => Ruling::PaymentCycle {
                index: own(index),
                month: *month,
                country: own(country),
            },
            Self::Complaint { text, index, on } => Ruling::Complaint {
                text: own(text),
                index: index.as_ref().map(own),
                date: *on,
            },
            Self::Answer { offset, text } => Ruling::Answer {
                of: *offset,
                text: own(text),
            },
            Self::Evaluation { offset, text } => Ruling::Evaluation {
                of: *offset,
                text: own(text),
            },
            Self::Withdraw { offset } => return Err(*offset),
        })
    }
}

pub fn run(args: &Args, context: &mut Context<'_>) -> Outcome {
    let (mut ledger, author) = (context.open()?, args.writing.author());
    let Some(approver) = &args.approver else {
        return Err(context.refuse(
            "a judgement needs a second person",
            "name one with --approver",
        ));
    };
    let judged = match args.matter.ruling() {
        Ok(ruling) => ledger.judge(&ruling, approver, &author)?,
        Err(offset) => ledger.withdraw_judgement(offset, approver, &author)?,
    };
    let how = (&ledger, args.writing.format);
    if how.1 == Format::Table {
        context.line(&format!("The judgement is at offset {}.", judged.judgement))?;
    } else {
        let columns = [
            number("committed", |row: &Judged| maybe(row.committed)),
            number("judgement", |row: &Judged| row.judgement),
            number("case", |row: &Judged| {
                maybe(row.impact.as_ref().map(|impact| joined(&impact.cases, " ")))
            }),
        ];
        context.record(how, &columns, &judged)?;
    }
    args.writing.report(context, judged.committed, false)?;
    judged.impact.as_ref().map_or(Ok(()), |impact| {
        impact::announce(context, how, impact, true)
    })
}
