//! What the client files of a day hold besides the published figures, and digests of that.
//!
//! The record has an index's levels, but not its yield, its constituents or its coming actions. To
//! learn whether a commit changed those, [`digest_days`] is run with and without it. `export` writes
//! the files from the same definitions of the next open and the coming actions.

use std::collections::btree_map::Entry;
use std::collections::{BTreeMap, BTreeSet};
use std::hash::{DefaultHasher, Hash, Hasher};

use serde_json::{Value, json};

use crate::calc::{Member, Replay, ReplayOptions};
use crate::domain::{
    Attribute, Date, Decimal, Fact, Kind, Offset, Order, SecurityId, StoredFact, Text, Visibility,
};
use crate::error::Result;
use crate::history::{Fields, History};
use crate::import::SecurityDirectory;
use crate::projection::{DayPhase, LedgerState, ViewPlan};

/// Actions are listed a full month ahead, so that a client who takes one file a month misses none.
pub const ACTION_NOTICE_DAYS: i32 = 31;

/// The calculation day after `day`, or the next weekday if there is none yet. The files of `day`
/// have the constituents at its open.
pub fn next_open(history: &History, plan: &ViewPlan, day: Date) -> Result<Date> {
    let visibility = plan.visibility_on(day);
    let mut later_days = history.days(&visibility, day.plus_days(1), Date::END);
    Ok(match later_days.next().transpose()? {
        Some(later) => later.date,
        None => day.next_weekday(),
    })
}

/// The corporate actions and dividends that a view gives notice of.
///
/// Each is as the view has it on its own ex-date. So fixing a missed dividend forward does not put
/// it into the files of the days before an ex-date on which the index never had it.
pub struct ComingActions<'a> {
    history: &'a History,
    plan: &'a ViewPlan,
    /// How each security is quoted under the visibility that was last asked about.
    directory: Option<(Visibility, SecurityDirectory)>,
}

impl<'a> ComingActions<'a> {
    pub fn new(history: &'a History, plan: &'a ViewPlan) -> Self {
        Self {
            history,
            plan,
            directory: None,
        }
    }

    /// Those that the files of `day` list and `is_wanted` picks, by ex-date and then by security.
    pub fn after(
        &self,
        day: Date,
        is_wanted: &dyn Fn(&Fact) -> bool,
    ) -> Result<Vec<&'a StoredFact>> {
        let kinds = [Kind::Actions, Kind::Dividends];
        let end = day.plus_days(ACTION_NOTICE_DAYS + 1);
        let mut coming = Vec::new();
        let mut from = day.plus_days(1);
        while from < end {
            let mut effective_dates = self.plan.corrections.iter().map(|each| each.effective);
            let next_correction = effective_dates.find(|&effective| effective > from);
            let until = end.min(next_correction.unwrap_or(end));
            let visibility = self.plan.visibility_on(from);
            coming.extend(
                self.history
                    .inputs(&kinds, from, until.plus_days(-1), &visibility)?,
            );
            from = until;
        }
        coming.retain(|stored| is_wanted(&stored.fact));
        let names = self.history.names();
        coming.order_by_key(|StoredFact { fact, .. }| {
            (fact.date(), fact.security().map(|id| names.of(id)))
        });
        Ok(coming)
    }

    fn directory_on(&mut self, date: Date) -> Result<&SecurityDirectory> {
        let visibility = self.plan.visibility_on(date);
        let directory = match self.directory.take() {
            Some((built_for, directory)) if built_for == visibility => directory,
            Some(_) | None => {
                let history = self.history;
                let kinds = [Kind::Securities];
                let listings = history.standing(&kinds, Date::BEGINNING, Date::END, &visibility)?;
                let facts = listings.into_iter().map(|stored| &stored.fact);
                SecurityDirectory::new(history.names().clone(), facts)
            }
        };
        Ok(&self.directory.insert((visibility, directory)).1)
    }

    /// What clients are told of an action or a dividend, as a JSON object. It is quickest to ask in
    /// order of date.
    pub fn row(&mut self, fact: &Fact) -> Result<Value> {
        let directory = self.directory_on(fact.date())?;
        let quote = fact
            .security()
            .and_then(|security| directory.quote(security, fact.date()));
        let quote_currency = json!(quote.map(|quote| quote.unit.to_string()));
        let mut row = json!(Fields(fact, self.history.names()));
        // The files have no such column, so a change to it must not count as a change to them.
        row["announced"] = Value::Null;
        row["quote_currency"] = quote_currency.clone();
        // An amount that names no currency is in the unit that the security is quoted in.
        if row["currency"].is_null() {
            row["currency"] = quote_currency;
        }
        if row["action"].is_null() {
            row["action"] = json!("dividend");
        }
        Ok(row)
    }
}

/// The parts of the files that are digested. Listing every member of every index on every day
/// takes far longer than the replay does, so whatever cannot differ is left out.
pub struct Focus {
    /// The securities whose rows can differ.
    pub securities: BTreeSet<SecurityId>,
    /// Whether a yield can differ.
    pub has_yields: bool,
}

/// For each calculation day, a digest of the files of each index that was running.
pub type DayDigests = BTreeMap<Date, BTreeMap<Text, u64>>;

/// Digests the levels, constituents and actions of the days from `from` to `to` under a plan.
pub fn digest_days(
    state: &LedgerState,
    plan: &ViewPlan,
    focus: &Focus,
    from: Date,
    to: Date,
) -> Result<DayDigests> {
    let mut digester = Digester {
        focus,
        actions: ComingActions::new(&state.history, plan),
        action_digests: BTreeMap::new(),
        unfinished: None,
        finished: DayDigests::new(),
    };
    let context = state.context(plan);
    let mut projector = state.projector(context, ReplayOptions::default(), from, to)?;
    projector.run(context, to, &mut |phase, replay, day| match phase {
        DayPhase::Open => digester.finish_day(replay, day.date),
        DayPhase::Close => digester.begin_day(replay, day.date),
    })?;
    if let Some(last_day) = &digester.unfinished {
        let next_day = next_open(&state.history, plan, last_day.date)?;
        projector.open_ahead(context, next_day)?;
        digester.finish_day(&projector.replay, next_day)?;
    }
    Ok(digester.finished)
}

struct Digester<'a> {
    focus: &'a Focus,
    actions: ComingActions<'a>,
    /// The digest of each action's row, which is in the files of some twenty days.
    action_digests: BTreeMap<Offset, u64>,
    unfinished: Option<UnfinishedDay<'a>>,
    finished: DayDigests,
}

/// A day that has closed. Its files also need the next open.
struct UnfinishedDay<'a> {
    date: Date,
    /// By the number of each index; none for one that was not running at the close.
    indices: Vec<Option<IndexFiles>>,
    /// The coming actions of the securities in focus.
    coming: Vec<&'a StoredFact>,
}

/// The files of one index's day.
#[derive(Default)]
struct IndexFiles {
    rows: DefaultHasher,
    /// The actions of whatever the index holds at the close or at the next open.
    actions: BTreeSet<Offset>,
}

impl Digester<'_> {
    fn begin_day(&mut self, replay: &Replay, date: Date) -> Result<()> {
        let is_in_focus = |security| self.focus.securities.contains(&security);
        let is_wanted = |fact: &Fact| fact.securities().any(is_in_focus);
        let coming = self.actions.after(date, &is_wanted)?;
        for stored in &coming {
            if let Entry::Vacant(digest) = self.action_digests.entry(stored.offset) {
                digest.insert(digest_row(&self.actions.row(&stored.fact)?));
            }
        }

        let yields = self.focus.has_yields.then(|| replay.dividend_yields());
        let mut indices = Vec::new();
        for index in replay.indices() {
            let mut files = IndexFiles::default();
            let dividend_yield = yields.as_ref().and_then(|yields| yields[index.number]);
            (dividend_yield.map(digits), index.member_count()).hash(&mut files.rows);
            indices.push(index.is_running().then_some(files));
        }
        let mut day = UnfinishedDay {
            date,
            indices,
            coming,
        };
        day.add_holdings(replay, self.focus);
        self.unfinished = Some(day);
        Ok(())
    }

    /// Completes the files of the last close with the open of `next_day`, where `replay` is.
    fn finish_day(&mut self, replay: &Replay, next_day: Date) -> Result<()> {
        let Some(mut day) = self.unfinished.take() else {
            return Ok(());
        };
        for files in day.indices.iter_mut().flatten() {
            next_day.hash(&mut files.rows);
        }
        day.add_holdings(replay, self.focus);

        let mut digests = BTreeMap::new();
        for (index, files) in replay.indices().zip(day.indices) {
            let Some(files) = files else {
                continue;
            };
            // A sum, since a new version of an action has another offset and may have the same row.
            let actions = files.actions.iter();
            let digest = actions.fold(files.rows.finish(), |sum, offset| {
                sum.wrapping_add(self.action_digests[offset])
            });
            digests.insert(index.id().clone(), digest);
        }
        self.finished.insert(day.date, digests);
        Ok(())
    }
}

impl UnfinishedDay<'_> {
    /// Adds the constituents at a replay's latest open or close, and their coming actions.
    fn add_holdings(&mut self, replay: &Replay, focus: &Focus) {
        for &security in &focus.securities {
            for index in replay.holders(security) {
                if let Some(Some(files)) = self.indices.get_mut(index.number)
                    && index.is_running()
                    && let Some(member) = index.member(security)
                {
                    hash_member(replay, &member, &mut files.rows);
                }
            }
        }
        for StoredFact { offset, fact, .. } in &self.coming {
            for index in fact.securities().flat_map(|id| replay.holders(id)) {
                if let Some(Some(files)) = self.indices.get_mut(index.number)
                    && index.is_running()
                {
                    files.actions.insert(*offset);
                }
            }
        }
    }
}

/// A digest of the fields of a JSON object, in whatever order it has them.
fn digest_row(row: &Value) -> u64 {
    let mut fields: Vec<_> = row.as_object().into_iter().flatten().collect();
    fields.order_by_key(|&(name, _)| name);
    let mut hasher = DefaultHasher::new();
    fields.hash(&mut hasher);
    hasher.finish()
}

/// Hashes all that a row of constituents shows. Its weight follows from the members' caps.
fn hash_member(replay: &Replay, member: &Member, hasher: &mut DefaultHasher) {
    let profile = replay.profile(member.security);
    let labels = [Attribute::Name, Attribute::Country].map(|label| profile.get(label));
    let unit = member.quote.unit;
    let (shares, investability) = member.shown_shares_and_investability();
    let figures = [
        member.price,
        member.quote.lot,
        shares,
        investability,
        member.market_cap,
    ];
    (member.security, labels, unit.currency, unit.places).hash(hasher);
    (member.closed_on, figures.map(digits)).hash(hasher);
}

/// A form that is the same for equal decimals, such as 1.5 and 1.50.
fn digits(value: Decimal) -> (i64, i32) {
    value.trimmed().parts()
}
