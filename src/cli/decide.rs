//! `ixl decide`

use index_ledger::{Adjustment, Date, DecideOptions, Decided, Ledger};

use super::args::{Format, Writing};
use super::impact::verdict;
use super::{Context, Outcome};
use crate::table::{amount, bp, joined, maybe, number, table, text};

/// Decide a case: restate it, fix it forward or reject it
#[derive(clap::Args)]
#[command(after_help = r#"Examples:
  ixl decide 12
  ixl decide 12 --restate --approver committee --reason "clients settled on this level"
  ixl decide 12 14 --forward --effective 2024-07-01 --propose

With no outcome it follows the policy's verdict. A verdict of `refer`, or any other outcome, needs a second
person: name them with --approver, or --propose and let them run `ixl approve`."#)]
pub struct Args {
    /// The cases, weighed together
    #[arg(required = true, value_name = "CASE")]
    cases: Vec<u64>,
    /// Count the facts from their own dates, and publish every changed day again
    #[arg(long, group = "outcome")]
    restate: bool,
    /// Change no published day, and count the facts from the first unpublished one
    #[arg(long, group = "outcome")]
    forward: bool,
    /// Take the late facts for a mistake
    #[arg(long, group = "outcome")]
    reject: bool,
    /// Fix forward from this later day
    #[arg(long, value_name = "DATE", conflicts_with_all = ["restate", "reject"])]
    effective: Option<Date>,
    /// The second person
    #[arg(long, value_name = "NAME")]
    approver: Option<String>,
    /// Log only a proposal, for a second person to approve
    #[arg(long)]
    propose: bool,
    /// Show what would happen, and write nothing
    #[arg(long)]
    dry_run: bool,
    #[command(flatten)]
    writing: Writing,
}

pub fn print(
    context: &mut Context<'_>,
    ledger: &Ledger,
    writing: &Writing,
    decided: &Decided,
) -> Outcome {
    let decision = &decided.decision;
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
        return context.record((ledger, writing.format), &columns, decided);
    }
    let (cases, outcome) = (joined(&decision.cases, ", "), decision.outcome);
    context.line(&format!("Case {cases}. {}", verdict(&decision.measure)))?;
    context.line(&match (decided.proposed, decision.effective) {
        (true, _) => format!(
            "Proposed: {outcome}. A second person decides it with `ixl approve {}`.",
            decision.cases[0]
        ),
        (_, Some(date)) => {
            format!("Fixed forward from the open of {date}. No published day changes.")
        }
        _ if outcome == index_ledger::Outcome::Reject => {
            "Rejected. The earlier versions stand again.".into()
        }
        _ => format!(
            "Restated. Index days published again: {}.",
            decided.republished
        ),
    })?;
    let columns = [
        text("index", |row: &Adjustment| row.index.clone()),
        number("cap_change", |row: &Adjustment| amount(row.cap_change)),
        number("points", |row: &Adjustment| format!("{:.8}", row.points)),
        number("xd", |row: &Adjustment| format!("{:.8}", row.xd)),
        number("net_xd", |row: &Adjustment| format!("{:.8}", row.net_xd)),
    ];
    table(context.out, &columns, &decision.adjustments)?;
    writing.report(context, decided.committed, true)
}

pub fn run(args: &Args, context: &mut Context<'_>) -> Outcome {
    use index_ledger::Outcome::{Forward, Reject, Restate};
    let (mut ledger, mut options) = (context.open()?, DecideOptions::default());
    let outcomes = [
        (args.restate, Restate),
        (args.forward, Forward),
        (args.reject, Reject),
    ];
    options.outcome = outcomes
        .into_iter()
        .find_map(|(chosen, outcome)| chosen.then_some(outcome));
    (options.effective, options.propose, options.dry_run) =
        (args.effective, args.propose, args.dry_run);
    options.approver.clone_from(&args.approver);
    let decided = ledger.decide(&args.cases, &options, &args.writing.author())?;
    print(context, &ledger, &args.writing, &decided)
}
