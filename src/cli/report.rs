//! `ixl report`: prints an index's statistics, its factsheet or its benchmark statement.

use std::path::PathBuf;

use index_ledger::{
    AsKnown, Date, Input, Ledger, Report, ReportQuery, Series, Statement, Statistics,
};

use super::context::Context;
use super::failure::CommandResult;
use super::options::ViewName;
use crate::html;
use crate::table::report::{holdings, series, side_by_side};
use crate::table::{Grid, Rows, Tabular, csv, maybe, table, write_table};

#[derive(Clone, Copy, Default, PartialEq, clap::ValueEnum)]
enum FormatName {
    #[default]
    Table,
    /// Just the statistics
    Csv,
    Json,
    /// One page that needs no other file
    Html,
}

#[derive(Clone, Copy, Default, clap::ValueEnum)]
enum SeriesName {
    Price,
    #[default]
    #[value(name = "total_return", alias = "total-return")]
    TotalReturn,
    #[value(name = "net_return", alias = "net-return")]
    NetReturn,
}

impl From<SeriesName> for Series {
    fn from(name: SeriesName) -> Self {
        match name {
            SeriesName::Price => Self::Price,
            SeriesName::TotalReturn => Self::TotalReturn,
            SeriesName::NetReturn => Self::NetReturn,
        }
    }
}

/// Show an index's statistics against a benchmark, write its factsheet, or draft its benchmark
/// statement
#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  ixl report YIELD
  ixl report YIELD --against EUROPE --from 2024-06-28 --format html > factsheet.html
  ixl report YIELD --with wider-buffers.toml
  ixl report YIELD --statement --format html > statement.html")]
pub struct Args {
    /// The index's id
    index: String,
    /// The benchmark [default: the parent]
    #[arg(long, value_name = "INDEX", alias = "benchmark")]
    against: Option<String>,
    /// The first day to include
    #[arg(long, value_name = "DATE")]
    from: Option<Date>,
    /// The last day to include
    #[arg(long, value_name = "DATE")]
    to: Option<Date>,
    /// The series to calculate returns from
    #[arg(long, value_enum, default_value_t)]
    series: SeriesName,
    /// Back-test this definition beside the index, writing nothing; one with no base_date amends
    /// the index's settings
    #[arg(long, value_name = "DEFINITION")]
    with: Vec<PathBuf>,
    /// Draft the benchmark statement instead
    #[arg(long, conflicts_with_all = ["against", "from", "to", "series", "with", "view"])]
    statement: bool,
    /// Answer as the ledger did after this commit, or at this time (UTC unless it names a zone)
    #[arg(long, value_name = "COMMIT|TIMESTAMP", help_heading = "Reading")]
    as_known: Option<AsKnown>,
    /// How to print the answer
    #[arg(long, value_enum, default_value_t, help_heading = "Reading")]
    format: FormatName,
    /// Which history to show: as it stands on the record, as it should have been, or as first
    /// published
    #[arg(long, value_enum, default_value_t, help_heading = "Reading")]
    view: ViewName,
}

pub fn run(args: &Args, context: &mut Context<'_>) -> CommandResult {
    let ledger = context.open_as_known(args.as_known)?;
    if args.statement {
        run_statement(args, context, &ledger)
    } else {
        run_report(args, context, &ledger)
    }
}

fn run_report(args: &Args, context: &mut Context<'_>, ledger: &Ledger) -> CommandResult {
    let mut query = ReportQuery::default();
    query.against = args.against.clone();
    query.from = args.from;
    query.to = args.to;
    query.series = args.series.into();
    query.with = args.with.iter().map(Input::path).collect();
    query.view = args.view.into();
    let report = ledger.report(&args.index, &query)?;
    context.console.clear_progress();
    match args.format {
        FormatName::Table => print_report(context, &report)?,
        FormatName::Csv => csv(context.out, &Statistics::columns(&[]), &report.rows)?,
        FormatName::Json => context.print_json(ledger, &report)?,
        FormatName::Html => {
            context.print_verbatim(&html::factsheet(&report, &ledger.position()))?;
        }
    }
    context.warn(&report.warnings)
}

fn print_report(context: &mut Context<'_>, report: &Report) -> CommandResult {
    let against = maybe(report.against.as_ref().map(|id| format!(" against {id}")));
    context.line(&format!(
        "{}{against}: {} in {}, {} to {}",
        report.index,
        series(report.series),
        report.currency,
        report.from,
        report.to
    ))?;
    context.line("")?;
    let (columns, statistics) = side_by_side(report);
    table(context.out, &columns, &statistics)?;

    for tables in holdings(report) {
        let index = tables.index;
        print_section(context, &format!("The top ten of {index}"), &tables.top)?;
        for groups in &tables.exposures {
            print_section(context, &format!("{index} by {}", groups[0].by), groups)?;
        }
        let title = format!("The dividends of {index} in the year after each cut-off");
        print_section(context, &title, &tables.reviews)?;
    }
    Ok(())
}

/// Prints a table under a title, or nothing if it has no rows.
fn print_section<T: Tabular>(context: &mut Context<'_>, title: &str, rows: &[T]) -> CommandResult {
    print_titled(context, title, &Rows::new(&T::columns(rows), rows))
}

fn print_titled(context: &mut Context<'_>, title: &str, rows: &dyn Grid) -> CommandResult {
    if rows.row_count() == 0 {
        return Ok(());
    }
    context.line("")?;
    context.line(title)?;
    Ok(write_table(context.out, rows)?)
}

fn run_statement(args: &Args, context: &mut Context<'_>, ledger: &Ledger) -> CommandResult {
    let statement = ledger.statement(&args.index)?;
    context.console.clear_progress();
    match args.format {
        FormatName::Table => print_statement(context, &statement),
        FormatName::Csv => Err(context.refuse(
            "a statement is not a table",
            "leave --format out, or use html or json",
        )),
        FormatName::Json => context.print_json(ledger, &statement),
        FormatName::Html => context.print_verbatim(&html::statement(&statement)),
    }
}

fn print_statement(context: &mut Context<'_>, statement: &Statement) -> CommandResult {
    context.line(&format!(
        "Benchmark statement for {}: a draft",
        statement.index
    ))?;
    for section in &statement.sections {
        context.line("")?;
        context.line(section.title)?;
        for paragraph in &section.paragraphs {
            context.line(&format!("  {paragraph}"))?;
        }
        for item in &section.to_complete {
            context.line(&format!("  [Administrator to complete: {item}]"))?;
        }
    }
    Ok(())
}
