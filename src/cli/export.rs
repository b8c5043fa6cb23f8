//! `ixl export`: writes the files for clients, or the facts for another ledger.

use std::path::PathBuf;

use index_ledger::{AsKnown, Date, ExportQuery, ExportTable, FileFormat, Month};

use super::context::Context;
use super::failure::CommandResult;
use super::options::ViewName;

#[derive(Clone, Copy, Default, clap::ValueEnum)]
enum FormatName {
    #[default]
    Csv,
    Parquet,
    #[value(alias = "excel")]
    Xlsx,
}

impl From<FormatName> for FileFormat {
    fn from(name: FormatName) -> Self {
        match name {
            FormatName::Csv => Self::Csv,
            FormatName::Parquet => Self::Parquet,
            FormatName::Xlsx => Self::Excel,
        }
    }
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
    /// The ids of the indices [default: all]
    #[arg(value_name = "INDEX")]
    indices: Vec<String>,
    /// The folder in which the export's own folder is made; with --facts, the folder for the files
    #[arg(
        long,
        short,
        alias = "output",
        value_name = "DIR",
        default_value = "export"
    )]
    out: PathBuf,
    /// The one day to export [default: the last calculation day]
    #[arg(long, value_name = "DATE", conflicts_with_all = ["from", "to"])]
    on: Option<Date>,
    /// The first of several days to export
    #[arg(long, value_name = "DATE")]
    from: Option<Date>,
    /// The last of several days to export
    #[arg(long, value_name = "DATE")]
    to: Option<Date>,
    /// Reissue the days and the indices that this case restated
    #[arg(long, value_name = "CASE")]
    case: Option<u64>,
    /// Give this month's review as the pro-forma, even if it is not logged
    #[arg(long, value_name = "YYYY-MM")]
    review: Option<Month>,
    /// Write only these tables, out of levels, close, open, actions and proforma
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
    /// Which history to export: as it stands on the record, or as it should have been
    #[arg(long, value_enum, default_value_t, help_heading = "Reading")]
    view: ViewName,
}

impl Args {
    fn query(&self) -> ExportQuery {
        let mut query = ExportQuery::default();
        query.indices = self.indices.clone();
        query.tables = self.only.clone();
        // With no first day, an export is of its last day alone.
        query.from = self.from;
        query.to = self.to.or(self.on);
        query.case = self.case;
        query.review = self.review;
        query.format = self.format.into();
        query.view = self.view.into();
        query
    }
}

pub fn run(args: &Args, context: &mut Context<'_>) -> CommandResult {
    let ledger = context.open_as_known(args.as_known)?;
    let exported = if args.facts {
        ledger.export_facts(&args.out, args.view.into())?
    } else {
        ledger.export(&args.out, &args.query())?
    };
    for file in &exported.files {
        let path = exported.folder.join(&file.name);
        let rows = if file.rows == 1 { "row" } else { "rows" };
        context.line(&format!("{}: {} {rows}", path.display(), file.rows))?;
    }
    context.warn(&exported.warnings)
}
