//! Writes the announcement of a case to an index's clients.
//!
//! The notice of a decided case is worked out from the log as it stood at the decision. And once it
//! has been issued, it is always written under the version of the rules for corrections that it was
//! issued under. So it keeps its bytes, and the log needs to keep only its digest.

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::assess::find_case;
use super::impact::{HeldFact, Impact, ImpactRow, impact_under};
use super::notice_layout::{NoticeDocument, NoticePart, NoticeSection};
use crate::domain::CorrectionsVersion;
use crate::domain::{
    CaseNumber, Date, Decision, ErrorCause, GovernanceEvent, Outcome, Points, Timestamp,
};
use crate::error::Result;
use crate::history::{CaseState, Draft};
use crate::log::hex;
use crate::projection::{LedgerState, Position, origin_of};

/// How many changed levels a notice for people lists. The JSON form, for systems, has them all.
const LEVELS_LISTED: usize = 500;
/// How many late facts a notice for people lists, so that the cause fits on a page.
const FACTS_LISTED: usize = 20;
/// Stands in for a table of levels that would have no rows.
const NO_CHANGES: &str = "No published level changes.";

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

/// The announcement of a case. A decided case's notice has the same bytes whenever it is written.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Notice {
    /// The notice itself.
    pub text: String,
    /// The BLAKE3 digest of the text, in hex.
    pub digest: String,
}

impl NoticeFormat {
    /// The format that the log calls by this name.
    pub(super) fn named(name: &str) -> Option<Self> {
        let mut formats = [Self::Text, Self::Html, Self::Json].into_iter();
        formats.find(|format| format.name() == name)
    }

    fn name(self) -> &'static str {
        match self {
            Self::Text => "text",
            Self::Html => "html",
            Self::Json => "json",
        }
    }
}

/// All that a notice says. The JSON form is this struct, so neither it nor the types in it can gain
/// a field that would show in the notice of an earlier decision.
#[derive(Serialize)]
struct NoticeContent {
    #[serde(flatten)]
    position: Position,
    case: CaseNumber,
    state: CaseState,
    /// The reasons that were given for the late facts.
    cause: String,
    decision: Option<Decision>,
    #[serde(flatten)]
    impact: Impact,
    #[serde(skip_serializing_if = "CorrectionsVersion::is_first")]
    corrections_version: CorrectionsVersion,
    /// The day on which the first of the cases opened, in UTC.
    #[serde(skip_serializing_if = "Option::is_none")]
    discovered: Option<Date>,
    /// The day of the decision, in UTC.
    #[serde(skip_serializing_if = "Option::is_none")]
    decided: Option<Date>,
}

/// Writes the notice of a case.
pub fn write_notice(state: &LedgerState, case: CaseNumber, format: NoticeFormat) -> Result<Notice> {
    write_notice_under(CorrectionsVersion::newest(), state, case, format)
}

fn write_notice_under(
    newest: CorrectionsVersion,
    state: &LedgerState,
    case: CaseNumber,
    format: NoticeFormat,
) -> Result<Notice> {
    let content =
        NoticeContent::gather(state, case, version_of_notice(newest, state, case, format)?)?;
    let text = match format {
        NoticeFormat::Text => content.document().text(),
        NoticeFormat::Html => content.document().html(),
        NoticeFormat::Json => {
            serde_json::to_string_pretty(&content).expect("a notice is plain data") + "\n"
        }
    };
    let digest = hex(blake3::hash(text.as_bytes()).into());
    Ok(Notice { text, digest })
}

/// Writes the notice of a case, and drafts the record that it was issued.
pub fn draft_notice(
    state: &LedgerState,
    case: CaseNumber,
    format: NoticeFormat,
) -> Result<(Draft, Notice)> {
    draft_notice_under(CorrectionsVersion::newest(), state, case, format)
}

/// Drafts a notice as a release would whose newest version of the rules for corrections is `newest`.
pub fn draft_notice_under(
    newest: CorrectionsVersion,
    state: &LedgerState,
    case: CaseNumber,
    format: NoticeFormat,
) -> Result<(Draft, Notice)> {
    let notice = write_notice_under(newest, state, case, format)?;
    let mut draft = Draft::after(state.history.last_offset());
    draft.push_governance(&GovernanceEvent::Notices {
        case,
        format: format.name().into(),
        digest: notice.digest.clone(),
        corrections_version: version_of_notice(newest, state, case, format)?,
    });
    Ok((draft, notice))
}

/// The version that a notice has been issued under, or else the newest.
fn version_of_notice(
    newest: CorrectionsVersion,
    state: &LedgerState,
    case: CaseNumber,
    format: NoticeFormat,
) -> Result<CorrectionsVersion> {
    let issued = find_case(&state.history, case)?
        .notice_versions
        .get(format.name());
    Ok(issued.copied().unwrap_or(newest))
}

impl NoticeContent {
    fn gather(
        state: &LedgerState,
        case: CaseNumber,
        corrections_version: CorrectionsVersion,
    ) -> Result<Self> {
        let record = find_case(&state.history, case)?;
        let decision = record.decisions.last();
        let (position, impact) = match decision {
            Some(decision) => {
                let after = state.after_commit(decision.commit)?;
                let before = state.after_commit(decision.commit.previous())?;
                let cases: Vec<_> = decision.item.case_numbers().collect();
                let version = decision.item.corrections_version;
                (after.position(), impact_under(&before, &cases, version)?)
            }
            None => (
                state.position(),
                impact_under(state, &[case], corrections_version)?,
            ),
        };
        let log = state.history.log();
        // A case that a rejection opened has the facts, and so the reason, of an earlier commit.
        let mut reasons = Vec::new();
        for &case in &impact.cases {
            let opened = &find_case(&state.history, CaseNumber::new(case))?.opened;
            let first_held = opened.holds.iter().next();
            reasons.extend(first_held.map(|offset| origin_of(state, offset, 0).reason));
        }
        let date_of = |commit: u64| {
            let commit = log.commit(commit)?;
            let date = Timestamp::from_micros(commit.tip.time).date();
            corrections_version.dates_notices().then_some(date)
        };
        let discovered = impact.cases.first().and_then(|&case| date_of(case));
        Ok(Self {
            discovered,
            decided: decision.and_then(|decision| date_of(decision.commit.get())),
            position,
            case,
            state: record.state(),
            cause: reasons.join("; "),
            decision: decision.map(|logged| Decision::clone(&logged.item)),
            impact,
            corrections_version,
        })
    }

    fn document(&self) -> NoticeDocument {
        let matter = match self.state {
            CaseState::Restated => "index levels restated",
            CaseState::Forward => "correction without restatement",
            CaseState::Rejected => "no correction needed",
            CaseState::Superseded => "report superseded",
            CaseState::Open | CaseState::Proposed => "possible error under review",
        };
        let mut record = format!(
            "Commit {}, hash {}",
            self.position.commit, self.position.hash
        );
        if !self.corrections_version.is_first() {
            record += &format!(
                ", under version {} of the rules for corrections",
                self.corrections_version
            );
        }
        let section = |heading, parts| NoticeSection { heading, parts };
        NoticeDocument {
            title: format!("Index notice, case {}: {matter}", self.case),
            sections: vec![
                section("Cause", self.cause_parts()),
                section(
                    "Decision",
                    vec![
                        NoticePart::Paragraph(self.decision_text()),
                        self.adjustments_table(),
                    ],
                ),
                section("Period", vec![NoticePart::Paragraph(self.period_text())]),
                section("Indices", vec![self.indices_table()]),
                section("Levels", self.levels_parts()),
                section("Record", vec![NoticePart::Paragraph(record)]),
            ],
        }
    }

    fn cause_parts(&self) -> Vec<NoticePart> {
        let mut parts = vec![NoticePart::Paragraph(self.cause.clone())];
        for cause in &self.impact.causes {
            let source = match cause {
                ErrorCause::Own => "the administrator's own",
                ErrorCause::Vendor => "a data vendor's",
                ErrorCause::Issuer => "the issuer's",
            };
            parts.push(NoticePart::Paragraph(format!("The error was {source}.")));
        }
        if let Some(date) = self.discovered {
            parts.push(NoticePart::Paragraph(format!("Discovered on {date}.")));
        }
        for fact in self.impact.facts.iter().take(FACTS_LISTED) {
            parts.push(NoticePart::Paragraph(fact_text(fact)));
        }
        parts.extend(and_more(self.impact.held as usize, FACTS_LISTED));
        parts
    }

    fn decision_text(&self) -> String {
        let Some(decision) = &self.decision else {
            return "No decision has been taken, and the published levels stand.".into();
        };
        let mut text = if decision.outcome == Outcome::Restate {
            "The levels are restated: the corrected ones below replace those published.".into()
        } else if let Some(effective) = decision.effective {
            format!(
                "The error is fixed forward from the open of {effective}. The published levels stand."
            )
        } else {
            "The reported correction is rejected as a mistake. The published levels stand.".into()
        };
        let is_withdrawn = |row: &ImpactRow| row.corrected.is_none();
        if decision.outcome == Outcome::Restate
            && self.corrections_version.forgets_withdrawn_days()
            && self.impact.rows.iter().any(is_withdrawn)
        {
            text += " A day whose corrected level is none is withdrawn.";
        }
        text += &format!(
            " The policy's verdict was {} ({}).",
            decision.measure.verdict, decision.measure.rule
        );
        text += &match self.decided {
            Some(date) => format!(" Decided on {date} by {}", decision.actor),
            None => format!(" Decided by {}", decision.actor),
        };
        if let Some(approver) = &decision.approver {
            text += &format!(", approved by {approver}");
        }
        if decision.reason.is_empty() {
            text + "."
        } else {
            text + ": " + &decision.reason
        }
    }

    fn adjustments_table(&self) -> NoticePart {
        let mut rows = Vec::new();
        for adjustment in self
            .decision
            .iter()
            .flat_map(|decision| &decision.adjustments)
        {
            rows.push(vec![
                adjustment.index.to_string(),
                format!("{:.2}", adjustment.cap_change),
                format!("{:.8}", adjustment.points),
                format!("{:.8}", adjustment.xd),
                format!("{:.8}", adjustment.net_xd),
            ]);
        }
        table(
            &["index", "cap change", "level points", "xd", "net xd"],
            rows,
            "No adjustment is made.",
        )
    }

    fn period_text(&self) -> String {
        let measure = &self.impact.measure;
        let last_date = self.impact.indices.iter().map(|index| index.through).max();
        match measure.first_date.zip(last_date) {
            Some((first, last)) => format!(
                "{first} to {last}. The largest difference is {} basis points.",
                measure.max_bp
            ),
            None => "No published day is affected.".into(),
        }
    }

    fn indices_table(&self) -> NoticePart {
        let mut rows = Vec::new();
        for index in &self.impact.indices {
            let largest = index
                .largest
                .as_ref()
                .and_then(|row| row.bp)
                .unwrap_or_default();
            rows.push(vec![
                index.index.to_string(),
                index.from.to_string(),
                index.through.to_string(),
                index.days.to_string(),
                format!("{largest:.4}"),
            ]);
        }
        table(
            &["index", "from", "through", "days", "largest bp"],
            rows,
            NO_CHANGES,
        )
    }

    fn levels_parts(&self) -> Vec<NoticePart> {
        let level = |level: Option<Points>| level.map_or("none".into(), |level| level.to_string());
        let mut rows = Vec::new();
        for row in self.impact.rows.iter().take(LEVELS_LISTED) {
            rows.push(vec![
                row.index.to_string(),
                row.date.to_string(),
                row.series.into(),
                level(row.official),
                level(row.corrected),
                row.bp.map(|size| format!("{size:.4}")).unwrap_or_default(),
            ]);
        }
        let mut parts = vec![table(
            &["index", "date", "series", "published", "corrected", "bp"],
            rows,
            NO_CHANGES,
        )];
        parts.extend(and_more(self.impact.rows.len(), LEVELS_LISTED));
        parts
    }
}

/// A late fact in one line, as in `prices, ACME, 2024-03-05: was close=10; reported as close=12`.
fn fact_text(fact: &HeldFact) -> String {
    let mut about = fact.new.kind.to_string();
    if let Some(subject) = &fact.new.subject {
        about += &format!(", {subject}");
    }
    if let Some(date) = fact.new.date {
        about += &format!(", {date}");
    }
    let old = fact.old.as_ref().map_or("none".into(), ToString::to_string);
    format!("{about}: was {old}; reported as {}", fact.new)
}

fn table(header: &'static [&'static str], rows: Vec<Vec<String>>, if_empty: &str) -> NoticePart {
    if rows.is_empty() {
        NoticePart::Paragraph(if_empty.into())
    } else {
        NoticePart::Table { header, rows }
    }
}

/// Says how many of `count` items a list leaves out, if any.
fn and_more(count: usize, listed: usize) -> Option<NoticePart> {
    (count > listed).then(|| NoticePart::Paragraph(format!("And {} more.", count - listed)))
}
