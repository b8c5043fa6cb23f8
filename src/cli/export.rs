//! `ixl export`

use std::path::PathBuf;

use index_ledger::{AsKnown, Date, ExportQuery, ExportTable, FileFormat, Month};

use super::args::ViewName;
use super::{Context, Outcome};

#[derive(Clone, Copy, Default, clap::ValueEnum)]
enum FormatName {
    #[default]
    Csv,
    Parquet,
    #[value(alias = "excel")]
    Xlsx,
}

/// Write the files that an index's clients take, or the facts for another ledger
#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  ixl export                                  every index on the last day, into export/DATE/
  ixl export WORLD --on 2024-06-28 --format xlsx
  ixl export --from 2024-01-02 --only levels --format parquet
  ixl export --case 4                         reissue what a case restated
  ixl export --facts --out facts && ixl --ledger fresh init && ixl --ledger fresh import facts

Every row has the commit and the hash that it was read at, and manifest.json has each file's digest.")]
pub struct Args {
    /// The indices [default: all]
    #[arg(value_name = "INDEX")]
    indices: Vec<String>,
    /// The folder to write below
    #[arg(
        long,
        short,
        alias = "output",
        value_name = "DIR",
        default_value = "export"
    )]
    out: PathBuf,
    /// The day [default: the last]
    #[arg(long, value_name = "DATE", conflicts_with_all = ["from", "to"])]
    on: Option<Date>,
    /// The first of several days
    #[arg(long, value_name = "DATE")]
    from: Option<Date>,
    /// The last of them
    #[arg(long, value_name = "DATE")]
    to: Option<Date>,
    /// Reissue the days and the indices that this case restated
    #[arg(long, value_name = "CASE")]
    case: Option<u64>,
    /// Give this month's review as the pro-forma, even if it is not logged
    #[arg(long, value_name = "YYYY-MM")]
    review: Option<Month>,
    /// Just some of levels, close, open, actions and proforma
    #[arg(long, value_name = "TABLE", value_delimiter = ',')]
    only: Vec<ExportTable>,
    /// The format of the files
    #[arg(long, value_enum, default_value_t)]
    format: FormatName,
    /// Write the facts instead, for an empty ledger to import
    #[arg(long, conflicts_with_all = ["indices", "on", "from", "to", "case", "review", "only", "format"])]
    facts: bool,
    /// Answer as the ledger did after this commit, or at this time (UTC unless it names a zone)
    #[arg(long, value_name = "COMMIT|TIMESTAMP", help_heading = "Reading")]
    as_known: Option<AsKnown>,
    /// History as it stands on the record, or as it should have been
    #[arg(long, value_enum, default_value_t, help_heading = "Reading")]
    view: ViewName,
}

pub fn run(args: &Args, context: &mut Context<'_>) -> Outcome {
    let (ledger, mut query) = (context.open_as(args.as_known)?, ExportQuery::default());
    (query.indices, query.tables, query.view) =
        (args.indices.clone(), args.only.clone(), args.view.into());
    (query.from, query.to, query.case, query.review) =
        (args.from, args.to.or(args.on), args.case, args.review);
    query.format = [FileFormat::Csv, FileFormat::Parquet, FileFormat::Excel][args.format as usize];
    let exported = if args.facts {
        ledger.export_facts(&args.out, query.view)
    } else {
        ledger.export(&args.out, &query)
    }?;
    for file in &exported.files {
        let rows = if file.rows == 1 { "row" } else { "rows" };
        context.line(&format!(
            "{}: {} {rows}",
            exported.folder.join(&file.name).display(),
            file.rows
        ))?;
    }
    context.warn(&exported.warnings)
}
