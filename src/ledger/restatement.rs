//! Publishing, cases, decisions, judgements and notices.

use super::handle::Ledger;
use crate::answer::{Answer, Written};
use crate::domain::{CaseNumber, Date, Offset, Ruling};
use crate::error::Result;
use crate::live::{self};
use crate::log::Author;
use crate::restate::{
    self, CaseInfo, DecideOptions, Decided, Impact, Judged, Notice, NoticeFormat, PublicationInfo,
    PublishOptions, PublishedDays,
};
use crate::restate::{AdoptOptions, Adopted};

fn case_numbers(cases: &[u64]) -> Vec<CaseNumber> {
    cases.iter().copied().map(CaseNumber::new).collect()
}

impl Ledger {
    /// Logs every index's official figures for each unpublished calculation day up to a date.
    ///
    /// An index that has been defined since the last publication gets its history published as
    /// back-calculated. The chains of those days' ticks are closed in the same commit.
    pub fn publish(
        &mut self,
        through: Date,
        options: &PublishOptions,
        author: &Author,
    ) -> Result<Written<PublishedDays>> {
        self.write(author, options.dry_run, |ledger, transaction| {
            let mut publication = restate::draft_publication(&ledger.state, through)?;
            let chain_locks = live::close_chains(
                &ledger.state,
                publication.through,
                &mut publication.draft,
                &mut publication.written.warnings,
            );
            publication.written.committed = ledger.commit(transaction, &publication.draft)?;
            drop(chain_locks);
            if let Some(last_day) = publication.end_of_long_history
                && publication.written.committed.is_some()
            {
                ledger.state.prepare_snapshots(last_day);
            }
            Ok(publication.written)
        })
    }

    /// Every publication and restatement, the oldest first.
    pub fn publications(&self) -> Result<Answer<PublicationInfo>> {
        restate::list_publications(&self.state)
    }

    /// Every case, the oldest first. The size and verdict of each open one are worked out again.
    pub fn cases(&self) -> Result<Answer<CaseInfo>> {
        restate::list_cases(&self.state)
    }

    /// One case. If it is open, its size and verdict are worked out again.
    pub fn case(&self, case: u64) -> Result<CaseInfo> {
        restate::one_case(&self.state, CaseNumber::new(case))
    }

    /// Every case with its size and verdict as they were last logged. Unlike `cases`, this replays
    /// nothing.
    pub fn cases_as_logged(&self) -> Result<Vec<CaseInfo>> {
        Ok(restate::cases_as_logged(&self.state))
    }

    /// Compares the official view with and without the facts of these cases, or else of all open
    /// ones, together.
    ///
    /// A case that has been restated or rejected is shown as it stood just before that.
    pub fn impact(&self, cases: &[u64]) -> Result<Impact> {
        restate::impact_of_cases(&self.state, &case_numbers(cases))
    }

    /// Decides cases together. A verdict of `refer`, or an outcome against the verdict, needs a
    /// second person.
    ///
    /// A case that was fixed forward can still be restated.
    pub fn decide(
        &mut self,
        cases: &[u64],
        options: &DecideOptions,
        author: &Author,
    ) -> Result<Decided> {
        self.write(author, options.dry_run, |ledger, transaction| {
            let (draft, mut answer) = restate::draft_decision(
                &ledger.state,
                &transaction.message,
                &case_numbers(cases),
                options,
            )?;
            answer.committed = ledger.commit(transaction, &draft)?;
            Ok(answer)
        })
    }

    /// Approves the proposal on a case, and so decides all the cases that it covers.
    pub fn approve(&mut self, case: u64, author: &Author) -> Result<Decided> {
        self.write(author, false, |ledger, transaction| {
            let (draft, mut answer) = restate::draft_approval(
                &ledger.state,
                &transaction.message,
                CaseNumber::new(case),
            )?;
            answer.committed = ledger.commit(transaction, &draft)?;
            Ok(answer)
        })
    }

    /// Logs a judgement, which needs a reason and a second person. One about a published day opens
    /// a case.
    ///
    /// A second judgement on the same matter and date replaces the first. One about a logged review
    /// logs that again.
    pub fn judge(&mut self, ruling: &Ruling, approver: &str, author: &Author) -> Result<Judged> {
        self.write(author, false, |ledger, transaction| {
            let (draft, mut answer) =
                restate::draft_judgement(&ledger.state, &transaction.message, ruling, approver)?;
            answer.committed = ledger.commit(transaction, &draft)?;
            Ok(answer)
        })
    }

    /// Withdraws the judgement at an offset, on the same terms.
    pub fn withdraw_judgement(
        &mut self,
        offset: u64,
        approver: &str,
        author: &Author,
    ) -> Result<Judged> {
        self.write(author, false, |ledger, transaction| {
            let (draft, mut answer) = restate::draft_withdrawal(
                &ledger.state,
                &transaction.message,
                Offset::new(offset),
                approver,
            )?;
            answer.committed = ledger.commit(transaction, &draft)?;
            Ok(answer)
        })
    }

    /// Adopts a version of the calculation rules, which needs a second person. It applies from the
    /// first unpublished day. From an earlier date it is a late fact, and opens a case if it
    /// changes a published level or a logged review.
    pub fn adopt_rules(
        &mut self,
        version: u32,
        options: &AdoptOptions,
        author: &Author,
    ) -> Result<Adopted> {
        self.write(author, options.dry_run, |ledger, transaction| {
            let (draft, mut answer) =
                restate::draft_adoption(&ledger.state, &transaction.message, version, options)?;
            answer.committed = ledger.commit(transaction, &draft)?;
            Ok(answer)
        })
    }

    /// Writes the announcement of a case: its cause, period, indices, old and new levels, and
    /// decision.
    pub fn notice(&self, case: u64, format: NoticeFormat) -> Result<Notice> {
        restate::write_notice(&self.state, CaseNumber::new(case), format)
    }

    /// Writes the announcement of a case, and logs that it was issued, with its digest.
    pub fn issue_notice(
        &mut self,
        case: u64,
        format: NoticeFormat,
        author: &Author,
    ) -> Result<Notice> {
        self.write(author, false, |ledger, transaction| {
            let (draft, notice) =
                restate::draft_notice(&ledger.state, CaseNumber::new(case), format)?;
            ledger.commit(transaction, &draft)?;
            Ok(notice)
        })
    }
}
