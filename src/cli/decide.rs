//! `ixl decide`: decides cases, or proposes a decision for a second person to approve.

use index_ledger::{Date, DecideOptions, Decided, Ledger, Outcome};

use super::context::Context;
use super::failure::CommandResult;
use super::impact::{describe_verdict, print_adjustments};
use super::options::{Format, WriteOptions};
use crate::table::{bp, joined, maybe, number, text};

/// Decide a case: restate it, fix it forward or reject it
#[derive(clap::Args)]
#[command(after_help = r#"Examples:
  ixl decide 12
  ixl decide 12 --restate --approver committee --reason "clients settled on this level"
  ixl decide 12 14 --forward --effective 2024-07-01 --propose

With no outcome it follows the policy's verdict. A verdict of `refer`, or any other outcome, needs a second
person: name them with --approver, or --propose and let them run `ixl approve`."#)]
pub struct Args {
    /// The numbers of the cases, which are assessed together
    #[arg(required = true, value_name = "CASE")]
    cases: Vec<u64>,
    /// Count the facts from their own dates, and publish every changed day again
    #[arg(long, group = "outcome")]
    restate: bool,
    /// Change no published day, and count the facts from the first unpublished one
    #[arg(long, group = "outcome")]
    forward: bool,
    /// Treat the late facts as a mistake, and keep their earlier versions
    #[arg(long, group = "outcome")]
    reject: bool,
    /// Fix forward from this later day
    #[arg(long, value_name = "DATE", conflicts_with_all = ["restate", "reject"])]
    effective: Option<Date>,
    /// The second person, who approves the decision
    #[arg(long, value_name = "NAME")]
    approver: Option<String>,
    /// Log only a proposal, for a second person to approve
    #[arg(long)]
    propose: bool,
    /// Show what would happen, and write nothing
    #[arg(long)]
    dry_run: bool,
    #[command(flatten)]
    writing: WriteOptions,
}

impl Args {
    /// The outcome that was asked for. With none, the policy's verdict is followed.
    fn outcome(&self) -> Option<Outcome> {
        if self.restate {
            Some(Outcome::Restate)
        } else if self.forward {
            Some(Outcome::Forward)
        } else if self.reject {
            Some(Outcome::Reject)
        } else {
            None
        }
    }
}

pub fn run(args: &Args, context: &mut Context<'_>) -> CommandResult {
    let mut ledger = context.open()?;
    let mut options = DecideOptions::default();
    options.outcome = args.outcome();
    options.effective = args.effective;
    options.approver.clone_from(&args.approver);
    options.propose = args.propose;
    options.dry_run = args.dry_run;
    let decided = ledger.decide(&args.cases, &options, &args.writing.author())?;
    print(context, &ledger, &args.writing, &decided)
}

/// Prints a decision or a proposal, in the format that `writing` asks for.
pub fn print(
    context: &mut Context<'_>,
    ledger: &Ledger,
    writing: &WriteOptions,
    decided: &Decided,
) -> CommandResult {
    let decision = &decided.decision;
    context.warn(&decided.warnings)?;
    if writing.format != Format::Table {
        let columns = [
            text("cases", |_| joined(&decision.cases, " ")),
            text("outcome", |_| decision.outcome),
            text("effective", |_| maybe(decision.effective)),
            text("verdict", |_| decision.measure.verdict),
            number("max_bp", |_| bp(Some(decision.measure.max_bp))),
            text("proposed", |row: &Decided| row.proposed),
            number("republished", |row: &Decided| row.republished),
        ];
        return context.print_record(ledger, writing.format, &columns, decided);
    }
    let cases = joined(&decision.cases, ", ");
    let verdict = describe_verdict(&decision.measure);
    context.line(&format!("Case {cases}. {verdict}"))?;
    context.line(&describe_outcome(decided))?;
    print_adjustments(context, &decision.adjustments)?;
    // A decision is always new, so only a dry run leaves it without a commit.
    let dry_run = decided.committed.is_none();
    writing.report_commit(context, decided.committed, dry_run)
}

/// What was decided, and what follows from it.
fn describe_outcome(decided: &Decided) -> String {
    let decision = &decided.decision;
    if decided.proposed {
        format!(
            "Proposed: {}. A second person decides it with `ixl approve {}`.",
            decision.outcome, decision.cases[0]
        )
    } else if let Some(date) = decision.effective {
        format!("Fixed forward from the open of {date}. No published day changes.")
    } else if decision.outcome == Outcome::Reject {
        "Rejected. The earlier versions stand again.".into()
    } else {
        format!(
            "Restated. Index days published again: {}.",
            decided.republished
        )
    }
}
