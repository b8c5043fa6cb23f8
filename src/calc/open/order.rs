//! The order in which an open applies its facts (`docs/calculation.md`, Days).
//!
//! The terms of an action are per share as the earlier steps left it, so the order moves digits. It
//! depends only on what the facts say, and never on the order in which they were imported.

use std::cmp::Ordering;

use crate::domain::{
    Action, ActionKind, ActionTerms, Date, Day, Fact, Names, Ruling, SecurityId, StoredFact,
};

/// The steps of one date, in their order.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
enum Step {
    Definition,
    /// Reference data and tax rates.
    Reference,
    /// After the reference data, which a judgement overrides.
    Nationality,
    Split,
    Scrip,
    Rights,
    /// Capital repayments and special dividends.
    Capital,
    /// Spin-offs, distributions and scrips of another security.
    Spinoff,
    /// Mergers, conversions, delistings and suspensions.
    Exit,
    /// After the actions, since a count of their date already includes them.
    Shares,
    Float,
    Review,
    /// Additions and removals.
    Membership,
    /// Ordinary dividends and forecasts.
    Income,
}

impl Step {
    /// The step that applies a fact, or `None` if no step does.
    fn of(fact: &Fact) -> Option<Self> {
        match fact {
            Fact::Definition(_) => Some(Self::Definition),
            Fact::Listing(_) | Fact::Tax(_) => Some(Self::Reference),
            Fact::Judgement(judgement) => Self::of_ruling(&judgement.ruling),
            Fact::Action(action) => Self::of_action(action),
            Fact::Dividend(dividend) if dividend.special => Some(Self::Capital),
            Fact::Shares(_) => Some(Self::Shares),
            Fact::Float(_) => Some(Self::Float),
            Fact::Review(_) => Some(Self::Review),
            Fact::Member(_) => Some(Self::Membership),
            Fact::Dividend(_) | Fact::Forecast(_) => Some(Self::Income),
            // The close takes these.
            Fact::Rate(_) | Fact::Close(_) => None,
            Fact::Policy(_) => None,
            // An adoption comes before every step.
            Fact::Rules(_) => None,
        }
    }

    fn of_ruling(ruling: &Ruling) -> Option<Self> {
        match ruling {
            Ruling::Nationality { .. } => Some(Self::Nationality),
            // These bear on a whole day, and `judgements.rs` reads them.
            Ruling::Price { .. } | Ruling::Status { .. } | Ruling::Closure { .. } => None,
            // These have had their effect before the facts get here, or are only for the record.
            Ruling::Disregard { .. }
            | Ruling::Review { .. }
            | Ruling::PaymentCycle { .. }
            | Ruling::Complaint { .. }
            | Ruling::Answer { .. }
            | Ruling::Evaluation { .. } => None,
        }
    }

    fn of_action(action: &Action) -> Option<Self> {
        Some(match action.terms().ok()? {
            ActionTerms::Multiply(_) if action.kind == ActionKind::Split => Self::Split,
            ActionTerms::Multiply(_) => Self::Scrip,
            ActionTerms::Rights { .. } => Self::Rights,
            ActionTerms::Repay(_) => Self::Capital,
            ActionTerms::Spinoff { .. }
            | ActionTerms::Distribute { .. }
            | ActionTerms::ScripIn { .. } => Self::Spinoff,
            ActionTerms::Leave { .. } | ActionTerms::Convert { .. } | ActionTerms::Suspend(_) => {
                Self::Exit
            }
        })
    }

    /// Whether the order of securities within the step cannot move a digit. These steps have most
    /// of the facts.
    fn has_independent_securities(self) -> bool {
        matches!(self, Self::Shares | Self::Float | Self::Income)
    }
}

/// A fact with its place in the order.
#[derive(Clone, Copy)]
pub struct OrderedFact<'a> {
    date: Date,
    step: Step,
    pub stored: &'a StoredFact,
}

/// The facts of one date, in three runs between which the open has other work.
pub struct FactsOfDate<'a> {
    pub date: Date,
    /// Definitions, reference data, corporate actions, share counts and floats.
    pub capital: &'a [OrderedFact<'a>],
    /// Reviews, additions and removals.
    pub membership: &'a [OrderedFact<'a>],
    /// Ordinary dividends and forecasts.
    pub income: &'a [OrderedFact<'a>],
}

/// The facts that an open applies, in order. After a weekend or a holiday they have several dates.
pub struct OrderedFacts<'a>(Vec<OrderedFact<'a>>);

impl<'a> OrderedFacts<'a> {
    /// Sorts a day's facts. `is_traced` says that users will see the order, even where it moves no
    /// digit.
    pub fn new(day: &Day<'a>, names: &Names, is_traced: bool) -> Self {
        let mut facts = Vec::new();
        for &stored in &day.facts {
            if let Some(step) = Step::of(&stored.fact) {
                let date = stored.fact.date();
                facts.push(OrderedFact { date, step, stored });
            }
        }
        facts.sort_unstable_by(|left, right| {
            // Numbers are cheaper to compare than ids, and will do where the order of securities
            // does not matter.
            let needs_ids = is_traced || !left.step.has_independent_securities();
            let by_step = (left.date, left.step).cmp(&(right.date, right.step));
            by_step.then_with(|| {
                order_within_step(
                    &left.stored.fact,
                    &right.stored.fact,
                    needs_ids.then_some(names),
                )
            })
        });
        Self(facts)
    }

    /// The earliest date of a fact, leaving out those that hold from the beginning.
    pub fn first_date(&self) -> Option<Date> {
        let mut dates = self.0.iter().map(|fact| fact.date);
        dates.find(|&date| date != Date::BEGINNING)
    }

    /// The facts of each date, from the earliest.
    pub fn by_date(&self) -> impl Iterator<Item = FactsOfDate<'_>> {
        let dates = self.0.chunk_by(|left, right| left.date == right.date);
        dates.map(|facts| {
            let membership_start = facts.partition_point(|fact| fact.step < Step::Review);
            let income_start = facts.partition_point(|fact| fact.step < Step::Income);
            FactsOfDate {
                date: facts[0].date,
                capital: &facts[..membership_start],
                membership: &facts[membership_start..income_start],
                income: &facts[income_start..],
            }
        })
    }
}

/// Orders two facts of one step by security, other security, id, kind of action and index.
/// Securities go by their ids if there are `names`, and otherwise by their numbers.
fn order_within_step(left: &Fact, right: &Fact, names: Option<&Names>) -> Ordering {
    let by_security =
        |left: Option<SecurityId>, right: Option<SecurityId>| match (left, right, names) {
            (Some(left), Some(right), Some(names)) => names.order(left, right),
            _ => left.cmp(&right),
        };
    by_security(left.security(), right.security())
        .then_with(|| by_security(left.other(), right.other()))
        .then_with(|| left.id().cmp(&right.id()))
        .then_with(|| action_kind(left).cmp(&action_kind(right)))
        .then_with(|| left.index().cmp(&right.index()))
}

fn action_kind(fact: &Fact) -> Option<ActionKind> {
    let Fact::Action(action) = fact else {
        return None;
    };
    Some(action.kind)
}
