//! The page of one review of an index: which securities came in, went out and stayed, and why.

use index_ledger::{Decimal, Month, ReviewRow, ReviewSummary, Reviews};
use maud::{Markup, html};
use serde::Deserialize;

use super::components::{Tab, Tone, badge, next_button, previous_button, tab_bar};
use super::context::{PageContext, Resource};
use super::event_fields::labelled_values;
use super::forms::{Search, find_controls, hidden_field};
use super::layout::{Page, SiteSection};
use super::logged_reviews::logged_reviews;
use super::paging::Pager;
use super::sorting::sorted;
use crate::html::components::{Headline, card, headlines, text, warnings};
use crate::html::table::{Table, cells};
use crate::server::refusal::{Refusal, Result};
use crate::table::report::in_percent;
use crate::table::{amount, heading, maybe, percent};

/// What a review did with a candidate, in the order that the page lists them.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum MembershipChange {
    Added,
    Removed,
    Stayed,
    NotChosen,
}

impl MembershipChange {
    const ALL: [Self; 4] = [Self::Added, Self::Removed, Self::Stayed, Self::NotChosen];

    fn of(row: &ReviewRow) -> Self {
        let named = Self::ALL
            .into_iter()
            .find(|change| change.name() == row.change);
        named.unwrap_or(Self::NotChosen)
    }

    /// The value of [`ReviewRow::change`], and of the parameter `change`.
    fn name(self) -> &'static str {
        match self {
            Self::Added => "add",
            Self::Removed => "remove",
            Self::Stayed => "stay",
            Self::NotChosen => "none",
        }
    }

    fn label(self) -> &'static str {
        match self {
            Self::Added => "Came in",
            Self::Removed => "Went out",
            Self::Stayed => "Stayed",
            Self::NotChosen => "Not chosen",
        }
    }

    fn tone(self) -> Tone {
        match self {
            Self::Added => Tone::Good,
            Self::Removed => Tone::Bad,
            Self::Stayed | Self::NotChosen => Tone::Plain,
        }
    }
}

#[derive(Deserialize)]
struct ReviewPageParams {
    /// The review's month. The default is that of the first review that is not logged.
    month: Option<Month>,
    /// Only the candidates with this change.
    change: Option<String>,
    /// The text to search the candidates for.
    q: Option<String>,
    page: Option<usize>,
}

/// Shows a review of the index in the path.
pub fn render(context: &PageContext) -> Result<Page> {
    let params: ReviewPageParams = context.request.query()?;
    let index = &context.request.path_variable;
    let selection = params.month.map(Reviews::Month).unwrap_or_default();
    let rerun = false;
    let reviewed = context.ledger.review(index, selection, rerun)?;
    let Some(review) = reviewed.reviews.last() else {
        return Err(Refusal::not_found(format!("{index} has no such review")));
    };

    let parameters = review.parameters.as_object().map(labelled_values);
    let body = html! {
        @if review.offset.is_none() {
            p.banner {
                "This review is not logged. It is shown as the rules give it on today’s data."
            }
        }
        (change_headlines(&reviewed.rows))
        (warnings(&reviewed.warnings))
        (candidates_card(context, review.month, &reviewed.rows, &params))
        (card("Parameters", &parameters.unwrap_or_default()))
    };
    Ok(Page {
        section: Some(SiteSection::Overview),
        kind: html! { "Review · " (context.link(Resource::Index, index)) },
        title: format!("The {} review of {index}", review.month),
        subtitle: review_summary(context, review),
        actions: navigation(context, index, review.month)?,
        body,
    })
}

fn review_summary(context: &PageContext, review: &ReviewSummary) -> Markup {
    html! {
        (heading(&review.scope)) " review, on the close of " (review.cutoff)
        ", effective at the open of " (review.effective) ". "
        @if let Some(offset) = &review.offset {
            "Logged as event " (context.link(Resource::Event, offset)) "."
        }
    }
}

/// The buttons to the logged reviews before and after a month.
fn navigation(context: &PageContext, index: &str, month: Month) -> Result<Markup> {
    let reviews = logged_reviews(&context.ledger, index)?;
    let month = month.to_string();
    let previous = reviews.iter().rfind(|review| review.month < month);
    let next = reviews.iter().find(|review| review.month > month);
    Ok(html! {
        @if let Some(review) = previous {
            (previous_button(&context.review_href(index, &review.month), &review.month))
        }
        @if let Some(review) = next {
            (next_button(&context.review_href(index, &review.month), &review.month))
        }
    })
}

/// How many candidates had each change.
fn change_headlines(rows: &[ReviewRow]) -> Markup {
    let mut all = Vec::new();
    for change in MembershipChange::ALL {
        let count = rows
            .iter()
            .filter(|row| row.change == change.name())
            .count();
        all.push(Headline {
            name: change.label(),
            value: text(&count),
            remark: Markup::default(),
        });
    }
    headlines(&all)
}

fn candidates_card(
    context: &PageContext,
    month: Month,
    all: &[ReviewRow],
    params: &ReviewPageParams,
) -> Markup {
    let mut rows = sorted(all, &|left, right| {
        MembershipChange::of(left).cmp(&MembershipChange::of(right))
    });
    let search = Search::new(params.q.as_deref());
    rows.retain(|row| {
        let has_change = params
            .change
            .as_ref()
            .is_none_or(|change| change == row.change);
        has_change && search.matches(&[&row.security])
    });
    let pager = Pager::new(context, rows.len(), "page", params.page);
    html! {
        section.card #page {
            .bar-top {
                (change_tabs(context, params.change.as_deref().unwrap_or_default()))
                form.controls {
                    (hidden_field("month", &month.to_string()))
                    (find_controls(context, "Find a candidate", params.q.as_deref()))
                }
            }
            (candidates_table(context, pager.rows(&rows)))
            (pager.links)
        }
    }
}

/// A tab for all the candidates, whose name is empty, and one for each change.
fn change_tabs(context: &PageContext, current: &str) -> Markup {
    let tab = |name: &str, label: &str| Tab {
        label: label.to_owned(),
        href: context.href_changing(&[("change", name), ("page", "")]),
        is_current: name == current,
    };
    let mut tabs = vec![tab("", "All")];
    for change in MembershipChange::ALL {
        tabs.push(tab(change.name(), change.label()));
    }
    tab_bar("Result", &tabs)
}

fn candidates_table(context: &PageContext, rows: &[&ReviewRow]) -> Table {
    let mut table = Table::new()
        .text("Security")
        .text("Result")
        .text("Why")
        .number("Score")
        .number("Percentile")
        .number("Weight");
    for row in rows {
        let change = MembershipChange::of(row);
        let reason = html! {
            (rule_in_words(&row.rule)) " "
            small { code { (row.rule) } " " (maybe(row.note.as_ref())) }
        };
        table.push(cells![
            context.link(Resource::Security, &row.security),
            badge(change.label(), change.tone()),
            reason,
            maybe(row.score.map(score_text)),
            maybe(row.percentile.map(|percentile| format!("{percentile:.2}"))),
            maybe(row.weight.map(percent)),
        ]);
    }
    table
}

/// A score is a market cap or a ratio such as a yield, and a row does not say which. No ratio is
/// expected above 100, so that tells them apart.
fn score_text(score: Decimal) -> String {
    if score > 100.into() {
        amount(score)
    } else {
        in_percent(Some(score))
    }
}

/// What the name of the rule that decided a candidate means.
fn rule_in_words(rule: &str) -> String {
    let words = match rule {
        "within-launch" => "Ranked within the line at launch",
        "beyond-launch" => "Ranked beyond the line at launch",
        "within-enter" => "Ranked within the line for newcomers",
        "beyond-enter" => "Ranked beyond the line for newcomers",
        "within-stay" => "Ranked within the buffer for members",
        "beyond-stay" => "Ranked beyond the buffer for members",
        "excluded-icb" => "In an excluded industry",
        "unpaid" => "Has paid no dividend lately",
        "zero-forecast" => "Is forecast to pay nothing",
        "worst-return" => "Among the worst returns",
        "yield-rank" => "By its rank in yield",
        "left-universe" => "Has left the universe",
        "judgement" => "Overruled by a judgement",
        "stays" => "No test removes it",
        "small-once" => "Too small, but only for the first time",
        other => return heading(&other.replace('-', " ")),
    };
    words.to_owned()
}
