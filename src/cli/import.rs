//! `ixl import`: appends files of facts to the log, or shows how they would be read.

use std::path::{Path, PathBuf};

use index_ledger::{
    Currency, Date, ErrorCause, FileInterpretation, ImportOptions, Imported, Kind, Ledger, Mapping,
    Tally, Unknown,
};

use super::context::Context;
use super::failure::CommandResult;
use super::impact;
use super::mapping::{MappingOptions, open_input, parse_assignment};
use super::options::{Format, WriteOptions};
use crate::table::{Rows, number, text};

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
Any row may also have `status` (cancelled) and `replaces` (an offset). What `tail` prints is refused if a copy of
it could have other levels, as after a judgement or a rejected case; `ixl bundle` copies any ledger.

An index is a TOML file:
  id = "WORLD"
  base_date = 2020-01-02
  base_value = 1000
Its other settings are name, currency, base_divisor, weighting, reinvest, share_threshold, float, updates,
split_by, parent, [filter], [review], effective and ceases.

The recalculation policy is a TOML file of [[policy.rule]] tables, each with a `verdict` and any of min_bp,
min_breadth, max_age_days, max_age_months, kinds, cause, indices and series."#)]
pub struct Args {
    /// Files, folders, or - for standard input
    #[arg(required = true, value_name = "PATH")]
    paths: Vec<PathBuf>,
    /// Show how each file is understood and what would happen, to published levels too, and write
    /// nothing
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
    /// The second person, who approves a change of the recalculation policy, or taking back a fact that a case holds
    #[arg(long, value_name = "NAME")]
    approver: Option<String>,
    /// Whose error the late facts correct: own, vendor or issuer
    #[arg(long)]
    cause: Option<ErrorCause>,
    #[command(flatten)]
    mapping_options: MappingOptions,
    /// The kind of fact, if the columns and the name leave it open; or the only one to take, if
    /// they give several
    #[arg(long)]
    kind: Option<Kind>,
    /// The security, for a file that has no such column
    #[arg(long, value_name = "ID")]
    security: Option<String>,
    /// Take the security from each file's name, as in AAPL.csv
    #[arg(long, conflicts_with = "security")]
    security_from_name: bool,
    /// What becomes of rows about securities that the ledger does not know
    #[arg(long, value_name = "refuse|skip|add")]
    unknown: Option<Unknown>,
    /// The value of a column that the file lacks
    #[arg(long, value_name = "COLUMN=VALUE", value_parser = parse_assignment)]
    set: Vec<(String, String)>,
    /// The base currency: the file's exchange rates are each for one unit of it
    #[arg(long, value_name = "CODE")]
    base: Option<Currency>,
    /// Save these options for --mapping, if the files can be read with them
    #[arg(long, value_name = "FILE")]
    save_mapping: Option<PathBuf>,
    #[command(flatten)]
    writing: WriteOptions,
}

impl Args {
    /// How to read the files: any saved mapping, overridden by the options given here.
    fn mapping(&self, context: &Context<'_>) -> CommandResult<Mapping> {
        let mut mapping = self.mapping_options.mapping(context)?;
        mapping.kind = self.kind.or(mapping.kind);
        mapping.unknown = self.unknown.or(mapping.unknown);
        mapping.base = self.base.or(mapping.base);
        if self.security_from_name {
            mapping.security_from_name = true;
            mapping.security = None;
        } else if let Some(security) = &self.security {
            mapping.security = Some(security.clone());
        }
        mapping.values.extend(self.set.iter().cloned());
        Ok(mapping)
    }
}

pub fn run(args: &Args, context: &mut Context<'_>) -> CommandResult {
    let mut ledger = context.open_to_write_unless(args.dry_run)?;
    let mut inputs = Vec::new();
    for path in &args.paths {
        inputs.push(open_input(path, context)?);
    }
    let mut options = ImportOptions::default();
    options.mapping = args.mapping(context)?;
    options.dry_run = args.dry_run;
    options.effective = args.effective;
    options.revert = args.revert;
    options.cause = args.cause;
    options.keep_sources = args.keep_sources;
    options.approver.clone_from(&args.approver);
    // Somebody with the ledger's folder may bring in an export's decisions. HTTP clients may not.
    options.carry_over = true;
    let imported = ledger.import(&inputs, &options, &args.writing.author())?;

    context.warn(&imported.warnings)?;
    if let Some(path) = &args.save_mapping {
        save_mapping(context, path, &options.mapping);
    }
    print(args, context, &ledger, &imported)
}

/// Saves a mapping. The facts may be committed by now, so a failure is only a warning.
fn save_mapping(context: &Context<'_>, path: &Path, mapping: &Mapping) {
    if let Err(error) = std::fs::write(path, mapping.to_string()) {
        let path = path.display();
        let cause = format!("the mapping could not be saved as {path}: {error}");
        context.console.warning(&cause, None);
    }
}

fn print(
    args: &Args,
    context: &mut Context<'_>,
    ledger: &Ledger,
    imported: &Imported,
) -> CommandResult {
    let format = args.writing.format;
    if format == Format::Table {
        for file in &imported.files {
            print_interpretation(context, file)?;
        }
    }
    // CSV holds one table, and in a dry run the levels that would change matter most.
    if format == Format::Csv
        && args.dry_run
        && let Some(impact) = &imported.impact
    {
        return impact::print(context, ledger, format, impact);
    }
    let columns = [
        text("kind", |row: &Tally| row.kind),
        number("added", |row: &Tally| row.added),
        number("corrected", |row: &Tally| row.corrected),
        number("cancelled", |row: &Tally| row.cancelled),
        number("unchanged", |row: &Tally| row.unchanged),
        number("skipped", |row: &Tally| row.skipped),
    ];
    let rows = Rows::new(&columns, &imported.rows);
    context.print_rows(ledger, format, &rows, imported)?;
    args.writing
        .report_commit(context, imported.committed, args.dry_run)?;
    match &imported.impact {
        Some(impact) if args.dry_run => impact::print_after_write(context, format, impact),
        Some(impact) => impact::announce_case(context, format, impact),
        None => Ok(()),
    }
}

/// Prints how a file was read: its layout, the meaning of its columns, and its first rows.
fn print_interpretation(context: &mut Context<'_>, file: &FileInterpretation) -> CommandResult {
    context.line(&format!("{}: {}", file.file, describe_layout(file)))?;
    for column in &file.columns {
        context.line(&format!("  {column}"))?;
    }
    if !file.unread.is_empty() {
        context.line(&format!("  not read: {}", file.unread.join(", ")))?;
    }
    for row in &file.rows {
        let mut values = Vec::new();
        for (name, value) in &row.values {
            values.push(format!("{name} {}", value.as_str().unwrap_or_default()));
        }
        let values = values.join(", ");
        context.line(&format!("  line {}: {}: {values}", row.line, row.kind))?;
    }
    context.line("")
}

fn describe_layout(file: &FileInterpretation) -> String {
    let mut details = vec![file.format.to_owned()];
    if let Some(encoding) = file.encoding {
        details.push(encoding.to_owned());
    }
    if let Some(separator) = file.separator {
        details.push(format!("cells parted by {separator:?}"));
    }
    if let Some(line) = file.header_line {
        details.push(format!("header on line {line}"));
    }
    if let Some(order) = file.date_order {
        details.push(format!("dates {order:?}").to_lowercase());
    }
    if let Some(mark) = file.decimal {
        details.push(format!("decimal {mark:?}").to_lowercase());
    }
    details.join(", ")
}
