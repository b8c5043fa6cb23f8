//! The page that lists the cases.

use index_ledger::CaseInfo;
use maud::html;
use serde::Deserialize;

use super::components::{state_badge, timestamp};
use super::context::{PageContext, Resource};
use super::layout::{Page, SiteSection};
use super::paging::Pager;
use super::sorting::sorted;
use crate::html::table::{Table, cells};
use crate::server::refusal::Result;
use crate::table::{bp, heading, joined, maybe};

#[derive(Deserialize)]
struct CasesPageParams {
    page: Option<usize>,
}

/// Lists the open cases and then the others, each with the newest first.
pub fn render(context: &PageContext) -> Result<Page> {
    let params: CasesPageParams = context.request.query()?;
    let cases = context.ledger.cases_as_logged()?;
    let rank = |case: &CaseInfo| (case.is_open(), case.case);
    let cases = sorted(&cases, &|left, right| rank(right).cmp(&rank(left)));
    let pager = Pager::new(context, cases.len(), "page", params.page);
    Ok(Page {
        section: Some(SiteSection::Cases),
        title: "Cases".into(),
        subtitle: html! {
            "Late facts that would change a published level. "
            "Sizes and verdicts are as last logged; a case’s page weighs it afresh."
        },
        body: html! {
            section.card #page {
                (cases_table(context, pager.rows(&cases)))
                (pager.links)
            }
        },
        ..Page::default()
    })
}

/// A table with a row for each case.
pub fn cases_table(context: &PageContext, cases: &[&CaseInfo]) -> Table {
    let mut table = Table::new()
        .text("Case")
        .text("State")
        .text("Reason")
        .text("Facts")
        .text("First day")
        .number("Size, bp")
        .text("Verdict")
        .text("Opened by");
    for case in cases {
        let href = context.href_to(Resource::Case, &case.case);
        table.push(cells![
            html! { a.whole href=(href) { "Case " (case.case) } },
            state_badge(&case.state),
            case.reason,
            joined(&case.kinds, ", "),
            html! { time { (maybe(case.measure.first_date)) } },
            bp(Some(case.measure.max_bp)),
            heading(&case.measure.verdict.to_string()),
            html! { (case.actor) br; small { (timestamp(case.opened_at)) } },
        ]);
    }
    table
}
