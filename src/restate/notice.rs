//! The announcement of a case to an index's clients.

use std::fmt::Write;

use maud::{DOCTYPE, PreEscaped, html};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::impact::Impact;
use super::impact::find_case;
use super::impact::impact_of_cases;
use crate::domain::{Decision, GovernanceEvent, Outcome, Points};
use crate::error::Result;
use crate::history::Draft;
use crate::log::hex;
use crate::projection::AsKnown;
use crate::projection::LedgerState;
use crate::projection::Position;

/// Text and HTML list this many levels, and JSON all of them.
const LEVELS_LISTED: usize = 500;
const FACTS_LISTED: usize = 20;
const STYLE: &str = "body{font:15px/1.5 system-ui,sans-serif;color:#1c2430;max-width:56rem;margin:2rem auto;padding:0 1rem}\
    table{border-collapse:collapse;font-variant-numeric:tabular-nums}th,td{padding:.2rem .7rem;text-align:right;\
    border-bottom:1px solid #d8dde5}th:first-child,td:first-child{text-align:left}p{overflow-wrap:anywhere}";

/// The form of a notice.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Deserialize, JsonSchema)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum NoticeFormat {
    /// Plain text.
    #[default]
    Text,
    /// One page that needs no other file.
    Html,
    /// JSON.
    Json,
}

/// A notice. That of a decided case has the same bytes whenever it is written.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Notice {
    /// The notice itself.
    pub text: String,
    /// Its BLAKE3 digest, in hex.
    pub digest: String,
}

#[derive(Serialize)]
struct Content {
    #[serde(flatten)]
    position: Position,
    case: u64,
    state: &'static str,
    cause: String,
    decision: Option<Decision>,
    #[serde(flatten)]
    impact: Impact,
}

enum Block {
    Paragraph(String),
    Table(Vec<Vec<String>>),
}

impl Content {
    fn title(&self) -> String {
        let matter = match self.decision.as_ref().map(|decision| decision.outcome) {
            Some(Outcome::Restate) => "index levels restated",
            Some(Outcome::Forward) => "correction without restatement",
            Some(Outcome::Reject) => "no correction needed",
            None if self.state == "superseded" => "report superseded",
            None => "possible error under review",
        };
        format!("Index notice, case {}: {matter}", self.case)
    }

    fn decided(&self) -> String {
        let Some(decision) = &self.decision else {
            return "No decision has been taken, and the published levels stand.".into();
        };
        let mut text = match (decision.outcome, decision.effective) {
            (Outcome::Restate, _) => {
                "The levels are restated: the corrected ones below replace those published.".into()
            }
            (_, Some(date)) => {
                format!(
                    "The error is fixed forward from the open of {date}. The published levels stand."
                )
            }
            _ => "The reported correction is rejected as a mistake. The published levels stand."
                .into(),
        };
        let _ = write!(
            text,
            " The policy's verdict was {} ({}).",
            decision.measure.verdict, decision.measure.rule
        );
        let _ = write!(text, " Decided by {}", decision.actor);
        text.extend(
            decision
                .approver
                .iter()
                .map(|approver| format!(", approved by {approver}")),
        );
        text + &if decision.reason.is_empty() {
            ".".into()
        } else {
            format!(": {}", decision.reason)
        }
    }

    fn sections(&self) -> Vec<(&'static str, Vec<Block>)> {
        let Impact {
            measure,
            facts,
            indices,
            rows,
            held,
            ..
        } = &self.impact;
        let table = |header: &[&str], rows: Vec<Vec<String>>| {
            if rows.is_empty() {
                return Block::Paragraph(format!(
                    "No {}.",
                    if header.contains(&"xd") {
                        "adjustment is made"
                    } else {
                        "published level changes"
                    }
                ));
            }
            Block::Table([vec![header.iter().map(|&name| name.into()).collect()], rows].concat())
        };
        let more = |count: usize, listed: usize| {
            (count > listed).then(|| Block::Paragraph(format!("And {} more.", count - listed)))
        };
        let level = |level: Option<Points>| level.map_or("none".into(), |level| level.to_string());
        let mut cause = vec![Block::Paragraph(self.cause.clone())];
        cause.extend(facts.iter().take(FACTS_LISTED).map(|fact| {
            let (new, old) = (
                &fact.new,
                fact.old.as_ref().map_or("none".into(), ToString::to_string),
            );
            let about = [
                new.subject.as_ref().map(ToString::to_string),
                new.date.map(|date| date.to_string()),
            ];
            let about: String = about
                .into_iter()
                .flatten()
                .map(|part| format!(", {part}"))
                .collect();
            Block::Paragraph(format!("{}{about}: was {old}; reported as {new}", new.kind))
        }));
        cause.extend(more(*held as usize, FACTS_LISTED));
        let period = match measure
            .first_date
            .zip(indices.iter().map(|index| index.through).max())
        {
            Some((from, through)) => {
                format!(
                    "{from} to {through}. The largest difference is {} basis points.",
                    measure.max_bp
                )
            }
            None => "No published day is affected.".into(),
        };
        let affected = indices.iter().map(|own| {
            let bp = own
                .largest
                .as_ref()
                .and_then(|row| row.bp)
                .unwrap_or_default();
            vec![
                own.index.to_string(),
                own.from.to_string(),
                own.through.to_string(),
                own.days.to_string(),
                format!("{bp:.4}"),
            ]
        });
        let levels = rows.iter().take(LEVELS_LISTED).map(|row| {
            let bp = row.bp.map(|bp| format!("{bp:.4}")).unwrap_or_default();
            vec![
                row.index.to_string(),
                row.date.to_string(),
                row.series.into(),
                level(row.official),
                level(row.corrected),
                bp,
            ]
        });
        let mut levels = vec![table(
            &["index", "date", "series", "published", "corrected", "bp"],
            levels.collect(),
        )];
        levels.extend(more(rows.len(), LEVELS_LISTED));
        let adjustments = self
            .decision
            .iter()
            .flat_map(|decision| &decision.adjustments)
            .map(|own| {
                let points = [own.points, own.xd, own.net_xd].map(|points| format!("{points:.8}"));
                [
                    vec![own.index.to_string(), format!("{:.2}", own.cap_change)],
                    points.into(),
                ]
                .concat()
            });
        let adjustments = table(
            &["index", "cap change", "level points", "xd", "net xd"],
            adjustments.collect(),
        );
        let decided = vec![Block::Paragraph(self.decided()), adjustments];
        let Position { commit, hash, .. } = &self.position;
        vec![
            ("Cause", cause),
            ("Decision", decided),
            ("Period", vec![Block::Paragraph(period)]),
            (
                "Indices",
                vec![table(
                    &["index", "from", "through", "days", "largest bp"],
                    affected.collect(),
                )],
            ),
            ("Levels", levels),
            (
                "Record",
                vec![Block::Paragraph(format!("Commit {commit}, hash {hash}"))],
            ),
        ]
    }

    fn text(&self) -> String {
        let mut text = self.title() + "\n";
        for (heading, blocks) in self.sections() {
            let _ = writeln!(text, "\n{heading}");
            for block in blocks {
                let lines = match block {
                    Block::Paragraph(line) => vec![line],
                    Block::Table(rows) => aligned(&rows),
                };
                text.extend(
                    lines
                        .iter()
                        .map(|line| format!("  {}\n", line.replace(char::is_control, " "))),
                );
            }
        }
        text
    }

    fn html(&self) -> String {
        let page = html! {
            (DOCTYPE) html lang="en" {
                head {
                    meta charset="utf-8";
                    meta name="viewport" content="width=device-width, initial-scale=1";
                    title { (self.title()) }
                    style { (PreEscaped(STYLE)) }
                }
                body {
                    h1 { (self.title()) }
                    @for (heading, blocks) in self.sections() {
                        h2 { (heading) }
                        @for block in blocks {
                            @match block {
                                Block::Paragraph(text) => p { (text) },
                                Block::Table(rows) => table {
                                    tr { @for name in &rows[0] { th { (name) } } }
                                    @for row in &rows[1..] { tr { @for cell in row { td { (cell) } } } }
                                },
                            }
                        }
                    }
                }
            }
        };
        page.into_string() + "\n"
    }
}

fn aligned(rows: &[Vec<String>]) -> Vec<String> {
    let widths: Vec<_> = (0..rows[0].len())
        .map(|at| rows.iter().map(|row| row[at].chars().count()).max())
        .collect();
    let cell = |(at, text): (usize, &String)| match widths[at].unwrap_or(0) {
        width if at == 0 => format!("{text:width$}"),
        width => format!("  {text:>width$}"),
    };
    rows.iter()
        .map(|row| row.iter().enumerate().map(cell).collect())
        .collect()
}

/// Writes the announcement of a case: its cause, period, indices, old and new levels, and decision.
pub fn write_notice(state: &LedgerState, case: u64, format: NoticeFormat) -> Result<Notice> {
    let file = find_case(state, case)?;
    let (position, impact) = match file.decisions.last() {
        Some(logged) => (
            state.as_known(AsKnown::Commit(logged.commit))?.position(),
            impact_of_cases(
                &state.as_known(AsKnown::Commit(logged.commit - 1))?,
                &logged.item.cases,
            )?,
        ),
        None => (state.position(), impact_of_cases(state, &[case])?),
    };
    let reason = |&case: &u64| {
        state
            .history
            .log()
            .commit(case)
            .map(|commit| commit.message.reason.as_str())
    };
    let cause = impact
        .cases
        .iter()
        .filter_map(reason)
        .collect::<Vec<_>>()
        .join("; ");
    let decision = file
        .decisions
        .last()
        .map(|logged| Decision::clone(&logged.item));
    let content = Content {
        position,
        case,
        state: file.state(),
        cause,
        decision,
        impact,
    };
    let text = match format {
        NoticeFormat::Text => content.text(),
        NoticeFormat::Html => content.html(),
        NoticeFormat::Json => {
            serde_json::to_string_pretty(&content).expect("a notice is plain data") + "\n"
        }
    };
    Ok(Notice {
        digest: hex(blake3::hash(text.as_bytes()).into()),
        text,
    })
}

/// Writes a notice, and drafts the record that it was issued.
pub fn draft_notice(
    state: &LedgerState,
    case: u64,
    format: NoticeFormat,
) -> Result<(Draft, Notice)> {
    let notice = write_notice(state, case, format)?;
    let mut draft = Draft::after(state.history.last_offset());
    let format = format!("{format:?}").to_lowercase();
    draft.push_governance(&GovernanceEvent::Notices {
        case,
        format,
        digest: notice.digest.clone(),
    });
    Ok((draft, notice))
}
