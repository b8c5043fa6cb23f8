//! Publication, and what happens when a fact arrives after its day has been published.
//!
//! A published level changes only by a logged decision. Every function here is given a
//! `LedgerState`, and one that writes returns a draft commit. None writes to the log.
//! The words used here, such as ex-date, xd, offset and view, are explained in `projection/mod.rs`.
//!
//! # The life of a late fact
//!
//! Take a dividend that went ex on Tuesday, and is imported once Wednesday has been published.
//!
//! 1. **Triage** (`triage.rs`), which the import calls before it commits.
//!    The dividend is *late*, since it is dated on or before the last
//!    published day. It goes into the log like any other fact. `screen.rs` tries to prove cheaply
//!    that it cannot matter, and `isolate.rs` then replays with it. Tuesday's and Wednesday's
//!    return levels come out differently, so the same commit opens a *case* that *holds* it.
//! 2. **Holding.** To hold a fact is to hide its offset from the *official* view, which therefore
//!    still gives the published levels and can go on being published. The *corrected* view shows
//!    every late fact on its own date.
//! 3. **Verdict** (`assess.rs`, `policy_verdict.rs`, `verdict.rs`). The case's size and age are measured, and the
//!    recalculation policy says to restate, to fix forward, or to refer it to two people.
//! 4. **Decision** (`decide.rs`). One person can follow the verdict. Any other outcome, and any
//!    outcome of a referred case, needs two.
//!    - *Restate*: the facts count from their own dates, and each changed day is published again.
//!    - *Reject*: the facts were a mistake, and count in no view.
//!    - *Fix forward*: the decision names an unpublished *effective* date, here Thursday. It
//!      changes no level itself.
//! 5. **Forward correction** (the `projection` layer). From then on the official view's plan has a
//!    forward correction for the case (`projection/plan.rs`). Each replay keeps the dividend hidden
//!    on Tuesday, notes the index points that it would have paid, and adds them to Thursday's xd.
//!    `projection/missed_cash.rs` works this example through.
//! 6. **Notice** (`notice.rs`). Clients are told what was wrong and what was decided.
//!
//! These steps are the *rules for corrections*. Each case, decision and notice records its
//! `CorrectionsVersion`, so that a later release can change them without changing what earlier ones
//! did. The audit takes each step again under its own version (`redraft.rs`). That version has
//! nothing to do with the one of the calculation rules.
//!
//! # What keeps the steps from being got round
//!
//! | Files | Job |
//! |---|---|
//! | `follow_ups.rs`, `replacement.rs`, `disregards.rs`, `displacements.rs` | A new version of a fact keeps to the cases, judgements and keys that there are |
//! | `reinstate.rs` | A rejection brings back the version before |
//! | `referrals.rs`, `second_person.rs` | When two people are needed, beyond the policy's verdict |
//! | `as_proposed.rs` | An approval is for what was proposed |
//!
//! # The rest of this layer
//!
//! `publish.rs` puts days on the record in the first place. `judge.rs` logs a person's judgement
//! and `adopt_rules.rs` a new version of the calculation rules; both are facts too, and can be
//! late. `as_published.rs` replays each day as it was known when it was published, for the audit
//! and for the view of first publications. `issues.rs` numbers the issues of a day's client files,
//! which a late fact can change without changing a level.

mod adopt_rules;
mod approve;
mod as_proposed;
mod as_published;
mod assess;
mod back_history;
mod breadth;
mod cases;
mod compare_rules;
mod day_files;
mod decide;
mod differences;
mod displacements;
mod disregards;
mod exposure;
mod figures;
mod follow_ups;
mod forward_preview;
mod impact;
mod isolate;
mod issues;
mod judge;
mod late_changes;
mod notice;
mod notice_layout;
mod open_case;
mod pending_amounts;
mod policy_verdict;
mod policy_warnings;
mod publish;
mod redraft;
mod referrals;
mod reinstate;
mod replacement;
mod ruling_checks;
mod screen;
mod second_person;
mod triage;
mod verdict;
mod withdrawal;

pub use adopt_rules::{
    AdoptOptions, Adopted, draft_adoption, newer_rules, newer_rules_warning, rules_in_force,
};
pub use approve::draft_approval;
pub use as_published::{Validity, as_published};
pub use assess::find_case;
pub use cases::{
    CaseInfo, PendingCorrection, cases_as_logged, list_cases, one_case, pending_corrections,
};
pub use compare_rules::RulesComparison;
pub use day_files::{ComingActions, next_open};
pub use decide::{DecideOptions, Decided, draft_decision};
pub use forward_preview::ForwardPreview;
pub use impact::{HeldFact, Impact, ImpactRow, IndexImpact, impact_of_cases};
pub use issues::{
    Issues, has_late_facts, late_facts_warning, reissue_warning, reissued_in_same_revision,
};
pub use judge::{Judged, draft_judgement, draft_withdrawal};
pub use late_changes::IndexDays;
pub use notice::{Notice, NoticeFormat, draft_notice, write_notice};
pub use policy_warnings::policy_warnings;
pub use publish::{
    PublicationInfo, PublishOptions, PublishedDays, draft_publication, list_publications,
};
pub use redraft::{LoggedCommit, calls_for_events, redraft};
pub use triage::{Submission, triage_late_facts};

#[cfg(test)]
mod tests;
