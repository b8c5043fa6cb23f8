//! Finds the source files that were kept and are gone.
//!
//! Keeping a file is optional, so one that a commit lists and the folder lacks is missing only if
//! something shows that it was kept. No figure rests on these files, so a loss is a warning.

use std::collections::{BTreeMap, BTreeSet};
use std::fs;

use super::verify::kept_sources;
use crate::domain::{Problem, some_of};
use crate::log::{Hash, Log, hex, is_marked_as_kept};

/// How many different files the commits list, kept or not.
pub fn count_listed(log: &Log) -> u64 {
    listing_commits(log).len() as u64
}

/// The commits that list each file, by the file's digest.
fn listing_commits(log: &Log) -> BTreeMap<Hash, BTreeSet<u64>> {
    let mut commits = BTreeMap::<_, BTreeSet<_>>::new();
    for commit in log.commits() {
        for source in &commit.message.sources {
            let listing = commits.entry(source.digest).or_default();
            listing.insert(commit.number());
        }
    }
    commits
}

/// A warning for each commit that has lost files which were kept.
///
/// A file was kept if it is marked so. The first release made no marks, but an import keeps all its
/// files or none. So a file was also kept if the folder has another that only its commit lists.
pub fn missing_sources(log: &Log) -> Vec<Problem> {
    let Some(ledger) = log.folder() else {
        return Vec::new();
    };
    let present: BTreeSet<Hash> = kept_sources(log).iter().map(|kept| kept.digest).collect();
    let listing_commits = listing_commits(log);
    let shows_keeping = |digest| present.contains(digest) && listing_commits[digest].len() == 1;

    let mut warnings = Vec::new();
    let mut reported = BTreeSet::new();
    for commit in log.commits() {
        let sources = &commit.message.sources;
        let kept_its_files = sources.iter().any(|source| shows_keeping(&source.digest));
        let mut missing = Vec::new();
        for source in sources {
            let digest = source.digest;
            if !present.contains(&digest)
                && (kept_its_files || is_marked_as_kept(ledger, digest))
                && reported.insert(digest)
            {
                missing.push(format!("{} (sources/{})", source.name, hex(digest)));
            }
        }
        if !missing.is_empty() {
            let number = commit.number();
            let files = some_of(&missing);
            warnings.push(Problem::hinted(
                format!("a kept source file of commit {number} is missing: {files}"),
                "put it back from a backup or a bundle",
            ));
        }
    }

    // The folder is made only to put a file in it.
    let files = fs::read_dir(ledger.join("sources"));
    if warnings.is_empty() && files.is_ok_and(|mut files| files.next().is_none()) {
        warnings.push(Problem::hinted(
            "the folder `sources` is empty, so the source files that were kept are missing",
            "put them back from a backup or a bundle",
        ));
    }
    warnings
}
