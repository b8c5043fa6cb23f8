//! Compares a replay with what stands on the record.

use crate::calc::{IndexView, Replay};
use crate::domain::Problem;
use crate::domain::{Figures, PublishedLevel};
use crate::error::Error;
use crate::error::Result;
use crate::history::{History, Logged};
use crate::log::hex;

pub fn figures(index: IndexView<'_>) -> Option<Figures> {
    index.last_close().map(|reading| reading.figures())
}

/// Whether a revision is what an index reads, or would read if it had a level.
pub fn agrees(row: &PublishedLevel, index: Option<IndexView<'_>>) -> bool {
    row.figures == index.and_then(figures)
        && (row.figures.is_none() || row.status.judged() == index.and_then(IndexView::judged))
}

/// Says how a revision differs from what the log gives.
pub fn mismatch(row: &PublishedLevel, commit: u64, index: Option<IndexView<'_>>) -> Problem {
    let (name, logged, found) = match (row.figures, index.and_then(figures)) {
        (Some(logged), Some(found)) => {
            match logged
                .named()
                .into_iter()
                .zip(found.named())
                .find(|(a, b)| a != b)
            {
                Some(((name, logged), (_, found))) => {
                    let shown = |value| {
                        if ["divisor", "market_cap"].contains(&name) {
                            format!("{value}")
                        } else {
                            format!("{value:.8}")
                        }
                    };
                    (name, shown(logged), shown(found))
                }
                None => {
                    let found = index
                        .and_then(IndexView::judged)
                        .map_or("no judgement".into(), |it| it.to_string());
                    ("status", row.status.to_string(), found)
                }
            }
        }
        (logged, found) => {
            let shown = |figures: Option<Figures>| {
                figures.map_or("none".into(), |it| format!("{:.8}", it.price))
            };
            ("price", shown(logged), shown(found))
        }
    };
    let PublishedLevel { index, date, .. } = row;
    Problem::new(format!(
        "{index} on {date}: commit {commit} published the {name} {logged}, but the log gives {found}"
    ))
}

/// Fails if an index does not read as the revision that it should.
pub fn check_against_record(
    revision: Option<&Logged<PublishedLevel>>,
    index: IndexView<'_>,
) -> Result<()> {
    match revision.filter(|row| !agrees(&row.item, Some(index))) {
        Some(row) => Err(Error::AuditFailed(vec![mismatch(
            &row.item,
            row.commit,
            Some(index),
        )])),
        None => Ok(()),
    }
}

/// The digest of the unrounded state of some indices, as `docs/format.md` gives it.
pub fn digest(replay: &Replay, among: impl Fn(&str) -> bool) -> String {
    let mut bytes = Vec::with_capacity(100 * replay.indices().len());
    for index in replay
        .indices_by_id()
        .filter(|index| index.is_running() && among(index.id()))
    {
        let own = index.last_close().unwrap_or_else(|| index.underlying());
        bytes.extend((index.id().len() as u32).to_le_bytes());
        bytes.extend(index.id().as_bytes());
        for value in [
            own.levels.price,
            own.levels.total_return,
            own.levels.net_return,
            own.divisor,
            own.market_cap,
        ] {
            let (mantissa, exponent) = value.trimmed().parts();
            bytes.extend(mantissa.to_le_bytes());
            bytes.extend(exponent.to_le_bytes());
        }
        bytes.extend(index.member_count().to_le_bytes());
    }
    hex(blake3::hash(&bytes).into())
}

/// Whether a replay's last close is what stands on the record for that day, to the unrounded digit if it can be told.
pub fn matches_record(history: &History, replay: &Replay) -> Result<bool> {
    let Some(today) = replay.today() else {
        return Ok(true);
    };
    let (revisions, first_published) = (
        history.revisions(today)?,
        &history.register().first_published,
    );
    let agreed = revisions
        .by_index()
        .filter_map(<[_]>::last)
        .all(|row| agrees(&row.item, replay.find(&row.item.index)));
    let restated = revisions.by_index().flatten().map(|row| row.commit).max();
    let publication = history
        .publications(today)?
        .pop()
        .filter(|publication| Some(publication.commit) >= restated);
    let among = |commit| {
        move |id: &str| {
            first_published
                .get(id)
                .is_some_and(|&first| first <= commit)
        }
    };
    Ok(agreed && publication.is_none_or(|it| digest(replay, among(it.commit)) == it.item.digest))
}
