//! `ixl import`

use std::path::PathBuf;

use index_ledger::{
    Currency, Date, ImportOptions, Input, Kind, Mapping, Tally, Understood, Unknown,
};

use super::args::{Format, Writing};
use super::mapping::{Spelling, assignment};
use super::{Context, Outcome, impact};
use crate::table::{number, text};

/// Append files of facts to the log, as one commit
#[derive(clap::Args)]
#[command(after_help = r#"Examples:
  ixl import data/
  ixl import fix.csv --reason "vendor corrected the close"
  ixl import download.xlsx --security ACME --dry-run
  ixl import odd.csv --map close=Px --set currency=EUR --save-mapping odd.map
  ixl --ledger a tail | ixl --ledger b import -

It reads CSV, Excel, Parquet, JSON, gzip and zip, the usual vendors' layouts, tables with a column for each
security or currency, and MT564 and seev.031 notices. Our own columns, with those in brackets optional:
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
    /// Show how each file is understood and what would happen, to published levels too, and write nothing
    #[arg(long)]
    dry_run: bool,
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
    spelling: Spelling,
    /// The kind of fact, if the columns and the name leave it open; or the only one to take, if they give several
    #[arg(long)]
    kind: Option<Kind>,
    /// The security, for a file that has no such column
    #[arg(long, value_name = "ID")]
    security: Option<String>,
    /// Take that security from each file's name, as in AAPL.csv
    #[arg(long, conflicts_with = "security")]
    security_from_name: bool,
    /// What becomes of rows about securities that the ledger does not know
    #[arg(long, value_name = "refuse|skip|add")]
    unknown: Option<Unknown>,
    /// The value of a column that the file lacks
    #[arg(long, value_name = "COLUMN=VALUE", value_parser = assignment)]
    set: Vec<(String, String)>,
    /// The currency that exchange rates are quoted for one unit of
    #[arg(long, value_name = "CODE")]
    base: Option<Currency>,
    /// Save these options for --mapping, if the files can be read with them
    #[arg(long, value_name = "FILE")]
    save_mapping: Option<PathBuf>,
    #[command(flatten)]
    writing: Writing,
}

/// A path, or standard input for `-`.
pub fn input(path: &PathBuf, context: &Context<'_>) -> Outcome<Input> {
    if path.as_os_str() != "-" {
        return Ok(Input::path(path));
    }
    Input::reader("standard input", std::io::stdin().lock()).map_err(|error| {
        context.refuse(
            &format!("standard input cannot be read: {error}"),
            "check the space for temporary files",
        )
    })
}

fn mapping(args: &Args, context: &Context<'_>) -> Outcome<Mapping> {
    let mut mapping = args.spelling.mapping(context)?;
    (mapping.kind, mapping.unknown, mapping.base) = (
        args.kind.or(mapping.kind),
        args.unknown.or(mapping.unknown),
        args.base.or(mapping.base),
    );
    mapping.security = args
        .security
        .clone()
        .or(mapping.security.filter(|_| !args.security_from_name));
    mapping.security_from_name |= args.security_from_name;
    mapping.values.extend(args.set.iter().cloned());
    Ok(mapping)
}

fn show(context: &mut Context<'_>, file: &Understood) -> Outcome {
    let how = [
        Some(file.format.into()),
        file.encoding.map(String::from),
        file.separator
            .map(|separator| format!("cells parted by {separator:?}")),
        file.header_line
            .map(|line| format!("header on line {line}")),
        file.date_order
            .map(|order| format!("dates {order:?}").to_lowercase()),
        file.decimal
            .map(|mark| format!("decimal {mark:?}").to_lowercase()),
    ];
    context.line(&format!(
        "{}: {}",
        file.file,
        how.into_iter().flatten().collect::<Vec<_>>().join(", ")
    ))?;
    file.columns
        .iter()
        .try_for_each(|words| context.line(&format!("  {words}")))?;
    if !file.unread.is_empty() {
        context.line(&format!("  not read: {}", file.unread.join(", ")))?;
    }
    for row in &file.rows {
        let values: Vec<_> = row
            .values
            .iter()
            .map(|(name, value)| format!("{name} {}", value.as_str().unwrap_or_default()))
            .collect();
        context.line(&format!(
            "  line {}: {}: {}",
            row.line,
            row.kind,
            values.join(", ")
        ))?;
    }
    context.line("")
}

pub fn run(args: &Args, context: &mut Context<'_>) -> Outcome {
    let mut ledger = context.open_for(args.dry_run)?;
    let inputs = args
        .paths
        .iter()
        .map(|path| input(path, context))
        .collect::<Outcome<Vec<_>>>()?;
    let mut options = ImportOptions::default();
    (options.dry_run, options.revert, options.keep_sources) =
        (args.dry_run, args.revert, args.keep_sources);
    (options.mapping, options.effective, options.carry_over) =
        (mapping(args, context)?, args.effective, true);
    options.approver.clone_from(&args.approver);
    let imported = ledger.import(&inputs, &options, &args.writing.author())?;
    context.warn(&imported.warnings)?;
    if let Some(path) = &args.save_mapping
        && let Err(error) = std::fs::write(path, options.mapping.to_string())
    {
        context.console.say(
            "warning",
            &format!(
                "the mapping could not be saved as {}: {error}",
                path.display()
            ),
            None,
        );
    }
    imported
        .files
        .iter()
        .filter(|_| args.writing.format == Format::Table)
        .try_for_each(|file| show(context, file))?;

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
    args.writing
        .report(context, imported.committed, args.dry_run)?;
    imported.impact.as_ref().map_or(Ok(()), |impact| {
        impact::announce(context, how, impact, !args.dry_run)
    })
}
