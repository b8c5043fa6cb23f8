//! The cases, and one case.

use index_ledger::{CaseInfo, Decision, HeldFact, Impact, ImpactRow, IndexImpact, Outcome};
use maud::{Markup, html};
use serde::Deserialize;

use super::components::{badge, facts, moment, signed, tabs, version};
use super::context::path;
use super::{Page, PageContext, forms};
use crate::html::chart::{Chart, Line};
use crate::html::{card, cells, figures, heading, near, table, warnings};
use crate::server::Result;
use crate::table::{amount, bp, grouped, joined, maybe};

#[derive(Deserialize)]
pub struct Query {
    index: Option<String>,
    series: Option<String>,
    page: Option<usize>,
    facts: Option<usize>,
    indices: Option<usize>,
}

pub fn listing(visit: &PageContext, cases: &[CaseInfo]) -> Markup {
    let row = |case: &CaseInfo| {
        let link = html! { a.whole href=(visit.href(&path("cases", case.case), &[])) { "Case " (case.case) } };
        let (measure, opened) = (
            &case.measure,
            html! { (case.actor) br; small { (moment(case.opened_at)) } },
        );
        cells![
            link,
            badge(case.state),
            case.reason,
            joined(&case.kinds, ", "),
            html! { time { (maybe(measure.first_date)) } },
            bp(Some(measure.max_bp)),
            heading(&measure.verdict.to_string()),
            opened
        ]
    };
    table(
        &[
            "Case",
            "State",
            "Reason",
            "Facts",
            "First day",
            "#Size, bp",
            "Verdict",
            "Opened by",
        ],
        cases.iter().map(row),
    )
}

pub fn list(visit: &PageContext, query: &Query) -> Result<Page> {
    let mut cases = visit.ledger.cases_as_logged()?;
    cases.sort_by_key(|case| std::cmp::Reverse((case.is_open(), case.case)));
    let (shown, pager) = visit.paged(&cases, "page", query.page);
    let lead = html! { "Late facts that would change a published level. Sizes and verdicts are as last logged; a case’s page weighs it afresh." };
    Ok(Page {
        section: "Cases",
        title: "Cases".into(),
        lead,
        body: html! { section.card #page { (listing(visit, shown)) (pager) } },
        ..Page::default()
    })
}

fn held(visit: &PageContext, impact: &Impact, page: Option<usize>) -> Markup {
    let (shown, pager) = visit.paged(&impact.facts, "facts", page);
    let side = |fact: &index_ledger::FactVersion| html! { (version(fact)) br; (visit.sources(&fact.origin)) " " small { (maybe(fact.origin.source.as_ref())) } };
    let row = |HeldFact { old, new, .. }: &HeldFact| {
        cells![
            heading(&new.kind.to_string()),
            maybe(new.subject.as_ref()),
            html! { time { (maybe(new.date)) } },
            old.as_ref().map_or(html! { "None" }, side),
            side(new)
        ]
    };
    html! { section.card #facts {
        h2 { "The facts" }
        (table(&["Kind", "Subject", "Date", "Old", "New"], shown.iter().map(row))) (pager)
        @if impact.held > impact.facts.len() as u64 { p.none { "These are the first of " (grouped(impact.held)) ". Commit " (visit.link("commits", impact.cases[0])) " has them all." } }
    } }
}

fn size(row: Option<&ImpactRow>) -> f64 {
    row.and_then(|row| row.bp).map_or(0.0, |bp| near(bp).abs())
}

fn levels(visit: &PageContext, impact: &Impact, query: &Query) -> Markup {
    let mut indices: Vec<_> = impact.indices.iter().collect();
    indices.sort_by(|a, b| size(b.largest.as_ref()).total_cmp(&size(a.largest.as_ref())));
    let Some(&chosen) = indices
        .iter()
        .find(|own| Some(&*own.index) == query.index.as_deref())
        .or(indices.first())
    else {
        return card(
            "Official against corrected",
            html! { p.none { "No published level changes." } },
        );
    };
    let all = || impact.rows.iter().filter(|row| row.index == chosen.index);
    let names: Vec<_> = ["price", "total_return", "net_return"]
        .into_iter()
        .filter(|&name| all().any(|row| row.series == name))
        .collect();
    let series = names
        .iter()
        .copied()
        .find(|&name| Some(name) == query.series.as_deref())
        .or(chosen.largest.as_ref().map(|row| row.series));
    let rows: Vec<_> = all().filter(|row| Some(row.series) == series).collect();
    let dates: Vec<_> = rows.iter().map(|row| row.date).collect();
    let line = |name, of: fn(&ImpactRow) -> Option<f64>| Line {
        name,
        values: rows.iter().map(|row| of(row).unwrap_or(f64::NAN)).collect(),
    };
    let both = vec![
        line("Official", |row| row.official.map(near)),
        line("Corrected", |row| row.corrected.map(near)),
    ];
    let gap = vec![line("Difference, in basis points", |row| row.bp.map(near))];
    let figures = |row: Option<&ImpactRow>| {
        cells![
            maybe(row.and_then(|row| row.official).map(grouped)),
            maybe(row.and_then(|row| row.corrected).map(grouped)),
            signed(&bp(row.and_then(|row| row.bp)))
        ]
    };
    let choice = |index: &str, series: &str| {
        visit.with(&[("index", index), ("series", series), ("page", "")]) + "#page"
    };
    let summary = |own: &&IndexImpact| {
        let largest = own.largest.as_ref();
        let on = html! { @if let Some(row) = largest { time { (row.date) } " " small { (row.series.replace('_', " ")) } } };
        [
            cells![
                html! { a href=(choice(&own.index, "")) { (own.index) } },
                html! { time { (own.from) } },
                own.days,
                on
            ],
            figures(largest),
        ]
        .concat()
    };
    let ((listed, more), (shown, pager)) = (
        visit.paged(&indices, "indices", query.indices),
        visit.paged(&rows, "page", query.page),
    );
    html! {
        section.card #indices {
            h2 { "Official against corrected" }
            (table(&["Index", "From", "#Days", "Largest on", "#Official", "#Corrected", "#Difference, bp"], listed.iter().map(summary))) (more)
        }
        section.card #page {
            .bar-top { h2 { (visit.link("indices", &chosen.index)) ", day by day" } (tabs("Series", names.iter().map(|&name| (heading(name), choice(&chosen.index, name), Some(name) == series)))) }
            @if dates.len() > 1 { .pair {
                (Chart { title: "Official and corrected levels", dates: &dates, lines: both, unit: "" }.figure())
                (Chart { title: "The difference", dates: &dates, lines: gap, unit: "" }.figure())
            } }
            (table(&["Day", "#Official", "#Corrected", "#Difference, bp"], shown.iter().map(|row| [vec![visit.day(&row.index, row.date)], figures(Some(row))].concat()))) (pager)
        }
    }
}

fn decision(visit: &PageContext, own: &Decision, is_proposal: bool) -> Markup {
    let outcome = match own.outcome {
        Outcome::Restate => "Restate the published levels",
        Outcome::Forward => "Fix forward, and leave the published levels",
        _ => "Reject the facts",
    };
    let adjustments = own
        .adjustments
        .iter()
        .take(super::context::PAGE_ROWS)
        .map(|it| {
            cells![
                it.index,
                amount(it.cap_change),
                format!("{:.8}", it.points),
                format!("{:.8}", it.xd)
            ]
        });
    html! {
        (facts([
            ("Outcome", html! { b { (outcome) } }),
            ("Effective", html! { (maybe(own.effective)) }),
            ("Together with", html! { @if own.cases.len() > 1 { @for case in &own.cases { "case " (visit.link("cases", case)) " " } } }),
            ("Weighed at", html! { (bp(Some(own.measure.max_bp))) " bp, with the verdict " (own.measure.verdict) }),
            (if is_proposal { "Proposed by" } else { "Decided by" }, html! { (own.actor) }),
            (if is_proposal { "For approval by" } else { "Approved by" }, html! { (maybe(own.approver.as_ref())) }),
            ("Reason", html! { (own.reason) }),
        ]))
        @if !own.adjustments.is_empty() { details { summary { "Adjustments to " (own.adjustments.len()) " indices" } (table(&["Index", "#Cap change", "#Points", "#xd"], adjustments)) } }
    }
}

fn notice(visit: &PageContext, case: &CaseInfo) -> Markup {
    let href = |format| {
        visit.href(
            &format!("/v1/cases/{}/notice", case.case),
            &[("format", format), ("view", "")],
        )
    };
    html! { section.card {
        .bar-top { h2 { "Notice to clients" } .actions { @for (format, name) in [("html", "Page"), ("text", "Text"), ("json", "JSON")] { a.button href=(href(format)) { (name) } } } }
        p.lead { @match case.notices { 0 => "Not yet logged as issued.", 1 => "Logged as issued once.", count => { "Logged as issued " (count) " times." } } }
        details open[case.decision.is_some()] { summary { "Its text" } pre.notice tabindex="0" data-load=(href("text")) {} }
    } }
}

pub fn page(visit: &PageContext, query: &Query) -> Result<Page> {
    let number = visit.call.number()?;
    let (impact, case) = (
        visit.ledger.impact(&[number])?,
        forms::logged(&visit.ledger, number)?,
    );
    let measure = &impact.measure;
    let body = html! {
        (figures([
            ("State", html! { (if case.state == "forward" { "Fixed forward".into() } else { heading(case.state) }) }, html! { (grouped(case.held)) " late " (if case.held == 1 { "fact" } else { "facts" }) }),
            ("Largest difference", html! { (grouped(bp(Some(measure.max_bp)))) " bp" }, html! { (impact.indices.len()) (if impact.indices.len() == 1 { " index" } else { " indices" }) " affected" }),
            ("First day affected", html! { (measure.first_date.map_or("None".into(), |date| date.to_string())) }, html! { "Age in calculation days: " (measure.age_days) }),
            ("The policy’s verdict", html! { (heading(&measure.verdict.to_string())) }, html! { (measure.rule) }),
        ]))
        (warnings(&impact.warnings))
        @for review in &impact.reviews {
            p.banner { "The " a href=(visit.review_href(&review.index, review.month)) { (review.month) " review of " (review.index) } " would now come out otherwise. It stands as logged." }
        }
        (held(visit, &impact, query.facts))
        @if let Some(own) = &case.decision { (card("Decision", decision(visit, own, false))) }
        @if let Some(own) = &case.proposal { (card("Proposal", html! { (decision(visit, own, true)) (forms::approval(visit, &case)) })) }
        (forms::proposal(visit, &case, measure.verdict))
        @if case.state == "restated" { p.banner { "“Official” below is what stood before this restatement. The corrected levels replaced it." } }
        (levels(visit, &impact, query))
        (notice(visit, &case))
    };
    let lead = html! { "Opened by " (case.actor) " on " (moment(case.opened_at)) ", in commit " (visit.link("commits", number)) "." };
    let title = if case.reason.is_empty() {
        format!("Case {number}")
    } else {
        format!("Case {number}: {}", case.reason)
    };
    Ok(Page {
        section: "Cases",
        kind: html! { "Case" },
        title,
        lead,
        body,
        ..Page::default()
    })
}
