//! `ixl reconcile`: compares somebody else's levels with ours, and fails if they diverge.

use std::path::PathBuf;

use index_ledger::{Decimal, Divergence, ReconcileOptions};

use super::context::Context;
use super::failure::{CommandResult, Failure};
use super::mapping::open_input;
use super::options::{Format, ViewOptions};
use crate::table::{Column, Rows, bp, maybe, number, text};

/// Find where somebody else's levels diverge from ours, and why
#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  ixl reconcile WORLD theirs.csv
  ixl reconcile WORLD theirs.csv --tolerance-bp 1 --rebase

The file has a `date` and any of `price` (or `close`, `level`), `total_return` and `net_return`. A `blip` is gone
the next day and a `step` lasts. It exits 1 if the levels diverge.")]
pub struct Args {
    /// The index's id
    index: String,
    /// The file with the other side's levels, or - for standard input
    file: PathBuf,
    /// Ignore gaps up to this size, or up to the rounding of their levels
    #[arg(long, value_name = "BP", default_value = "0.1")]
    tolerance_bp: Decimal,
    /// Scale their levels to ours on the first day in common
    #[arg(long)]
    rebase: bool,
    #[command(flatten)]
    mapping_options: super::mapping::MappingOptions,
    #[command(flatten)]
    reading: ViewOptions,
}

pub fn run(args: &Args, context: &mut Context<'_>) -> CommandResult {
    let ledger = args.reading.open(context)?;
    let mut options = ReconcileOptions::default();
    options.tolerance_bp = args.tolerance_bp;
    options.rebase = args.rebase;
    options.mapping = args.mapping_options.mapping(context)?;
    options.view = args.reading.view();
    let their_levels = open_input(&args.file, context)?;
    let reconciliation = ledger.reconcile(&args.index, &their_levels, &options)?;

    let format = args.reading.format();
    let divergences = &reconciliation.rows;
    let columns = columns();
    context.print_rows(
        &ledger,
        format,
        &Rows::new(&columns, divergences),
        &reconciliation,
    )?;
    if format == Format::Table {
        context.line(&format!(
            "Days compared: {}. Divergences: {}.",
            reconciliation.days_compared,
            divergences.len()
        ))?;
    }
    context.warn(&reconciliation.warnings)?;
    if !divergences.is_empty() {
        return Err(Failure::Reported);
    }
    Ok(())
}

fn columns() -> Vec<Column<'static, Divergence>> {
    vec![
        text("date", |row: &Divergence| row.date),
        text("series", |row: &Divergence| row.series),
        text("shape", |row: &Divergence| row.shape),
        number("ours", |row: &Divergence| row.ours).brief(|row| format!("{:.4}", row.ours)),
        number("theirs", |row: &Divergence| row.theirs).brief(|row| format!("{:.4}", row.theirs)),
        number("gap_bp", |row: &Divergence| bp(Some(row.gap_bp))),
        number("change_bp", |row: &Divergence| bp(Some(row.change_bp))).wide(),
        number("days", |row: &Divergence| row.days),
        text("cause", |row: &Divergence| match row.causes.first() {
            Some(best) => best.cause,
            None if row.examined => "none",
            None => "",
        }),
        text("security", |row: &Divergence| {
            maybe(row.causes.first().and_then(|best| best.security.as_ref()))
        }),
        number("fit", |row: &Divergence| {
            maybe(row.causes.first().map(|best| format!("{:.2}", best.fit)))
        }),
        text("detail", describe_causes),
    ]
}

/// The likeliest cause followed by the alternatives, or why there is none.
fn describe_causes(divergence: &Divergence) -> String {
    let Some((best, others)) = divergence.causes.split_first() else {
        if !divergence.examined {
            return "no cause was sought".into();
        }
        let none = "no single close, action, dividend or change of membership explains it";
        return match &divergence.lead {
            Some(lead) => format!("{none}; {lead}"),
            None => none.into(),
        };
    };
    let mut description = best.detail.clone();
    for cause in others {
        let security = maybe(cause.security.as_ref());
        description += &format!("; or {security}: {} (fit {:.2})", cause.detail, cause.fit);
    }
    description
}
