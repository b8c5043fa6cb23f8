//! Splits a long table into pages, and makes the links between them.

use std::ops::Range;

use maud::{Markup, html};

use super::context::PageContext;
use crate::table::grouped;

/// The rows on one page of a table: a screen or two.
pub const PAGE_ROWS: usize = 50;

/// One page of a table.
pub struct Pager {
    /// The places of the page's rows among all the rows.
    pub range: Range<usize>,
    /// The links to the other pages. It is empty if there are none.
    pub links: Markup,
}

impl Pager {
    /// The page with the requested number, counting from 1, or else the nearest that there is.
    ///
    /// `param` is the query parameter that holds the number. It is also the id of the element
    /// around the table, so that following a link scrolls back to the table.
    pub fn new(
        context: &PageContext,
        row_count: usize,
        param: &str,
        requested: Option<usize>,
    ) -> Self {
        let page_count = row_count.div_ceil(PAGE_ROWS).max(1);
        let page = requested.unwrap_or(1).clamp(1, page_count);
        let start = (page - 1) * PAGE_ROWS;
        let end = row_count.min(start + PAGE_ROWS);
        let link = |label: &str, target: usize| {
            let href = context.href_changing(&[(param, &target.to_string())]);
            html! { a.button href={ (href) "#" (param) } { (label) } }
        };
        let links = html! {
            @if page_count > 1 {
                nav.pager aria-label="Pages" {
                    span { (grouped(start + 1)) " to " (grouped(end)) " of " (grouped(row_count)) }
                    @if page > 1 { (link("First", 1)) (link("Previous", page - 1)) }
                    @if page < page_count { (link("Next", page + 1)) (link("Last", page_count)) }
                }
            }
        };
        Self {
            range: start..end,
            links,
        }
    }

    /// This page's part of all the rows.
    pub fn rows<'a, T>(&self, all: &'a [T]) -> &'a [T] {
        &all[self.range.clone()]
    }
}
