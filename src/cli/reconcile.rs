//! `ixl reconcile`

use std::path::PathBuf;

use index_ledger::{Cause, Decimal, Parting, ReconcileOptions};

use super::args::{Calculating, Format};
use super::{Context, Outcome, Stop, import};
use crate::table::{bp, joined, maybe, number, text};

/// Find where somebody else's levels part from ours, and why
#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  ixl reconcile WORLD theirs.csv
  ixl reconcile WORLD theirs.csv --tolerance-bp 1 --rebase

The file has a `date` and any of `price` (or `close`, `level`), `total_return` and `net_return`. A `blip` is gone
the next day and a `step` lasts. It exits 1 if the levels part.")]
pub struct Args {
    /// The index
    index: String,
    /// Their levels, or - for standard input
    file: PathBuf,
    /// Ignore gaps up to this size, or up to the rounding of their levels
    #[arg(long, value_name = "BP", default_value = "0.1")]
    tolerance_bp: Decimal,
    /// Scale their levels to ours on the first day in common
    #[arg(long)]
    rebase: bool,
    #[command(flatten)]
    spelling: super::mapping::Spelling,
    #[command(flatten)]
    calculating: Calculating,
}

fn detail(row: &Parting) -> String {
    let Some((best, others)) = row.causes.split_first() else {
        let none = "no single close, action, dividend or change of membership explains it";
        let lead = row.lead.as_ref().map(|lead| format!("; {lead}"));
        return if row.examined {
            format!("{none}{}", maybe(lead))
        } else {
            "no cause was sought".into()
        };
    };
    let other = |cause: &Cause| {
        format!(
            "; or {}: {} (fit {:.2})",
            maybe(cause.security.as_ref()),
            cause.detail,
            cause.fit
        )
    };
    format!(
        "{}{}",
        best.detail,
        joined(&others.iter().map(other).collect::<Vec<_>>(), "")
    )
}

pub fn run(args: &Args, context: &mut Context<'_>) -> Outcome {
    let (ledger, format) = (
        args.calculating.reading.open(context)?,
        args.calculating.reading.format,
    );
    let mut options = ReconcileOptions::default();
    (options.tolerance_bp, options.rebase) = (args.tolerance_bp, args.rebase);
    (options.mapping, options.view) = (args.spelling.mapping(context)?, args.calculating.view());
    let found = ledger.reconcile(&args.index, &import::input(&args.file, context)?, &options)?;
    let columns = [
        text("date", |row: &Parting| row.date),
        text("series", |row: &Parting| row.series),
        text("shape", |row: &Parting| row.shape),
        number("ours", |row: &Parting| row.ours).brief(|row| format!("{:.4}", row.ours)),
        number("theirs", |row: &Parting| row.theirs).brief(|row| format!("{:.4}", row.theirs)),
        number("gap_bp", |row: &Parting| bp(Some(row.gap_bp))),
        number("change_bp", |row: &Parting| bp(Some(row.change_bp))).wide(),
        number("days", |row: &Parting| row.days),
        text("cause", |row: &Parting| {
            row.causes
                .first()
                .map_or(if row.examined { "none" } else { "" }, |best| best.cause)
        }),
        text("security", |row: &Parting| {
            maybe(row.causes.first().and_then(|best| best.security.as_ref()))
        }),
        number("fit", |row: &Parting| {
            maybe(row.causes.first().map(|best| format!("{:.2}", best.fit)))
        }),
        text("detail", detail),
    ];
    context.sheet((&ledger, format), &columns, &found.rows, &found)?;
    if format == Format::Table {
        context.line(&format!(
            "Days compared: {}. Partings: {}.",
            found.days_compared,
            found.rows.len()
        ))?;
    }
    context.warn(&found.warnings)?;
    if found.rows.is_empty() {
        Ok(())
    } else {
        Err(Stop::Status(1))
    }
}
