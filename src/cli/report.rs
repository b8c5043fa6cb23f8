//! `ixl report`

use std::path::PathBuf;

use index_ledger::{
    AsKnown, Date, Input, Ledger, Report, ReportQuery, Series, Statement, Statistics,
};

use super::args::ViewName;
use super::{Context, Outcome};
use crate::html;
use crate::table::report::{holdings, series, side_by_side};
use crate::table::{Tabular, csv, maybe, table};

#[derive(Clone, Copy, Default, PartialEq, clap::ValueEnum)]
enum Form {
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

/// Show an index's statistics against a benchmark, write its factsheet, or draft its benchmark statement
#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  ixl report YIELD
  ixl report YIELD --against EUROPE --from 2024-06-28 --format html > factsheet.html
  ixl report YIELD --with wider-buffers.toml
  ixl report YIELD --statement --format html > statement.html")]
pub struct Args {
    /// The index
    index: String,
    /// The benchmark [default: the parent]
    #[arg(long, value_name = "INDEX", alias = "benchmark")]
    against: Option<String>,
    /// The first day
    #[arg(long, value_name = "DATE")]
    from: Option<Date>,
    /// The last day
    #[arg(long, value_name = "DATE")]
    to: Option<Date>,
    /// The series that the returns are of
    #[arg(long, value_enum, default_value_t)]
    series: SeriesName,
    /// Back-test another definition beside it, and write nothing; one with no base_date changes the index's own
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
    format: Form,
    /// History as it stands on the record, as it should have been, or as first published
    #[arg(long, value_enum, default_value_t, help_heading = "Reading")]
    view: ViewName,
}

fn section<T: Tabular>(context: &mut Context<'_>, title: &str, rows: &[T]) -> Outcome {
    if !rows.is_empty() {
        context.line("")?;
        context.line(title)?;
    }
    Ok(table(context.out, &T::columns(rows), rows)?)
}

fn tables(context: &mut Context<'_>, report: &Report) -> Outcome {
    let Report {
        index,
        against,
        currency,
        from,
        to,
        ..
    } = report;
    let against = maybe(against.as_ref().map(|id| format!(" against {id}")));
    context.line(&format!(
        "{index}{against}: {} in {currency}, {from} to {to}",
        series(report.series)
    ))?;
    context.line("")?;
    let (columns, lines) = side_by_side(report);
    table(context.out, &columns, &lines)?;
    for own in holdings(report) {
        section(context, &format!("The top ten of {}", own.index), &own.top)?;
        for rows in &own.exposures {
            section(context, &format!("{} by {}", own.index, rows[0].by), rows)?;
        }
        section(
            context,
            &format!(
                "The dividends of {} in the year after each cut-off",
                own.index
            ),
            &own.reviews,
        )?;
    }
    Ok(())
}

fn state(
    context: &mut Context<'_>,
    ledger: &Ledger,
    statement: &Statement,
    format: Form,
) -> Outcome {
    match format {
        Form::Json => return context.json(ledger, statement),
        Form::Html => {
            return Ok(context
                .out
                .write_all(html::statement(statement).as_bytes())?);
        }
        Form::Csv => {
            return Err(context.refuse(
                "a statement is not a table",
                "leave --format out, or use html or json",
            ));
        }
        Form::Table => context.line(&format!(
            "Benchmark statement for {}: a draft",
            statement.index
        ))?,
    }
    for section in &statement.sections {
        context.line("")?;
        context.line(section.title)?;
        section
            .paragraphs
            .iter()
            .try_for_each(|text| context.line(&format!("  {text}")))?;
        section
            .to_complete
            .iter()
            .try_for_each(|text| context.line(&format!("  [Administrator to complete: {text}]")))?;
    }
    Ok(())
}

pub fn run(args: &Args, context: &mut Context<'_>) -> Outcome {
    let (ledger, mut query) = (context.open_as(args.as_known)?, ReportQuery::default());
    if args.statement {
        let statement = ledger.statement(&args.index)?;
        context.console.clear();
        return state(context, &ledger, &statement, args.format);
    }
    (query.against, query.from, query.to, query.view) =
        (args.against.clone(), args.from, args.to, args.view.into());
    query.series = [Series::Price, Series::TotalReturn, Series::NetReturn][args.series as usize];
    query.with = args.with.iter().map(Input::path).collect();
    let report = ledger.report(&args.index, &query)?;
    context.console.clear();
    match args.format {
        Form::Table => tables(context, &report)?,
        Form::Csv => csv(context.out, &Statistics::columns(&[]), &report.rows)?,
        Form::Json => context.json(&ledger, &report)?,
        Form::Html => context
            .out
            .write_all(html::factsheet(&report, &ledger.position()).as_bytes())?,
    }
    context.warn(&report.warnings)
}
