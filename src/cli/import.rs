//! `ixl import`

use std::path::PathBuf;

use index_ledger::{Date, DateOrder, ImportOptions, Input, Kind, Tally};

use super::args::{Format, Writing};
use super::{Context, Outcome, impact};
use crate::sheet::{number, text};

/// Append files of facts to the log, as one commit
#[derive(clap::Args)]
#[command(after_help = r#"Examples:
  ixl import data/
  ixl import fix.csv --reason "vendor corrected the close"
  ixl import acme.csv --security ACME --date-order dmy
  ixl --ledger a tail | ixl --ledger b import -

Columns of CSV files and fields of JSON Lines; those in brackets are optional:
  securities  security,currency,country[,date,name,company,region,market,icb,ticker,isin,sedol,quote_lot,
              incorporation,listing]
  prices      date,security,close[,volume]
  fx          date,currency,per_usd
  shares      date,security,shares[,unlisted_shares,immediate]
  floats      date,security,free_float[,foreign_limit,foreign_held,immediate]
  dividends   ex_date,security,amount[,currency,type,announced,pay_date,id]
  actions     ex_date,security,action[,new,old,price,amount,currency,other,id]
  members     date,index,security,change[,price]
  taxes       date,country,rate
  forecasts   date,security,fy1_end,dps_fy1,dps_fy2[,currency]
Any row may also have `status` (cancelled) and `replaces` (an offset).

An index is a TOML file:
  id = "WORLD"
  base_date = 2020-01-02
  base_value = 1000
Its other settings are name, currency, base_divisor, weighting, reinvest, share_threshold, float, updates,
split_by, parent, [filter], [review], effective and ceases.

The recalculation policy is a TOML file of [[policy.rule]] tables, each with a `verdict` and any of min_bp,
max_age_days, kinds and indices."#)]
pub struct Args {
    /// Files, folders, or - for standard input
    #[arg(required = true, value_name = "PATH")]
    paths: Vec<PathBuf>,
    /// Show what would happen, to published levels too, and write nothing
    #[arg(long)]
    dry_run: bool,
    /// The kind of fact, for a file whose columns and name leave it open
    #[arg(long)]
    kind: Option<Kind>,
    /// The security, for a file that has no such column
    #[arg(long, value_name = "ID")]
    security: Option<String>,
    /// How to read a date such as 03/04/2024
    #[arg(long, value_name = "dmy|mdy")]
    date_order: Option<DateOrder>,
    /// The date of rows that have none
    #[arg(long, value_name = "DATE")]
    effective: Option<Date>,
    /// Take a row even if it equals a version that was corrected or cancelled
    #[arg(long)]
    revert: bool,
    /// Store the files beside the log, under their digests
    #[arg(long)]
    keep_sources: bool,
    /// The second person, for a change of the recalculation policy
    #[arg(long, value_name = "NAME")]
    approver: Option<String>,
    #[command(flatten)]
    writing: Writing,
}

/// A path, or standard input for `-`.
pub fn input(path: &PathBuf, context: &Context<'_>) -> Outcome<Input> {
    if path.as_os_str() != "-" {
        return Ok(Input::path(path));
    }
    Input::reader("standard input", std::io::stdin().lock()).map_err(|error| {
        context
            .refuse(&format!("standard input cannot be read: {error}"), "check the space for temporary files")
    })
}

pub fn run(args: &Args, context: &mut Context<'_>) -> Outcome {
    let mut ledger = context.open()?;
    let inputs = args.paths.iter().map(|path| input(path, context)).collect::<Outcome<Vec<_>>>()?;
    let mut options = ImportOptions::default();
    (options.dry_run, options.revert, options.keep_sources) = (args.dry_run, args.revert, args.keep_sources);
    (options.kind, options.date_order, options.effective) = (args.kind, args.date_order, args.effective);
    options.security.clone_from(&args.security);
    options.approver.clone_from(&args.approver);
    let imported = ledger.import(&inputs, &options, &args.writing.author())?;
    context.warn(&imported.warnings)?;

    let columns = [
        text("kind", |row: &Tally| row.kind),
        number("added", |row: &Tally| row.added),
        number("corrected", |row: &Tally| row.corrected),
        number("cancelled", |row: &Tally| row.cancelled),
        number("unchanged", |row: &Tally| row.unchanged),
        number("skipped", |row: &Tally| row.skipped),
    ];
    let how = (&ledger, args.writing.format);
    if let (Some(impact), true, Format::Csv) = (&imported.impact, args.dry_run, how.1) {
        return impact::print(context, how, impact);
    }
    context.sheet(how, &columns, &imported.rows, &imported)?;
    args.writing.report(context, imported.committed, args.dry_run)?;
    imported.impact.as_ref().map_or(Ok(()), |impact| impact::announce(context, how, impact, !args.dry_run))
}
