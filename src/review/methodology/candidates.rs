//! Who a review looks at, and what its steps have made of each so far.

use std::collections::BTreeSet;

use super::inputs::ReviewInputs;
use super::rule::DecidingRule;
use crate::calc::IndexView;
use crate::domain::{Candidate, Currency, Decimal, Fact, Ruling, Scope, SecurityId, Text};
use crate::domain::{InsertAll, Order};

/// A candidate while the review runs: the record that will be logged, and working figures that will
/// not.
#[derive(Clone, Debug)]
pub struct CandidateState {
    pub security: SecurityId,
    /// What the log will store. Each step fills in its part.
    pub record: Candidate,
    /// Price × shares × float in US dollars, if all three are known.
    pub investable_cap: Option<Decimal>,
    /// The last 12 months' ordinary dividends over the price.
    pub trailing_yield: Option<Decimal>,
    /// False for an incumbent that has left the universe, and is listed only to be removed.
    pub in_universe: bool,
    /// Whether a partial review may keep the security because the last review chose it.
    pub can_carry_over: bool,
    /// What the weight is multiplied by: 1, or less in a partial review.
    pub weight_factor: Decimal,
}

impl CandidateState {
    /// A candidate in the universe that no step has looked at yet.
    pub fn new(inputs: &ReviewInputs<'_>, security: SecurityId, incumbent: bool) -> Self {
        Self {
            security,
            record: Candidate {
                security: inputs.names.of(security).clone(),
                number: Some(security),
                incumbent,
                ..Candidate::default()
            },
            investable_cap: None,
            trailing_yield: None,
            in_universe: true,
            can_carry_over: true,
            weight_factor: Decimal::ONE,
        }
    }

    /// The last rule that decided the candidate, if any has.
    pub fn rule(&self) -> Option<DecidingRule> {
        DecidingRule::from_name(&self.record.rule)
    }

    /// Whether no step has selected the candidate or left it out yet.
    pub fn is_undecided(&self) -> bool {
        self.record.rule.is_empty()
    }

    /// Records a decision, in place of any earlier one.
    pub fn decide(&mut self, selected: bool, rule: DecidingRule) {
        self.record.selected = selected;
        self.record.rule = rule.name().into();
    }

    /// Puts the candidate in the index, because of `rule`.
    pub fn select(&mut self, rule: DecidingRule) {
        self.decide(true, rule);
    }

    /// Leaves the candidate out of the index, because of `rule`.
    pub fn reject(&mut self, rule: DecidingRule) {
        self.decide(false, rule);
    }

    /// Records a note, in place of any earlier one. The text is stored and audited, so it cannot be
    /// reworded.
    pub fn note(&mut self, note: &str) {
        self.record.note = Some(note.into());
    }
}

/// The incumbents and, unless the review only removes, the rest of the universe, in order of id.
pub fn list_candidates(inputs: &ReviewInputs<'_>) -> Vec<CandidateState> {
    let replay = inputs.replay;
    let scope = inputs.scheduled.scope;
    let universe = universe(inputs);
    let trailing_dividends = replay.trailing_dividends();

    let mut candidates = Vec::new();
    for security in replay.securities() {
        let incumbent = scope != Scope::Launch && inputs.index.holds(security);
        let in_universe = universe.contains(&security);
        let may_join = in_universe && scope != Scope::Interim;
        if !incumbent && !may_join {
            continue;
        }
        let price = replay.prices()[security.position()];
        let paid = trailing_dividends[security.position()];
        candidates.push(CandidateState {
            investable_cap: investable_cap(inputs, security),
            trailing_yield: paid.and_then(|paid| paid.checked_div(price)),
            in_universe,
            can_carry_over: in_universe,
            ..CandidateState::new(inputs, security, incumbent)
        });
    }
    sort_by_id(&mut candidates);
    candidates
}

/// Puts candidates in the order that the log stores them in.
///
/// Later sorts are stable, so this order also breaks their ties, whatever order the securities were
/// imported in.
pub fn sort_by_id(candidates: &mut [CandidateState]) {
    candidates.order_by(|left, right| left.record.security.cmp(&right.record.security));
}

/// The securities that the index may select from.
///
/// They are the parent's members at the cut-off, with the additions and removals that come with
/// this review, that pass the index's filter (high yield rules, 4.1 and 4.2.1). So a security that
/// joins the top-level index on the effective day is a candidate already, and one that leaves it
/// then is not.
fn universe(inputs: &ReviewInputs<'_>) -> BTreeSet<SecurityId> {
    let index = inputs.index;
    let parent = index.parent().unwrap_or(index);
    let top_level = index.ancestry().last().unwrap_or(index);
    let mut members: BTreeSet<_> = inputs
        .replay
        .securities()
        .filter(|&security| parent.holds(security))
        .insert_all();
    for fact in &inputs.other_facts {
        let Fact::Member(change) = fact else {
            continue;
        };
        if change.index != *top_level.id() {
            continue;
        }
        if !change.joins {
            members.remove(&change.security);
        } else if joiner_reaches_parent(inputs, change.security) {
            members.insert(change.security);
        }
    }
    members.retain(|&security| passes_filter(inputs, index, security));
    members
}

/// Whether a security that joins the top-level index thereby joins the parent of the index under
/// review.
///
/// It has to pass every filter on the way down, and an index that selects its members takes no
/// joiner.
fn joiner_reaches_parent(inputs: &ReviewInputs<'_>, security: SecurityId) -> bool {
    let is_known_to_replay = security.position() < inputs.replay.prices().len();
    let mut ancestors = inputs.index.ancestry().skip(1);
    is_known_to_replay
        && ancestors.all(|index| passes_filter(inputs, index, security) && !index.is_selective())
}

fn passes_filter(inputs: &ReviewInputs<'_>, index: IndexView<'_>, security: SecurityId) -> bool {
    let definition = index.definition();
    match definition.and_then(|definition| definition.filter.as_ref()) {
        Some(filter) => filter.passes(inputs.names.of(security), inputs.replay.profile(security)),
        None => true,
    }
}

/// The part of a security's value that investors can buy, in US dollars (high yield rules, 1.5).
///
/// A million shares at USD 20 with a float of 60% are USD 12 million.
fn investable_cap(inputs: &ReviewInputs<'_>, security: SecurityId) -> Option<Decimal> {
    let price = inputs.replay.share_price(security, Currency::USD)?;
    let shares = inputs.replay.investable_shares(security, inputs.index)?;
    Some(price * shares)
}

/// Lets each judgement on this review overrule the rules for its security, and notes what they
/// gave.
///
/// A judgement can exclude any candidate, but include only one in the universe. One that it
/// includes has its full weight, even in a partial review.
pub fn apply_judgements(inputs: &ReviewInputs<'_>, candidates: &mut [CandidateState]) {
    for ruling in inputs.rulings() {
        let Ruling::Review {
            security, selected, ..
        } = ruling
        else {
            continue;
        };
        let Some(candidate) = find(candidates, security) else {
            continue;
        };
        if *selected && !candidate.in_universe {
            continue;
        }
        candidate.note(&format!("the rules gave {}", candidate.record.rule));
        candidate.decide(*selected, DecidingRule::Judgement);
        candidate.record.chosen = *selected;
        candidate.weight_factor = Decimal::ONE;
    }
}

fn find<'a>(candidates: &'a mut [CandidateState], id: &Text) -> Option<&'a mut CandidateState> {
    candidates
        .iter_mut()
        .find(|candidate| candidate.record.security == *id)
}
