//! What an import has read so far: rows, closes, definitions, errors and warnings.

use serde_json::Map;

use super::copied_log::CopiedLog;
use super::diagnostics::{Diagnostics, RowLocation};
use super::flags::RowFlags;
use super::interpretation::Sample;
use super::notices::NoticesByEvent;
use super::staging::{StagedClose, Staging, Volume};
use crate::domain::{Cell, Fact, Kind, Names, Row, RowError};

/// How many rows of each kind a dry run shows: enough to check the columns and the dates by eye.
const SAMPLES_PER_KIND: usize = 5;

/// A row or a fact that has been read, and not yet compared with the log.
#[derive(Clone, Debug)]
pub struct Staged<T> {
    /// Where it was read.
    pub place: RowLocation,
    /// Whether it cancels or replaces another.
    pub flags: RowFlags,
    /// The row or the fact.
    pub item: T,
}

/// All that has been read from some files, or from some lines of one.
#[derive(Debug, Default)]
pub struct ImportBatch {
    /// The rows of tables. In a securities row the security is still text, since it may have no
    /// number yet. A close is here only if it names the offset that it replaces.
    pub rows: Vec<Staged<Row>>,
    /// Facts that come whole, as definitions do.
    pub documents: Vec<Staged<Fact>>,
    /// The other closes, packed, since they are nearly all of a large import.
    pub closes: Staging,
    /// Notices that wait for the end of the pass, when the last about each event is known.
    pub notices: NoticesByEvent,
    /// What has been seen of another log. It runs on from file to file, and is not absorbed.
    pub copied_log: CopiedLog,
    /// The first rows of each kind, for a dry run to show.
    pub samples: Vec<Sample>,
    /// What stops the import.
    pub errors: Diagnostics,
    /// What the user should check.
    pub warnings: Diagnostics,
}

impl ImportBatch {
    /// Appends what was read after all that this batch holds.
    pub fn absorb(&mut self, later: Self) {
        self.rows.extend(later.rows);
        self.documents.extend(later.documents);
        self.closes.absorb(later.closes);
        for (event, notices) in later.notices {
            self.notices.entry(event).or_default().extend(notices);
        }
        for sample in later.samples {
            if !self.has_enough_samples(sample.kind) {
                self.samples.push(sample);
            }
        }
        self.errors.absorb(later.errors);
        self.warnings.absorb(later.warnings);
    }

    /// Reports a row that does not fit the other facts: as an error, or as a warning if it is taken
    /// as another ledger logged it.
    pub fn refuse_unless(&mut self, is_as_logged: bool, place: RowLocation, error: RowError) {
        if is_as_logged {
            self.warnings.add(place, error);
        } else {
            self.errors.add(place, error);
        }
    }

    pub(super) fn has_enough_samples(&self, kind: Kind) -> bool {
        let samples = self.samples.iter().filter(|sample| sample.kind == kind);
        samples.count() >= SAMPLES_PER_KIND
    }

    /// Adds a row whose cells have been read.
    pub(super) fn add_row(&mut self, row: Staged<Row>, names: &Names) {
        let kind = row.item.kind;
        if !self.has_enough_samples(kind) {
            self.samples.push(sample_of(&row, names));
        }
        // A packed close has no room for `replaces`. That of a copied event is of another log, and
        // not needed.
        let replaces_in_this_log = row.flags.replaces.is_some() && row.flags.copied.is_none();
        if kind == Kind::Prices && !replaces_in_this_log {
            self.stage_close(&row);
        } else {
            self.rows.push(row);
        }
    }

    /// Packs a row of prices among the closes of its date, or reports the cell that it lacks.
    pub fn stage_close(&mut self, staged: &Staged<Row>) {
        let Staged {
            place,
            flags,
            item: row,
        } = staged;
        debug_assert_eq!(row.kind, Kind::Prices);
        let close = row.cell("close").expect("prices have a close");
        let volume = row.cell("volume").expect("prices have a volume");
        let is_usable = *close != Cell::Empty || flags.cancelled;
        let (Some(date), Some(security), true) = (row.date(), row.security(), is_usable) else {
            if let Err(error) = row.fact() {
                self.errors.add(*place, error);
            }
            return;
        };
        let number_in = |cell: &Cell| {
            if let Cell::Number(number) = cell {
                Some(*number)
            } else {
                None
            }
        };
        self.closes.day(date).push(&StagedClose {
            place: *place,
            security,
            close: number_in(close),
            volume: if *volume == Cell::Absent {
                Volume::Absent
            } else {
                Volume::Given(number_in(volume))
            },
            cancelled: flags.cancelled,
            copied: flags.copied.is_some(),
            is_copied_correction: flags.is_copied_correction,
        });
    }
}

fn sample_of(row: &Staged<Row>, names: &Names) -> Sample {
    let mut values = Map::new();
    for (column, cell) in row.item.named() {
        if let Some(text) = cell.render(names) {
            values.insert(column.into(), text.into());
        }
    }
    if row.flags.cancelled {
        values.insert("status".into(), "cancelled".into());
    }
    Sample {
        line: row.place.line,
        kind: row.item.kind,
        values,
    }
}
