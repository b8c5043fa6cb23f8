//! Killed writers, and readers fed with mangled bytes. `IXL_SEEDS` sets how many seeds each tries.

use std::fs;
use std::ops::{ControlFlow, Range};
use std::time::{Duration, Instant};

use index_ledger::{Checkpoint, Error, Ledger, LevelsQuery, check_proof};

use crate::desk::Desk;
use crate::evidence::{frozen, key, signed};

fn seeds(usual: u64) -> Range<u64> {
    0..std::env::var("IXL_SEEDS").map_or(usual, |count| count.parse().unwrap())
}

#[test]
fn a_killed_import_is_there_whole_or_not_at_all() {
    let desk = Desk::acme();
    let import = |number: u64| {
        let rows: String = (1..=28)
            .map(|day| {
                format!(
                    "{}-{:02}-{day:02},ACME,{day}\n",
                    2025 + number / 12 % 170,
                    number % 12 + 1
                )
            })
            .collect();
        let file = format!(
            "date,security,close\n{}",
            rows.replace('\n', &format!(".{number}1\n"))
        );
        desk.write("p.csv", file)
            .command("import p.csv")
            .spawn()
            .unwrap()
    };
    let start = Instant::now();
    assert!(import(0).wait().unwrap().success());
    let (whole, mut events) = (start.elapsed(), 5 + 28);
    for seed in seeds(40) {
        let mut child = import(seed + 1);
        // The commit is written at the very end, so most kills come late.
        std::thread::sleep(
            whole
                .mul_f64(1.3 * fastrand::Rng::with_seed(seed).f64().sqrt())
                .min(Duration::from_secs(1)),
        );
        child.kill().unwrap();
        let acknowledged = child.wait().unwrap().success();
        let found = Ledger::open(desk.path("ledger"))
            .unwrap()
            .verify()
            .unwrap()
            .events;
        assert!(
            found == events + 28 || (found == events && !acknowledged),
            "seed {seed}"
        );
        events = found;
    }
    assert!(import(1999).wait().unwrap().success());
    assert_eq!(desk.run("verify").says(0, &[]).err, "");
}

#[test]
fn a_ledger_whose_creation_was_cut_short_can_be_created_again() {
    for leftovers in [
        &["lock"][..],
        &["log.new/commits"],
        &["log.new/commits", "log.new/blocks", "log.new/seals"],
    ] {
        let desk = Desk::empty();
        leftovers
            .iter()
            .for_each(|name| _ = desk.write(&format!("ledger/{name}"), ""));
        desk.run("status").says(1, &["no ledger"]);
        desk.ok("init");
        desk.ok("verify");
    }
}

#[test]
fn a_source_that_cannot_be_kept_stops_the_commit() {
    let desk = Desk::acme();
    let (before, close) = (desk.log(), "date,security,close\n2024-03-05,ACME,1");
    // A folder in its place makes the rename fail.
    desk.write(
        &format!(
            "ledger/sources/{}/in-the-way",
            blake3::hash(close.as_bytes())
        ),
        "",
    );
    desk.import("p.csv --keep-sources", close)
        .says(1, &["nothing was committed"]);
    assert_eq!(desk.log(), before);
}

fn mangle(bytes: &mut Vec<u8>, random: &mut fastrand::Rng, keep_length: bool) {
    for _ in 0..random.usize(1..4) {
        let Some(at) = (!bytes.is_empty()).then(|| random.usize(..bytes.len())) else {
            return;
        };
        let end = bytes.len().min(at + random.usize(1..10));
        match random.u32(..if keep_length { 4 } else { 7 }) {
            0 => bytes[at] = random.u8(..),
            1 => bytes[at] = bytes[at].wrapping_add(1),
            2 => bytes[at..end].fill([0, 253, 255][random.usize(..3)]),
            3 => bytes[at] = bytes[random.usize(..bytes.len())],
            4 => bytes.truncate(at),
            5 => drop(bytes.drain(at..end)),
            _ => drop(bytes.splice(at..at, bytes[at..end].to_vec())),
        }
    }
}

/// Makes every hash and seal fit the bytes again, as somebody who rewrote a ledger would.
fn reseal([commits, blocks, seals]: &mut [Vec<u8>; 3], layout: &[(Range<usize>, usize)]) {
    let (mut previous, mut position) = ([0; 32], 0);
    for ((header, count), seal) in layout.iter().zip(seals.chunks_mut(64)) {
        let header = &mut commits[header.clone()];
        header[20..52].copy_from_slice(&previous);
        let entries = header.len() - 49 * count;
        for entry in header[entries..].chunks_mut(49) {
            let end = blocks
                .len()
                .min(position + u32::from_le_bytes(entry[13..17].try_into().unwrap()) as usize);
            entry[17..].copy_from_slice(blake3::hash(&blocks[position..end]).as_bytes());
            position = end;
        }
        previous = blake3::hash(header).into();
        seal[32..].copy_from_slice(&previous);
    }
}

#[test]
fn no_log_with_a_sound_chain_of_mangled_bytes_causes_a_panic() {
    let desk = frozen();
    let (sound, mut layout, mut opened) = (desk.log(), Vec::new(), 0);
    let blocks_by = |commit: usize| {
        desk.json(&format!("verify --as-known {commit}"))["blocks"]
            .as_u64()
            .unwrap() as usize
    };
    for (at, seal) in sound[2].chunks(64).enumerate() {
        let start = layout
            .last()
            .map_or(0, |(header, _): &(Range<usize>, _)| header.end);
        layout.push((
            start..u64::from_le_bytes(seal[16..24].try_into().unwrap()) as usize,
            blocks_by(at + 1) - blocks_by(at),
        ));
    }
    for seed in seeds(300) {
        let (mut random, mut log) = (fastrand::Rng::with_seed(seed), sound.clone());
        mangle(&mut log[usize::from(seed % 4 > 0)], &mut random, true);
        reseal(&mut log, &layout);
        ["commits", "blocks", "seals"]
            .iter()
            .zip(log)
            .for_each(|(name, bytes)| _ = desk.write(&format!("ledger/log/{name}"), bytes));
        let read = std::panic::catch_unwind(|| {
            let ledger = Ledger::open(desk.path("ledger")).ok()?;
            let _ = ledger.events(0, |event| {
                serde_json::to_writer(std::io::sink(), event)
                    .map_or_else(ControlFlow::Break, ControlFlow::Continue)
            });
            let _ = (
                ledger.levels(&LevelsQuery::default()),
                ledger.cases(),
                ledger.status(),
                ledger.audit(),
            );
            Some(())
        });
        opened += read
            .unwrap_or_else(|_| panic!("seed {seed}"))
            .into_iter()
            .count();
    }
    assert!(
        3 * opened as u64 > seeds(300).end,
        "too few of the logs opened to try the readers"
    );
}

/// The evidence was read and found wanting, which a failure to read it at all would not show.
#[track_caller]
fn assert_turned_down(error: &Error, seed: u64) {
    let is_verdict = matches!(
        error,
        Error::Refused(_) | Error::AuditFailed(_) | Error::Damaged { .. }
    );
    assert!(is_verdict, "seed {seed}: {error:?}");
}

#[test]
fn no_mangled_checkpoint_proof_or_bundle_is_accepted_as_another() {
    let desk = signed();
    desk.ok("bundle all.ixl --checkpoint head.checkpoint");
    let (ledger, key) = (Ledger::open(desk.path("ledger")).unwrap(), key(&desk));
    let proofs = [
        "prove 20",
        "prove --index ONE --on 2024-03-07",
        "prove --since head.checkpoint",
    ]
    .map(|it| desk.ok(&format!("{it} --checkpoint head.checkpoint")));
    let (checkpoint, bundle) = (
        fs::read(desk.path("head.checkpoint")).unwrap(),
        fs::read(desk.path("all.ixl")).unwrap(),
    );
    let proved = proofs
        .each_ref()
        .map(|proof| check_proof(proof.as_bytes(), &key).unwrap());
    // A check that turned down every checkpoint would pass all that follows.
    let sound = Checkpoint::read(desk.path("head.checkpoint")).unwrap();
    let verified = ledger.verify_against(Some(&sound), &key).unwrap();
    assert_eq!(verified.complete_through, Some(5));
    let entries = || fs::read_dir(desk.path("")).unwrap().count();
    desk.write("bad", "").write("target/.keep", "");
    let before = entries();
    for seed in seeds(300) {
        let (mut random, at) = (fastrand::Rng::with_seed(seed), seed as usize % 3);
        let mut mangled = |bytes: &[u8]| {
            let mut bytes = bytes.to_vec();
            mangle(&mut bytes, &mut random, false);
            bytes
        };
        match check_proof(&mangled(proofs[at].as_bytes())[..], &key) {
            Ok(meaning) => assert_eq!(meaning, proved[at], "seed {seed}"),
            Err(error) => assert_turned_down(&error, seed),
        }
        let note = Checkpoint::read(desk.write("bad", mangled(&checkpoint)).path("bad"));
        match note.and_then(|note| ledger.verify_against(Some(&note), &key)) {
            Ok(verified) => assert_eq!(verified.complete_through, Some(5), "seed {seed}"),
            Err(error) => assert_turned_down(&error, seed),
        }

        // With its own hash mended, so that the mangling reaches what lies behind that.
        let mut bytes = mangled(&bundle[..bundle.len() - 32]);
        bytes.extend(*blake3::hash(&bytes).as_bytes());
        match Ledger::restore(
            desk.write("bad", bytes).path("bad"),
            desk.path("target/ledger"),
        ) {
            Ok(restored) => assert_eq!(restored.position(), ledger.position(), "seed {seed}"),
            Err(error) => assert!(
                matches!(error, Error::Damaged { .. }),
                "seed {seed}: {error}"
            ),
        }
        fs::remove_dir_all(desk.path("target/ledger")).unwrap();
        assert_eq!(
            (
                entries(),
                fs::read_dir(desk.path("target")).unwrap().count()
            ),
            (before, 1),
            "seed {seed}"
        );
    }
}
