//! Compares a replay with the record, which is the levels that have been published.
//!
//! The official view is always recalculated, never read back from the record. So each published
//! day that it passes is a check: if the two differ, the log is not to be trusted, and the caller
//! fails rather than show either figure.

use crate::calc::{IndexView, Replay};
use crate::domain::{CommitNumber, Decimal, Figures, Problem, PublishedLevel};
use crate::error::{Error, Result};
use crate::history::{History, Logged};
use crate::log::hex;

/// An index's last close, rounded as it would be published. It has none unless it is running.
pub fn figures(index: IndexView<'_>) -> Option<Figures> {
    index.last_close().map(|close| close.figures())
}

/// Whether a published level is what the replay gives. `index` is `None` if the replay has no such
/// index or day, which agrees only with a revision that took the day off the record.
pub fn agrees(level: &PublishedLevel, index: Option<IndexView<'_>>) -> bool {
    if level.figures != index.and_then(figures) {
        return false;
    }
    level.figures.is_none() || level.status.judged() == index.and_then(IndexView::judged_status)
}

/// The first thing in which a published level differs from a replay, as a message shows it.
struct Disagreement {
    field: &'static str,
    published: String,
    replayed: String,
}

fn first_disagreement(level: &PublishedLevel, index: Option<IndexView<'_>>) -> Disagreement {
    let replayed = index.and_then(figures);
    let Some((published, replayed)) = level.figures.zip(replayed) else {
        let show = |figures: Option<Figures>| match figures {
            Some(figures) => format!("{:.8}", figures.price),
            None => "none".into(),
        };
        return Disagreement {
            field: "price",
            published: show(level.figures),
            replayed: show(replayed),
        };
    };
    for ((field, published), (_, replayed)) in published.named().into_iter().zip(replayed.named()) {
        if published != replayed {
            // Levels and xd are published to 8 decimals, and these two with all their digits.
            let is_unrounded = ["divisor", "market_cap"].contains(&field);
            let show = |value: Decimal| {
                if is_unrounded {
                    value.to_string()
                } else {
                    format!("{value:.8}")
                }
            };
            return Disagreement {
                field,
                published: show(published),
                replayed: show(replayed),
            };
        }
    }
    let judged = index.and_then(IndexView::judged_status);
    Disagreement {
        field: "status",
        published: level.status.to_string(),
        replayed: judged.map_or("no judgement".into(), |status| status.to_string()),
    }
}

/// Says how a level that `commit` published differs from what the replay gives.
pub fn mismatch(
    level: &PublishedLevel,
    commit: CommitNumber,
    index: Option<IndexView<'_>>,
) -> Problem {
    let Disagreement {
        field,
        published,
        replayed,
    } = first_disagreement(level, index);
    Problem::new(format!(
        "{} on {}: commit {commit} published the {field} {published}, but the log gives {replayed}",
        level.index, level.date
    ))
}

/// Fails if a level was published for an index, and the replay does not give it.
pub fn check_against_record(
    published: Option<&Logged<PublishedLevel>>,
    index: IndexView<'_>,
) -> Result<()> {
    if let Some(level) = published
        && !agrees(&level.item, Some(index))
    {
        return Err(Error::AuditFailed(vec![mismatch(
            &level.item,
            level.commit,
            Some(index),
        )]));
    }
    Ok(())
}

/// The digest of the unrounded state of some indices, which `docs/format.md` specifies.
///
/// Each publication records it. Levels are published to 8 decimals, so a replay that went astray in
/// the later digits could otherwise pass for years before it showed.
pub fn digest(replay: &Replay, is_included: impl Fn(&str) -> bool) -> String {
    let mut bytes = Vec::new();
    for index in replay.indices_by_id() {
        let Some(close) = index.last_close() else {
            continue;
        };
        if !is_included(index.id()) {
            continue;
        }
        bytes.extend((index.id().len() as u32).to_le_bytes());
        bytes.extend(index.id().as_bytes());
        let levels = close.levels;
        for value in [
            levels.price,
            levels.total_return,
            levels.net_return,
            close.divisor,
            close.market_cap,
        ] {
            let (mantissa, exponent) = value.trimmed().parts();
            bytes.extend(mantissa.to_le_bytes());
            bytes.extend(exponent.to_le_bytes());
        }
        bytes.extend(index.member_count().to_le_bytes());
    }
    hex(blake3::hash(&bytes).into())
}

/// Whether a replay's last close is what stands on the record for that day, down to the unrounded
/// digits if a publication ended on it.
pub fn matches_record(history: &History, replay: &Replay) -> Result<bool> {
    let Some(today) = replay.today() else {
        return Ok(true);
    };
    if Some(today) > history.published_through() {
        return Ok(true);
    }
    let revisions = history.revisions(today)?;
    for latest in revisions.by_index().filter_map(<[_]>::last) {
        if !agrees(&latest.item, replay.find(&latest.item.index)) {
            return Ok(false);
        }
    }

    let Some(publication) = history.publications(today)?.pop() else {
        return Ok(true);
    };
    // A restatement since then has changed the state that the digest was taken of.
    if revisions
        .by_index()
        .flatten()
        .any(|level| level.commit > publication.commit)
    {
        return Ok(true);
    }
    let register = history.register();
    let replayed = digest(replay, |id| {
        register.was_published_by(id, publication.commit)
    });
    Ok(replayed == publication.item.digest)
}
