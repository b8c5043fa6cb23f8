//! Users' files to rows of facts. Whether a row is new, equal or a correction is for the ledger to say.

mod cells;
mod delimited;
mod directory;
mod haul;
mod input;
mod json;
mod layout;
mod levels;
mod plain;
mod remarks;
mod settings;
mod staging;
mod ticks;

pub use cells::DateOrder;
pub use directory::Directory;
pub use haul::{Haul, Marks, Staged};
pub use input::{Input, SourceFile, gather};
pub use levels::read_levels;
pub use remarks::{Place, Problem, Remarks};
pub use settings::read_draft;
pub use staging::{StagedClose, Volume};
pub use ticks::{RawTick, read_ticks};

use crate::domain::{Date, Flaw, Kind};
use input::Format;

/// What the user has said about the files, for what they do not say themselves.
#[derive(Clone, Debug, Default)]
pub struct Hints {
    pub kind: Option<Kind>,
    pub security: Option<String>,
    pub date_order: Option<DateOrder>,
    pub effective: Option<Date>,
}

/// Files are read in three passes, since each needs the one before it to tell which security a name means.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Pass {
    Reference,
    Actions,
    Rest,
}

impl Pass {
    pub const ALL: [Self; 3] = [Self::Reference, Self::Actions, Self::Rest];

    fn of(kind: Kind) -> Self {
        match kind {
            Kind::Securities | Kind::Indices | Kind::Policies => Self::Reference,
            Kind::Actions => Self::Actions,
            _ => Self::Rest,
        }
    }
}

/// All that reading a file in one pass depends on.
#[derive(Clone, Copy)]
pub struct Reading<'a> {
    pub pass: Pass,
    pub hints: &'a Hints,
    pub directory: &'a Directory,
    /// Told of the bytes read.
    pub progress: &'a (dyn Fn(u64) + Sync),
}

impl Reading<'_> {
    /// Adds to `haul` the rows of a file that belong to this pass.
    pub fn read(self, file: &mut SourceFile, haul: &mut Haul) {
        if file.next_pass.is_none_or(|next| next > self.pass) {
            return;
        }
        let next = file.open().and_then(|mut text| {
            let next = match file.format(text.head())? {
                Format::Delimited => delimited::read(self, file, &mut text, haul)?,
                Format::JsonLines => json::read(self, file.number, &mut text, haul)?,
                Format::Toml => settings::read(file.number, &mut text, haul).map(|()| None)?,
            };
            text.digest().map_or(Ok(()), |digest| file.set_digest(digest))?;
            Ok(next)
        });
        file.next_pass = next.unwrap_or_else(|Fault(line, flaw)| {
            haul.errors.add(Place { source: file.number, line }, flaw);
            None
        });
    }
}

/// What stops a file being read any further, and its line, or 0.
pub struct Fault(u32, Flaw);

impl Fault {
    fn new(line: u32, cause: impl std::fmt::Display, hint: impl Into<String>) -> Self {
        Self(line, Flaw::new("", cause, hint))
    }
}

impl From<std::io::Error> for Fault {
    fn from(error: std::io::Error) -> Self {
        Self::new(0, format!("cannot be read: {error}"), "check the path and its permissions")
    }
}
