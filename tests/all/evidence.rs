//! Checkpoints, proofs and bundles, and the independent verifier.

use std::fs;
use std::process::Command;

use index_ledger::{Checkpoint, Error, Ledger, VerifierKey, check_proof};
use serde_json::Value;

use crate::cases::published;
use crate::desk::{Desk, copy_folder, root};
use crate::frozen::copy_of;

const CHECKED: &str = "--checkpoint head.checkpoint --verifier world.pub";

/// Signs the head as `head.checkpoint`, with the key `world.key`.
pub fn sign(desk: &Desk) {
    if !desk.path("world.key").exists() {
        desk.write(
            "world.pub",
            desk.ok("keygen world.key --name example.com/world"),
        );
    }
    desk.write("head.checkpoint", desk.ok("checkpoint --key world.key"));
}

pub fn signed() -> Desk {
    let desk = published();
    desk.import(
        "fix.csv --reason typo --keep-sources",
        "date,security,close\n2024-03-07,B,102",
    )
    .says(0, &[]);
    desk.ok("decide 4");
    sign(&desk);
    desk
}

pub fn key(desk: &Desk) -> VerifierKey {
    fs::read_to_string(desk.path("world.pub"))
        .unwrap()
        .parse()
        .unwrap()
}

/// A copy of the frozen ledger, which has every kind of event.
pub fn frozen() -> Desk {
    copy_of("format-1")
}

#[test]
fn a_key_is_private_and_never_overwritten() {
    let desk = signed();
    let before = fs::read(desk.path("world.key")).unwrap();
    desk.run("keygen world.key").says(1, &["not overwritten"]);
    assert_eq!(fs::read(desk.path("world.key")).unwrap(), before);
    #[cfg(unix)]
    assert_eq!(
        std::os::unix::fs::PermissionsExt::mode(
            &fs::metadata(desk.path("world.key")).unwrap().permissions()
        ) & 0o077,
        0
    );
    let mistaken = desk
        .run("verify --checkpoint head.checkpoint --verifier world.key")
        .says(1, &["a private key"]);
    assert!(!mistaken.err.contains("PRIVATE+KEY"));
}

#[test]
fn a_stock_implementation_of_signed_notes_accepts_a_checkpoint() {
    use signed_note::{Note, StandardSigner, StandardVerifier, VerifierList};
    let desk = signed();
    let read = |name| fs::read_to_string(desk.path(name)).unwrap();
    let known = VerifierList::new(vec![Box::new(
        StandardVerifier::new(read("world.pub").trim()).unwrap(),
    )]);
    let note = Note::from_bytes(read("head.checkpoint").as_bytes()).unwrap();
    assert_eq!(note.verify(&known).unwrap().0.len(), 1);
    assert!(
        note.text().starts_with(b"example.com/world\n5\n")
            && StandardSigner::new(read("world.key").trim()).is_ok()
    );
}

#[test]
fn a_checkpoint_catches_a_rollback_and_a_fork() {
    let desk = published();
    copy_folder(&desk.path("ledger"), &desk.path("old"));
    desk.table("03-11 close B 101");
    desk.table("03-12 close B 102");
    sign(&desk);
    desk.table("03-13 close B 103");
    assert!(
        desk.ok(&format!("verify {CHECKED}"))
            .contains("up to commit 5")
    );
    assert!(
        desk.ok("--ledger old verify")
            .contains("Completeness was not checked")
    );
    for command in ["verify", "audit"] {
        desk.run(&format!("--ledger old {command} {CHECKED}"))
            .says(3, &["rolled back"]);
    }
    for close in [1, 2] {
        desk.write(
            "p.csv",
            format!("date,security,close\n2024-03-11,B,{close}"),
        )
        .ok("--ledger old import p.csv");
    }
    desk.run(&format!("--ledger old verify {CHECKED}"))
        .says(3, &["rewritten"]);
    desk.write(
        "world.pub",
        desk.ok("keygen other.key --name example.com/world"),
    );
    desk.run(&format!("verify {CHECKED}"))
        .says(1, &["no valid signature"]);
}

#[test]
fn every_event_can_be_proved_to_somebody_with_no_ledger() {
    let desk = frozen();
    let (ledger, checkpoint) = (
        Ledger::open(desk.path("ledger")).unwrap(),
        Checkpoint::read(desk.path("head.checkpoint")).unwrap(),
    );
    for mut event in desk.events() {
        event.as_object_mut().unwrap().shift_remove("held_by");
        let proof = ledger
            .prove(event["offset"].as_u64().unwrap(), &checkpoint)
            .unwrap();
        assert_eq!(
            check_proof(proof.as_bytes(), &key(&desk)).unwrap().event,
            Some(event)
        );
    }
}

#[test]
fn a_proof_of_a_level_cannot_be_made_to_state_another() {
    let desk = signed();
    let proof = desk.ok("prove --index ONE --on 2024-03-07 --checkpoint head.checkpoint");
    let elsewhere = Desk::empty();
    let check = format!("verify --proof level.proof --verifier {}", key(&desk));
    assert!(
        elsewhere
            .write("level.proof", &proof)
            .ok(&check)
            .contains("1010.00000000")
            && proof.len() < 3000
    );
    elsewhere
        .write("level.proof", proof.replace("1010.", "1011."))
        .run(&check)
        .says(1, &["not the one in its blocks"]);
    desk.table("03-11 close B 101");
    desk.run(&format!(
        "prove {} --checkpoint head.checkpoint",
        desk.events().len()
    ))
    .says(1, &["covers no event"]);
    let proof = desk.ok("prove --since head.checkpoint --key world.key");
    assert!(
        elsewhere
            .write("level.proof", proof)
            .ok(&check)
            .contains("The 6 commits begin with the earlier 5")
    );
}

#[test]
fn a_bundle_is_audited_offline_and_restores_the_ledger() {
    let desk = signed();
    let (log, levels) = (desk.log(), desk.csv("levels"));
    desk.table("03-11 close B 101");
    desk.ok("bundle all.ixl --checkpoint head.checkpoint");
    desk.run("bundle all.ixl").says(1, &["not overwritten"]);
    desk.run("init --from all.ixl")
        .says(1, &["already a ledger"]);
    fs::remove_dir_all(desk.path("ledger")).unwrap();
    assert!(
        desk.ok("verify all.ixl --verifier world.pub")
            .contains("kept sources 1")
    );
    assert_eq!(
        desk.json("audit all.ixl --verifier world.pub")["complete_through"],
        5
    );
    assert_eq!(desk.csv("--ledger all.ixl levels"), levels);
    desk.run("--ledger all.ixl import fix.csv")
        .says(1, &["init --from"]);
    desk.ok("init --from all.ixl");
    assert_eq!(desk.log(), log);
    desk.table("03-11 close B 101");
    let kept = fs::read_dir(desk.path("ledger/sources"))
        .unwrap()
        .next()
        .unwrap()
        .unwrap()
        .path();
    fs::write(kept, "changed").unwrap();
    desk.run("verify").says(3, &["sources/"]);
}

#[test]
fn every_changed_byte_of_a_bundle_is_damage() {
    let desk = Desk::acme();
    sign(&desk);
    desk.ok("bundle all.ixl --checkpoint head.checkpoint");
    let sound = fs::read(desk.path("all.ixl")).unwrap();
    for at in 0..sound.len() {
        let mut bytes = sound.clone();
        bytes[at] ^= 1 << (at % 8);
        let outcome = Ledger::open(desk.write("bad.ixl", bytes).path("bad.ixl"));
        assert!(
            outcome.is_err_and(|error| matches!(error, Error::Damaged { .. })),
            "byte {at}"
        );
    }
    desk.run("--ledger restored init --from bad.ixl")
        .says(3, &["bad.ixl"]);
    desk.run("--ledger restored status").says(1, &["no ledger"]);
}

#[test]
#[ignore = "needs Python"]
fn the_independent_verifier_agrees_with_the_binary() {
    let verifier = |desk: &Desk, words: &str| {
        let mut command = Command::new(root().join("tools/python"));
        let output = command
            .args(["-m", "verifier"])
            .args(words.split(' '))
            .current_dir(desk.path(""))
            .output()
            .unwrap();
        let events = output
            .stdout
            .split(|&byte| byte == b'\n')
            .filter_map(|line| serde_json::from_slice(line).ok());
        (
            output.status.code().unwrap(),
            events.collect::<Vec<Value>>(),
            String::from_utf8(output.stderr).unwrap(),
        )
    };
    let demo = Desk::empty();
    demo.ok("demo ledger");
    sign(&demo);
    let corrected = ["format-1-corrections", "format-2-corrections"].map(copy_of);
    for desk in &corrected {
        sign(desk);
    }
    for desk in [demo, frozen()].into_iter().chain(corrected) {
        let (key, events) = (key(&desk), desk.events());
        desk.ok("bundle all.ixl --checkpoint head.checkpoint");
        for source in ["ledger --checkpoint head.checkpoint", "all.ixl"] {
            let (status, printed, said) =
                verifier(&desk, &format!("log {source} --verifier {key} --events"));
            assert!(status == 0 && printed.len() == events.len(), "{said}");
            printed
                .iter()
                .zip(&events)
                .for_each(|(theirs, ours)| assert_eq!(theirs, ours));
        }
        for offset in [1, events.len() / 2, events.len()] {
            desk.write(
                "one.proof",
                desk.ok(&format!("prove {offset} --checkpoint head.checkpoint")),
            );
            assert_eq!(
                verifier(&desk, &format!("proof one.proof --verifier {key}")).0,
                0
            );
        }
        let spare = desk.ok("keygen new.key");
        desk.write(
            "old.checkpoint",
            desk.ok("checkpoint --key new.key --as-known 3"),
        );
        desk.write(
            "growth.proof",
            desk.ok("prove --since old.checkpoint --key new.key"),
        );
        assert_eq!(
            verifier(
                &desk,
                &format!("proof growth.proof --verifier {}", spare.trim())
            )
            .0,
            0
        );
        assert_eq!(
            verifier(&desk, &format!("proof growth.proof --verifier {key}")).0,
            3
        );
        let mut blocks = desk.log()[1].clone();
        blocks[20] ^= 1;
        assert_eq!(
            verifier(desk.write("ledger/log/blocks", blocks), "log ledger").0,
            3
        );
    }
}
