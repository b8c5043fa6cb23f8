//! Collects the notices of a file by event, and at the end of a pass makes a row of the last of
//! each.

use super::notice::{ActionNotice, EventKey, ReceivedNotice, Term};
use super::{mt564, seev, terms};
use crate::domain::Order;
use crate::import::batch::ImportBatch;
use crate::import::cells::Notation;
use crate::import::context::ReadContext;
use crate::import::diagnostics::RowLocation;
use crate::import::file_error::FileError;
use crate::import::flags::RowFlags;
use crate::import::kinds::Pass;
use crate::import::mapping::Unknown;
use crate::import::record::{RawCell, RawRecord};
use crate::import::text::TextStream;

/// A file of notices is held in memory. This is room for tens of thousands.
const MAX_MIB: usize = 64;

/// The standard that a file's notices are written in.
#[derive(Clone, Copy)]
pub enum Standard {
    Mt564,
    Iso20022,
}

/// Collects the notices of a text whose facts belong to this pass, and returns the next pass that
/// may have any.
pub fn read(
    reader: ReadContext<'_>,
    source: u32,
    standard: Standard,
    text: TextStream<'_>,
    batch: &mut ImportBatch,
) -> Result<Option<Pass>, FileError> {
    if reader.pass < Pass::Actions {
        return Ok(Some(Pass::Actions));
    }
    let text = text.read_all(MAX_MIB)?;
    let notices = match standard {
        Standard::Mt564 => mt564::parse(&text)?,
        Standard::Iso20022 => seev::parse(&text)?,
    };
    for notice in notices {
        if Pass::of(notice.kind()) == reader.pass {
            collect(reader, ReceivedNotice { source, notice }, batch);
        }
    }
    Ok((reader.pass < Pass::Rest).then_some(Pass::Rest))
}

fn place_of(received: &ReceivedNotice) -> RowLocation {
    RowLocation {
        file_number: received.source,
        line: received.notice.line,
    }
}

/// Puts a notice with the others about its event.
fn collect(reader: ReadContext<'_>, received: ReceivedNotice, batch: &mut ImportBatch) {
    let notice = &received.notice;
    let known_name = notice
        .values(Term::Security)
        .find(|name| reader.directory.knows(name));
    if known_name.is_none() && reader.mapping.unknown == Some(Unknown::Skip) {
        let complaint = "is about a security that the ledger does not know, and is left out";
        batch
            .warnings
            .add(place_of(&received), notice.message(complaint, ""));
        return;
    }
    let security = known_name.or(notice.get(Term::Security));
    // SWIFT's word for no reference would make one event of many.
    let event_id = notice.get(Term::EventId).filter(|&id| id != "NONREF");
    let (Some(security), Some(event_id)) = (security, event_id) else {
        let complaint = "names no security, or has no reference of its own";
        batch.errors.add(
            place_of(&received),
            notice.message(complaint, "import the event as a row"),
        );
        return;
    };
    // A dry run shows what each file gives, even where a later notice overrides it.
    let mut preview = ImportBatch::default();
    add_row(reader, security, &received, &mut preview);
    batch.samples.append(&mut preview.samples);

    let event = EventKey {
        security: security.into(),
        event_id: event_id.into(),
    };
    batch.notices.entry(event).or_default().push(received);
}

/// Adds the row that a notice gives, or the reason why it gives none.
fn add_row(
    reader: ReadContext<'_>,
    security: &str,
    received: &ReceivedNotice,
    batch: &mut ImportBatch,
) {
    let notice = &received.notice;
    let place = place_of(received);
    let cells = match terms::to_cells(notice, security, reader.directory) {
        Ok(cells) => cells,
        Err(error) => return batch.errors.add(place, error),
    };
    let is_withdrawal = notice.is_withdrawal();
    if notice.is_unconfirmed() && !is_withdrawal {
        let hint = "import its replacement or its withdrawal when that comes";
        batch
            .warnings
            .add(place, notice.message("is not confirmed", hint));
    }
    // A replacement is the whole of the event, so what it leaves out is emptied. A withdrawal
    // gives only the key.
    let left_out = if is_withdrawal { None } else { Some("") };
    let kind = notice.kind();
    let texts = kind
        .columns()
        .iter()
        .map(|column| cells.get(column.name).or(left_out));
    let record = RawRecord {
        kind,
        place,
        flags: RowFlags {
            cancelled: is_withdrawal,
            // The notice that is withdrawn may have been in this very import, and never recorded.
            may_cancel_nothing: true,
            is_announcement: notice.is_new(),
            ..RowFlags::default()
        },
        notation: Notation::default(),
        cells: texts.map(RawCell::from_text).collect(),
    };
    record.add_to(batch, reader.without_effective_date());
}

impl ImportBatch {
    /// Adds a row for the last notice about each event that was collected in this pass.
    pub fn add_last_notices(&mut self, reader: ReadContext<'_>) {
        for (event, mut notices) in std::mem::take(&mut self.notices) {
            for received in last_notices(&mut notices) {
                add_row(reader, &event.security, received, self);
            }
        }
    }
}

/// What puts the notices about one event in order. A part that cannot be used is the same for all.
#[derive(Default, PartialEq, Eq, PartialOrd, Ord)]
struct SendingOrder {
    prepared_at: Option<String>,
    is_withdrawal: bool,
    is_follow_up: bool,
}

/// The last of the notices about one event.
///
/// They are ordered by their times, if all have one. Then those of one file are in its order, and
/// those of several go from new to replaced to withdrawn. Where that leaves files tied, the last
/// notice of each is returned, and their rows have to agree.
fn last_notices(notices: &mut [ReceivedNotice]) -> Vec<&ReceivedNotice> {
    let all_have_times = notices
        .iter()
        .all(|received| received.notice.has(Term::PreparedAt));
    let are_in_one_file = notices
        .iter()
        .all(|received| received.source == notices[0].source);
    let order_of = |notice: &ActionNotice| {
        let mut order = SendingOrder::default();
        if all_have_times {
            order.prepared_at = notice.prepared_at();
        }
        if !are_in_one_file {
            order.is_withdrawal = notice.is_withdrawal();
            order.is_follow_up = !notice.is_new();
        }
        order
    };
    // The sort is stable, so it keeps the order within a file.
    notices.order_by_key(|received| (order_of(&received.notice), received.source));
    let mut ties =
        notices.chunk_by(|left, right| order_of(&left.notice) == order_of(&right.notice));
    let latest = ties.next_back().unwrap_or_default();
    let by_file = latest.chunk_by(|left, right| left.source == right.source);
    by_file.filter_map(<[_]>::last).collect()
}
