//! The columns of each type of row that the ledger answers with. The command line and the server
//! share them, and their names and order are part of the CSV that clients read.

use index_ledger::{
    CaseInfo, CommitInfo, Constituent, Decimal, DivisorChange, FactVersion, Finding, ImpactRow,
    IndexInfo, Level, LiveValue, Part, ReviewRow, Timestamp,
};

use super::column::{Column, Tabular, number, text};
use super::format::{amount, bp, joined, maybe, percent};

/// The hex digits of a hash that a table shows: enough to tell commits apart by eye.
const SHORT_HASH_DIGITS: usize = 12;

impl Tabular for Level {
    fn columns(_: &[Self]) -> Vec<Column<'static, Self>> {
        vec![
            text("index", |row: &Self| row.index.clone()),
            text("date", |row: &Self| row.date),
            number("price", |row: &Self| row.price),
            number("total_return", |row: &Self| row.total_return),
            number("net_return", |row: &Self| row.net_return),
            number("divisor", |row: &Self| row.divisor).wide(),
            number("market_cap", |row: &Self| row.market_cap).wide(),
            number("xd", |row: &Self| row.xd).wide(),
            number("dividend_yield", |row: &Self| maybe(row.dividend_yield))
                .brief(|row| maybe(row.dividend_yield.map(percent))),
            number("members", |row: &Self| row.members),
            text("status", |row: &Self| row.status),
            number("revision", |row: &Self| row.revision),
        ]
    }
}

impl Tabular for Constituent {
    fn columns(_: &[Self]) -> Vec<Column<'static, Self>> {
        vec![
            text("security", |row: &Self| row.security.clone()),
            text("name", |row: &Self| maybe(row.name.as_ref())),
            text("currency", |row: &Self| row.currency.clone()),
            number("price", |row: &Self| row.price).brief(|row| format!("{:.4}", row.price)),
            number("shares", |row: &Self| row.shares).brief(|row| amount(row.shares)),
            number("investability", |row: &Self| row.investability)
                .brief(|row| format!("{:.4}", row.investability)),
            number("market_cap", |row: &Self| row.market_cap).brief(|row| amount(row.market_cap)),
            number("weight", |row: &Self| row.weight).brief(|row| percent(row.weight)),
            number("quote_lot", |row: &Self| row.quote_lot).wide(),
            text("country", |row: &Self| maybe(row.country.as_ref())).wide(),
            text("price_date", |row: &Self| maybe(row.price_date)),
            text("date", |row: &Self| row.date).wide(),
        ]
    }
}

impl Tabular for DivisorChange {
    fn columns(_: &[Self]) -> Vec<Column<'static, Self>> {
        vec![
            text("date", |row: &Self| row.date),
            number("old_divisor", |row: &Self| row.old_divisor),
            number("new_divisor", |row: &Self| row.new_divisor),
            text("security", |row: &Self| maybe(row.security.as_ref())),
            text("event", |row: &Self| row.event),
            number("cap_change", |row: &Self| row.cap_change).brief(|row| amount(row.cap_change)),
            number("offset", |row: &Self| maybe(row.offset)),
            number("exit_gain", |row: &Self| row.exit_gain).wide(),
        ]
    }
}

impl Tabular for IndexInfo {
    fn columns(_: &[Self]) -> Vec<Column<'static, Self>> {
        vec![
            text("index", |row: &Self| row.index.clone()),
            text("name", |row: &Self| maybe(row.name.as_ref())),
            text("parent", |row: &Self| maybe(row.parent.as_ref())),
            text("currency", |row: &Self| row.currency),
            text("weighting", |row: &Self| row.weighting),
            text("base_date", |row: &Self| maybe(row.base_date)),
            text("state", |row: &Self| row.state),
            number("members", |row: &Self| row.members),
            text("date", |row: &Self| maybe(row.date)).wide(),
            number("price", |row: &Self| maybe(row.price)),
        ]
    }
}

impl Tabular for CaseInfo {
    fn columns(_: &[Self]) -> Vec<Column<'static, Self>> {
        vec![
            number("case", |row: &Self| row.case),
            text("state", |row: &Self| row.state),
            text("opened_at", |row: &Self| maybe(row.opened_at))
                .brief(|row| maybe(row.opened_at.map(Timestamp::date))),
            text("actor", |row: &Self| row.actor.clone()),
            text("reason", |row: &Self| row.reason.clone()),
            text("kinds", |row: &Self| joined(&row.kinds, " ")),
            text("first_date", |row: &Self| maybe(row.measure.first_date)),
            number("max_bp", |row: &Self| format!("{:.4}", row.measure.max_bp)),
            text("verdict", |row: &Self| row.measure.verdict),
            number("age_days", |row: &Self| row.measure.age_days).wide(),
            text("rule", |row: &Self| row.measure.rule.clone()).wide(),
            text("cause", |row: &Self| maybe(row.cause)).wide(),
        ]
    }
}

impl Tabular for Finding {
    fn columns(_: &[Self]) -> Vec<Column<'static, Self>> {
        vec![
            text("date", |row: &Self| row.date),
            text("check", |row: &Self| row.check),
            text("subject", |row: &Self| row.subject.clone()),
            number("offset", |row: &Self| maybe(row.offset)),
            text("detail", |row: &Self| row.detail.clone()),
        ]
    }
}

impl Tabular for ImpactRow {
    fn columns(_: &[Self]) -> Vec<Column<'static, Self>> {
        vec![
            text("index", |row: &Self| row.index.clone()),
            text("date", |row: &Self| row.date),
            text("series", |row: &Self| row.series),
            number("official", |row: &Self| maybe(row.official)),
            number("corrected", |row: &Self| maybe(row.corrected)),
            number("bp", |row: &Self| bp(row.bp)),
        ]
    }
}

impl Tabular for FactVersion {
    fn columns(_: &[Self]) -> Vec<Column<'static, Self>> {
        vec![
            number("offset", |row: &Self| row.origin.offset),
            number("commit", |row: &Self| row.origin.commit),
            text("recorded_at", |row: &Self| maybe(row.origin.recorded_at)),
            text("actor", |row: &Self| row.origin.actor.clone()),
            text("kind", |row: &Self| row.kind),
            text("date", |row: &Self| maybe(row.date)),
            text("subject", |row: &Self| maybe(row.subject.as_ref())),
            text("values", FactVersion::to_string),
            text("state", |row: &Self| row.state),
            number("replaces", |row: &Self| maybe(row.replaces)).wide(),
            number("case", |row: &Self| maybe(row.case)).wide(),
            text("source", |row: &Self| maybe(row.origin.source.as_ref())),
            text("reason", |row: &Self| row.origin.reason.clone()),
        ]
    }
}

impl Tabular for CommitInfo {
    fn columns(_: &[Self]) -> Vec<Column<'static, Self>> {
        vec![
            number("commit", |row: &Self| row.commit),
            text("recorded_at", |row: &Self| row.recorded_at),
            text("actor", |row: &Self| row.actor.clone()),
            text("reason", |row: &Self| row.reason.clone()),
            number("first_offset", |row: &Self| row.first_offset).wide(),
            number("last_offset", |row: &Self| row.last_offset),
            text("hash", |row: &Self| row.hash.clone())
                .brief(|row| row.hash[..SHORT_HASH_DIGITS].into()),
            text("events", event_counts),
            text("sources", source_names).wide(),
        ]
    }
}

/// What a commit holds, as in `120 prices, 5 fx`.
fn event_counts(commit: &CommitInfo) -> String {
    let mut counts = Vec::new();
    for (kind, count) in &commit.events {
        counts.push(format!("{count} {kind}"));
    }
    counts.join(", ")
}

fn source_names(commit: &CommitInfo) -> String {
    let names: Vec<_> = commit.sources.iter().map(|file| &file.name).collect();
    joined(&names, ", ")
}

impl Tabular for Part {
    fn columns(rows: &[Self]) -> Vec<Column<'static, Self>> {
        vec![
            text("part", |row: &Self| row.part),
            text("subject", |row: &Self| maybe(row.subject.as_ref())),
            text("detail", |row: &Self| row.detail.clone()),
            number("points", |row: &Self| maybe(row.points)),
            number("xd", |row: &Self| maybe(row.xd))
                .shown_if(rows.iter().any(|row| row.xd.is_some())),
            number("cap_change", |row: &Self| maybe(row.cap_change))
                .brief(|row| maybe(row.cap_change.map(amount)))
                .shown_if(rows.iter().any(|row| row.cap_change.is_some())),
            number("offset", |row: &Self| {
                maybe(row.inputs.first().map(|input| input.offset))
            }),
            number("commit", |row: &Self| {
                maybe(row.inputs.first().map(|input| input.commit))
            }),
            text("source", |row: &Self| {
                maybe(row.inputs.first().and_then(|input| input.source.as_ref()))
            }),
            text("actor", |row: &Self| {
                maybe(row.inputs.first().map(|input| &input.actor))
            }),
        ]
    }
}

impl Tabular for ReviewRow {
    fn columns(rows: &[Self]) -> Vec<Column<'static, Self>> {
        vec![
            text("month", |row: &Self| row.month).wide(),
            text("security", |row: &Self| row.security.clone()),
            text("selected", |row: &Self| row.selected),
            text("change", |row: &Self| row.change),
            text("rule", |row: &Self| row.rule.clone()),
            number("score", |row: &Self| maybe(row.score))
                .brief(|row| maybe(row.score.map(brief_score))),
            number("percentile", |row: &Self| maybe(row.percentile))
                .brief(|row| maybe(row.percentile.map(|value| format!("{value:.2}")))),
            number("weight", |row: &Self| maybe(row.weight))
                .brief(|row| maybe(row.weight.map(percent))),
            number("volatility", |row: &Self| maybe(row.volatility))
                .brief(|row| maybe(row.volatility.map(|value| format!("{value:.6}"))))
                .shown_if(rows.iter().any(|row| row.volatility.is_some())),
            text("note", |row: &Self| maybe(row.note.as_ref()))
                .shown_if(rows.iter().any(|row| row.note.is_some())),
        ]
    }
}

/// A score is either an amount such as a market cap, or a small ratio such as a yield.
fn brief_score(score: Decimal) -> String {
    if score > 100.into() {
        amount(score)
    } else {
        format!("{score:.6}")
    }
}

impl Tabular for LiveValue {
    fn columns(_: &[Self]) -> Vec<Column<'static, Self>> {
        vec![
            text("index", |row: &Self| row.index.clone()),
            text("date", |row: &Self| row.date),
            text("time", |row: &Self| maybe(row.time)),
            number("price", |row: &Self| row.price),
            number("total_return", |row: &Self| row.total_return),
            number("net_return", |row: &Self| row.net_return).wide(),
            text("status", |row: &Self| row.status),
            number("fresh_weight", |row: &Self| maybe(row.fresh_weight))
                .brief(|row| maybe(row.fresh_weight.map(percent))),
            text("suspect", |row: &Self| maybe(row.suspect.as_ref())),
            number("frame", |row: &Self| maybe(row.frame)),
        ]
    }
}
