//! `ixl cases`

use index_ledger::CaseInfo;

use super::args::Reading;
use super::sheet::{joined, maybe, number, text};
use super::{Context, Outcome};

/// List the cases that late facts have opened
#[derive(clap::Args)]
#[command(after_help = "Examples:\n  ixl cases\n  ixl cases --open --format json")]
pub struct Args {
    /// Only those that wait for a decision
    #[arg(long)]
    open: bool,
    #[command(flatten)]
    reading: Reading,
}

pub fn run(args: &Args, context: &mut Context<'_>) -> Outcome {
    let ledger = args.reading.open(context)?;
    let mut cases = ledger.cases()?;
    cases.rows.retain(|case| !args.open || ["open", "proposed"].contains(&case.state));
    let columns = [
        number("case", |row: &CaseInfo| row.case),
        text("state", |row: &CaseInfo| row.state),
        text("opened_at", |row: &CaseInfo| maybe(row.opened_at))
            .brief(|row| maybe(row.opened_at.map(index_ledger::Timestamp::date))),
        text("actor", |row: &CaseInfo| row.actor.clone()),
        text("reason", |row: &CaseInfo| row.reason.clone()),
        text("kinds", |row: &CaseInfo| joined(&row.kinds, " ")),
        text("first_date", |row: &CaseInfo| maybe(row.measure.first_date)),
        number("max_bp", |row: &CaseInfo| format!("{:.4}", row.measure.max_bp)),
        text("verdict", |row: &CaseInfo| row.measure.verdict),
        number("age_days", |row: &CaseInfo| row.measure.age_days).wide(),
        text("rule", |row: &CaseInfo| row.measure.rule.clone()).wide(),
    ];
    context.answer((&ledger, args.reading.format), &columns, &cases)
}
