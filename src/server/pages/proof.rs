//! The proof that an event is in the log.

use index_ledger::check_proof;
use maud::html;

use super::components::facts;
use super::{Page, PageContext, event};
use crate::html::card;
use crate::server::Result;

#[derive(serde::Deserialize)]
pub struct Query {}

pub fn page(visit: &PageContext, _: &Query) -> Result<Page> {
    let (offset, hub) = (visit.call.number()?, &visit.call.hub);
    // A checkpoint is of the whole log, whatever commit the page is known at.
    let ledger = hub.ledger()?;
    let commit = ledger.commit_info(
        event::one(&visit.ledger, offset)?["commit"]
            .as_u64()
            .unwrap_or_default(),
    )?;
    let (checkpoint, key) = hub.checkpoint(&ledger)?;
    let proved = check_proof(ledger.prove(offset, &checkpoint)?.as_bytes(), &key)?;
    let fields = proved
        .event
        .as_ref()
        .and_then(|event| event.as_object())
        .cloned()
        .unwrap_or_default();
    let (file, under) = (format!("event-{offset}.proof"), checkpoint.to_string());
    let body = html! {
        p.banner.good role="status" { b { "The proof holds. " } "This event is in commit " (commit.commit) " of the " (proved.commits) " that the signed checkpoint covers." }
        .pair {
            (card("What is proved", event::described(visit, &fields)))
            (card("How", html! { ol.steps {
                li { "The bytes of " a href=(visit.href(&format!("/events/{offset}"), &[])) { "event " (offset) } " are in a block, whose hash is in its commit’s header." }
                li { "The header of commit " (visit.link("commits", commit.commit)) " has the hash " code { (commit.hash) } "." }
                li { "A path of hashes leads from there to the root in the checkpoint." }
                li { "The checkpoint is signed with the key below." }
            } }))
        }
        (card("The checkpoint", html! { pre { (under) } (facts([("Verifier key", html! { code { (key) } })])) }))
        (card("Check it yourself", html! {
            p { "This server made the proof and checked it. To rely on it, get the verifier key by another way, download the proof, and run:" }
            pre { "ixl verify --proof " (file) " --verifier KEY" }
            p.lead { "A proof shows that the event was logged and has not changed. It does not show that it is right, or that no later event corrects it." }
        }))
    };
    let href = visit.href(
        "/v1/proofs",
        &[
            ("offset", &offset.to_string()),
            ("checkpoint", &under),
            ("view", ""),
            ("as_known", ""),
        ],
    );
    let actions = html! { a.button.primary href=(href) download=(file) { "Download the proof" } };
    Ok(Page {
        section: "Log",
        kind: html! { "Proof" },
        title: format!("Proof of event {offset}"),
        actions,
        body,
        ..Page::default()
    })
}
