//! The options that say how to read a file.

use std::path::PathBuf;

use index_ledger::{DateOrder, DecimalMark, Mapping};

use super::{Context, Outcome};

pub fn assignment(text: &str) -> Result<(String, String), &'static str> {
    text.split_once('=')
        .map(|(name, value)| (name.trim().into(), value.trim().into()))
        .ok_or("put `=` after our column's name")
}

#[derive(clap::Args)]
#[command(next_help_heading = "Reading the files")]
pub struct Spelling {
    /// How to read a date such as 03/04/2024, if no date in the file tells
    #[arg(long, value_name = "dmy|mdy|ymd")]
    date_order: Option<DateOrder>,
    /// The decimal mark, if no number in the file tells
    #[arg(long, value_name = "point|comma")]
    decimal: Option<DecimalMark>,
    /// The encoding, such as windows-1252 [default: UTF-8, else a guess with a warning]
    #[arg(long, value_name = "NAME")]
    encoding: Option<String>,
    /// The hours that the market is ahead of UTC, for dates given as times in UTC
    #[arg(long, value_name = "HOURS", allow_negative_numbers = true)]
    utc_offset: Option<i8>,
    /// Read one of our columns from the one with this title; with no title, leave it unread
    #[arg(long, value_name = "COLUMN=TITLE", value_parser = assignment)]
    map: Vec<(String, String)>,
    /// Take these options from a file that `import --save-mapping` wrote
    #[arg(long, value_name = "FILE")]
    mapping: Option<PathBuf>,
}

impl Spelling {
    /// The saved mapping, if there is one, with these options laid over it.
    pub fn mapping(&self, context: &Context<'_>) -> Outcome<Mapping> {
        let load = |path: &PathBuf| {
            let text = std::fs::read_to_string(path).map_err(|error| error.to_string());
            let mapping =
                text.and_then(|text| text.parse::<Mapping>().map_err(|error| error.to_string()));
            mapping.map_err(|error| {
                context.refuse(
                    &format!("{}: {error}", path.display()),
                    "`import --save-mapping` writes such a file",
                )
            })
        };
        let mut mapping = self
            .mapping
            .as_ref()
            .map(load)
            .transpose()?
            .unwrap_or_default();
        mapping.date_order = self.date_order.or(mapping.date_order);
        mapping.decimal = self.decimal.or(mapping.decimal);
        mapping.encoding = self.encoding.clone().or(mapping.encoding);
        mapping.utc_offset = self.utc_offset.or(mapping.utc_offset);
        mapping.columns.extend(self.map.iter().cloned());
        Ok(mapping)
    }
}
