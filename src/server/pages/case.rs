//! The page of one case: its late facts, their impact, its decision and its notice.

use index_ledger::{
    Adjustment, CaseInfo, Decision, FactVersion, ForwardPreview, Impact, Outcome, ReviewImpact,
};
use maud::{Markup, html};
use serde::Deserialize;

use super::case_forms::{approval_form, proposal_card};
use super::case_levels::level_cards;
use super::case_state::{CaseState, case_as_logged};
use super::components::{DefinitionList, noun, timestamp};
use super::context::{PageContext, Resource};
use super::fact_versions::{origin_links, version_values};
use super::layout::{Page, SiteSection};
use super::paging::{PAGE_ROWS, Pager};
use crate::html::components::{Headline, card, headlines, text, warnings};
use crate::html::table::{Table, cells};
use crate::server::refusal::Result;
use crate::table::{amount, bp, grouped, heading, maybe};

#[derive(Deserialize)]
struct CasePageParams {
    /// The page of the table of late facts.
    facts: Option<usize>,
}

/// Shows a case, with its impact assessed afresh.
pub fn render(context: &PageContext) -> Result<Page> {
    let params: CasePageParams = context.request.query()?;
    let level_params = context.request.query()?;
    let number = context.request.path_number()?;
    let impact = context.ledger.impact(&[number])?;
    let case = case_as_logged(&context.ledger, number)?;

    let body = html! {
        (case_headlines(&case, &impact))
        (warnings(&impact.warnings))
        @for review in &impact.reviews { (changed_review_banner(context, review)) }
        (facts_card(context, &impact, params.facts))
        @if let Some(forward) = &impact.forward { (forward_card(forward)) }
        (decision_cards(context, &case))
        (proposal_card(context, &case, impact.measure.verdict))
        @if CaseState::of(&case) == CaseState::Restated {
            p.banner {
                "“Official” below is what stood before this restatement. "
                "The corrected levels replaced it."
            }
        }
        (level_cards(context, &impact, &level_params))
        (notice_card(context, &case))
    };
    let title = if case.reason.is_empty() {
        format!("Case {number}")
    } else {
        format!("Case {number}: {}", case.reason)
    };
    Ok(Page {
        section: Some(SiteSection::Cases),
        kind: html! { "Case" },
        title,
        // A case has the number of the commit that opened it.
        subtitle: html! {
            "Opened by " (case.actor) " on " (timestamp(case.opened_at))
            ", in commit " (context.link(Resource::Commit, &number)) "."
            @if let Some(cause) = case.cause { " Cause: " (cause) "." }
        },
        body,
        ..Page::default()
    })
}

fn case_headlines(case: &CaseInfo, impact: &Impact) -> Markup {
    let measure = &impact.measure;
    let state = if CaseState::of(case) == CaseState::FixedForward {
        "Fixed forward".to_owned()
    } else {
        heading(case.state)
    };
    let index_count = impact.indices.len() as u64;
    headlines(&[
        Headline {
            name: "State",
            value: text(&state),
            remark: html! { (grouped(case.held)) " late " (noun(case.held, "fact", "facts")) },
        },
        Headline {
            name: "Largest difference",
            value: html! { (grouped(bp(Some(measure.max_bp)))) " bp" },
            remark: html! { (index_count) " " (noun(index_count, "index", "indices")) " affected" },
        },
        Headline {
            name: "First day affected",
            value: html! { @if let Some(date) = measure.first_date { (date) } @else { "None" } },
            remark: html! { "Age in calculation days: " (measure.age_days) },
        },
        Headline {
            name: "The policy’s verdict",
            value: text(&heading(&measure.verdict.to_string())),
            remark: text(&measure.rule),
        },
    ])
}

fn changed_review_banner(context: &PageContext, review: &ReviewImpact) -> Markup {
    html! {
        p.banner {
            "The "
            a href=(context.review_href(&review.index, &review.month)) {
                (review.month) " review of " (review.index)
            }
            " would now come out otherwise. It stands as logged."
        }
    }
}

/// Each late fact beside the version that it would replace.
fn facts_card(context: &PageContext, impact: &Impact, page: Option<usize>) -> Markup {
    let pager = Pager::new(context, impact.facts.len(), "facts", page);
    let mut table = Table::new()
        .text("Kind")
        .text("Subject")
        .text("Date")
        .text("Old")
        .text("New");
    for fact in pager.rows(&impact.facts) {
        let old = match &fact.old {
            Some(old) => version_with_origin(context, old),
            None => html! { "None" },
        };
        table.push(cells![
            heading(&fact.new.kind.to_string()),
            maybe(fact.new.subject.as_ref()),
            html! { time { (maybe(fact.new.date)) } },
            old,
            version_with_origin(context, &fact.new),
        ]);
    }
    let is_cut_short = impact.held > impact.facts.len() as u64;
    html! {
        section.card #facts {
            h2 { "The facts" }
            (table)
            (pager.links)
            @if is_cut_short {
                p.none {
                    "These are the first of " (grouped(impact.held)) ". Commit "
                    (context.link(Resource::Commit, &impact.cases[0])) " has them all."
                }
            }
        }
    }
}

fn version_with_origin(context: &PageContext, version: &FactVersion) -> Markup {
    html! {
        (version_values(version))
        br;
        (origin_links(context, &version.origin))
        " " small { (maybe(version.origin.source.as_ref())) }
    }
}

/// Whether a [`Decision`] has been taken, or only proposed.
#[derive(Clone, Copy)]
enum DecisionStage {
    Proposed,
    Taken,
}

/// A card for the case's decision and one for its proposal, for each that it has.
fn decision_cards(context: &PageContext, case: &CaseInfo) -> Markup {
    html! {
        @if let Some(decision) = &case.decision {
            (card("Decision", &decision_details(context, decision, DecisionStage::Taken)))
        }
        @if let Some(proposal) = &case.proposal {
            (card("Proposal", &html! {
                (decision_details(context, proposal, DecisionStage::Proposed))
                (approval_form(context, case))
            }))
        }
    }
}

fn decision_details(context: &PageContext, decision: &Decision, stage: DecisionStage) -> Markup {
    let outcome = match decision.outcome {
        Outcome::Restate => "Restate the published levels",
        Outcome::Forward => "Fix forward, and leave the published levels",
        _ => "Reject the facts",
    };
    let (actor_label, approver_label) = match stage {
        DecisionStage::Proposed => ("Proposed by", "For approval by"),
        DecisionStage::Taken => ("Decided by", "Approved by"),
    };
    let joint_cases = html! {
        @if decision.cases.len() > 1 {
            @for case in &decision.cases { "case " (context.link(Resource::Case, case)) " " }
        }
    };
    let measure = &decision.measure;
    let size = html! { (bp(Some(measure.max_bp))) " bp, with the verdict " (measure.verdict) };

    let mut list = DefinitionList::default();
    list.add("Outcome", &html! { b { (outcome) } });
    list.add("Effective", &maybe(decision.effective));
    list.add("Together with", &joint_cases);
    list.add("Weighed at", &size);
    list.add(actor_label, &decision.actor);
    list.add(approver_label, &maybe(decision.approver.as_ref()));
    list.add("Reason", &decision.reason);
    html! {
        (list)
        @if !decision.adjustments.is_empty() { (adjustments_section(&decision.adjustments)) }
    }
}

/// What fixing the case forward would do, for whoever has to choose an outcome.
fn forward_card(forward: &ForwardPreview) -> Markup {
    html! {
        section.card {
            h2 { "If it is fixed forward from " (forward.effective) }
            @if !forward.refusals.is_empty() {
                (warnings(&forward.refusals))
            } @else if forward.adjustments.is_empty() {
                p.lead { "No index would be adjusted." }
            } @else {
                (adjustments_section(&forward.adjustments))
            }
        }
    }
}

/// What a fix forward does to each index, folded away until the reader opens it.
fn adjustments_section(adjustments: &[Adjustment]) -> Markup {
    let mut table = Table::new()
        .text("Index")
        .number("Cap change")
        .number("Points")
        .number("xd");
    for adjustment in adjustments.iter().take(PAGE_ROWS) {
        table.push(cells![
            adjustment.index,
            amount(adjustment.cap_change),
            format!("{:.8}", adjustment.points),
            format!("{:.8}", adjustment.xd),
        ]);
    }
    html! {
        details {
            summary { "Adjustments to " (adjustments.len()) " indices" }
            (table)
        }
    }
}

/// Links to the notice. Its text takes another replay, so the script fetches it only when it is
/// shown.
fn notice_card(context: &PageContext, case: &CaseInfo) -> Markup {
    let path = format!("/v1/cases/{}/notice", case.case);
    // The route takes no `view`, so that sticky parameter is cleared.
    let href = |format| context.href(&path, &[("format", format), ("view", "")]);
    html! {
        section.card {
            .bar-top {
                h2 { "Notice to clients" }
                .actions {
                    a.button href=(href("html")) { "Page" }
                    a.button href=(href("text")) { "Text" }
                    a.button href=(href("json")) { "JSON" }
                }
            }
            p.lead {
                @match case.notices {
                    0 => "Not yet logged as issued.",
                    1 => "Logged as issued once.",
                    count => { "Logged as issued " (count) " times." }
                }
            }
            details open[case.decision.is_some()] {
                summary { "Its text" }
                pre.notice tabindex="0" data-load=(href("text")) {}
            }
        }
    }
}
