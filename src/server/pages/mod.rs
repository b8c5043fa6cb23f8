//! The web pages, and the forms on them.
//!
//! A page is a function from a `PageContext`, which holds the ledger as the request asks to see it,
//! to a `Page`, which `layout` puts in the site's frame. All markup is made here on the server. The
//! pages work without `pages.js`, which adds the chart's read-out and makes the log follow commits.
//!
//! Start with `router.rs`, which lists the pages, and `cases.rs`, which is the simplest.

mod case;
mod case_forms;
mod case_levels;
mod case_state;
mod cases;
mod commit;
mod components;
mod context;
mod day;
mod event;
mod event_fields;
mod fact_versions;
mod forms;
mod index;
mod index_chart;
mod layout;
mod log;
mod logged_reviews;
mod overview;
mod paging;
mod proof;
mod review;
mod router;
mod scan;
mod security;
mod sign_in;
mod sorting;
mod waterfall;

pub use layout::no_such_page;
pub use router::router;
