//! Input files, and the options that say how to read them. `import` and `reconcile` share both.

use std::path::{Path, PathBuf};

use index_ledger::{DateOrder, DecimalMark, Input, Mapping};

use super::context::Context;
use super::failure::CommandResult;

/// The options for what a file does not itself make clear.
#[derive(clap::Args)]
#[command(next_help_heading = "Reading the files")]
pub struct MappingOptions {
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
    #[arg(long, value_name = "COLUMN=TITLE", value_parser = parse_assignment)]
    map: Vec<(String, String)>,
    /// Take these options from a file that `import --save-mapping` wrote
    #[arg(long, value_name = "FILE")]
    mapping: Option<PathBuf>,
}

impl MappingOptions {
    /// The saved mapping, if there is one, overridden by these options.
    pub fn mapping(&self, context: &Context<'_>) -> CommandResult<Mapping> {
        let mut mapping = match &self.mapping {
            Some(path) => load_mapping(path, context)?,
            None => Mapping::default(),
        };
        mapping.date_order = self.date_order.or(mapping.date_order);
        mapping.decimal = self.decimal.or(mapping.decimal);
        mapping.encoding = self.encoding.clone().or(mapping.encoding);
        mapping.utc_offset = self.utc_offset.or(mapping.utc_offset);
        mapping.columns.extend(self.map.iter().cloned());
        Ok(mapping)
    }
}

fn load_mapping(path: &Path, context: &Context<'_>) -> CommandResult<Mapping> {
    let refuse = |error: &dyn std::fmt::Display| {
        let cause = format!("{}: {error}", path.display());
        context.refuse(&cause, "`import --save-mapping` writes such a file")
    };
    let text = std::fs::read_to_string(path).map_err(|error| refuse(&error))?;
    text.parse::<Mapping>().map_err(|error| refuse(&error))
}

/// Splits an argument of the form `COLUMN=TEXT`.
pub fn parse_assignment(argument: &str) -> Result<(String, String), &'static str> {
    let (column, text) = argument
        .split_once('=')
        .ok_or("put `=` after our column's name")?;
    Ok((column.trim().into(), text.trim().into()))
}

/// The file or folder at `path`, or standard input for `-`.
pub fn open_input(path: &Path, context: &Context<'_>) -> CommandResult<Input> {
    if path.as_os_str() != "-" {
        return Ok(Input::path(path));
    }
    Input::reader("standard input", std::io::stdin().lock()).map_err(|error| {
        let cause = format!("standard input cannot be read: {error}");
        context.refuse(&cause, "check the space for temporary files")
    })
}
