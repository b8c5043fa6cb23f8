//! The page that proves an event to be in the log, and tells how to check that without this server.

use index_ledger::{CommitInfo, check_proof};
use maud::{Markup, html};
use serde_json::Value;

use super::components::DefinitionList;
use super::context::{PageContext, Resource};
use super::event_fields::{EventFields, commit_number, event_details, read_event};
use super::layout::{Page, SiteSection};
use crate::html::components::card;
use crate::server::refusal::Result;
use crate::server::signer::SignedCheckpoint;

/// Makes a proof of the event at the offset in the path, checks it, and shows what it proves.
pub fn render(context: &PageContext) -> Result<Page> {
    let offset = context.request.path_number()?;
    let state = &context.request.state;
    // A checkpoint is of the whole log, whatever commit the page is known at.
    let ledger = state.latest_ledger()?;
    let commit = ledger.commit_info(commit_number(&read_event(&context.ledger, offset)?))?;
    let signed = state.checkpoint(&ledger)?;
    let proof = ledger.prove(offset, &signed.checkpoint)?;
    let proved = check_proof(proof.as_bytes(), &signed.verifier)?;
    // The page shows the event that came out of the proof, not the one that was read from the log.
    let event = match proved.event {
        Some(Value::Object(fields)) => fields,
        _ => EventFields::new(),
    };

    let file_name = format!("event-{offset}.proof");
    let body = html! {
        p.banner.good role="status" {
            b { "The proof holds. " }
            "This event is in commit " (commit.commit) " of the " (proved.commits)
            " that the signed checkpoint covers."
        }
        .pair {
            (card("What is proved", &event_details(context, &event)))
            (card("How", &proof_steps(context, offset, &commit)))
        }
        (card("The checkpoint", &checkpoint_details(&signed)))
        (card("Check it yourself", &checking_instructions(&file_name)))
    };
    let href = download_href(context, offset, &signed);
    Ok(Page {
        section: Some(SiteSection::Log),
        kind: html! { "Proof" },
        title: format!("Proof of event {offset}"),
        actions: html! {
            a.button.primary href=(href) download=(file_name) { "Download the proof" }
        },
        body,
        ..Page::default()
    })
}

/// The address of the proof under the checkpoint that the page shows, even if more commits follow.
fn download_href(context: &PageContext, offset: u64, signed: &SignedCheckpoint) -> String {
    let offset = offset.to_string();
    let checkpoint = signed.checkpoint.to_string();
    let params = [
        ("offset", offset.as_str()),
        ("checkpoint", &checkpoint),
        ("view", ""),
        ("as_known", ""),
    ];
    context.href("/v1/proofs", &params)
}

fn proof_steps(context: &PageContext, offset: u64, commit: &CommitInfo) -> Markup {
    html! {
        ol.steps {
            li {
                "The bytes of "
                a href=(context.href_to(Resource::Event, &offset)) { "event " (offset) }
                " are in a block, whose hash is in its commit’s header."
            }
            li {
                "The header of commit " (context.link(Resource::Commit, &commit.commit))
                " has the hash " code { (commit.hash) } "."
            }
            li { "A path of hashes leads from there to the root in the checkpoint." }
            li { "The checkpoint is signed with the key below." }
        }
    }
}

fn checkpoint_details(signed: &SignedCheckpoint) -> Markup {
    let mut list = DefinitionList::default();
    list.add("Verifier key", &html! { code { (signed.verifier) } });
    html! { pre { (signed.checkpoint) } (list) }
}

fn checking_instructions(file_name: &str) -> Markup {
    html! {
        p {
            "This server made the proof and checked it. To rely on it, get the verifier key by "
            "another way, download the proof, and run:"
        }
        pre { "ixl verify --proof " (file_name) " --verifier KEY" }
        p.lead {
            "A proof shows that the event was logged and has not changed. It does not show that "
            "it is right, or that no later event corrects it."
        }
    }
}
