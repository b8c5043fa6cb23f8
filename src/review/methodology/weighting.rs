//! Weights the selected: the partial review, the limit on their count, overrides, caps and units.

use std::cmp::Reverse;
use std::collections::BTreeMap;

use super::capping::{self, Line};
use super::inputs::{Entry, ReviewInputs};
use crate::calc::Replay;
use crate::domain::{
    Attribute, Basis, Currency, Decimal, Percent, Review, Ruling, Scope, SecurityId, nonzero,
};
use crate::review::ReviewError;

/// A review whose weights have yet to become units.
pub struct Selection {
    pub review: Review,
    /// For each candidate, what a share is worth at the cut-off, and what one held since the pricing day is.
    prices: Vec<Option<(Decimal, Decimal)>>,
}

/// What the units of an index are worth together when they are set, in US dollars. Only their ratios matter.
const NOTIONAL: Decimal = Decimal::new(1, 12);

impl Selection {
    pub(super) fn new(
        inputs: &ReviewInputs<'_>,
        entries: Vec<Entry>,
        relaxed: Option<[Percent; 2]>,
    ) -> Self {
        let (slot, cutoff) = (inputs.slot, inputs.cutoff);
        let price = |entry: &Entry| {
            let own = entry
                .row
                .weight
                .and_then(|_| inputs.replay.share_price(entry.security, Currency::USD))?;
            Some((
                own,
                inputs
                    .replay
                    .worth_since(entry.security, slot.priced_on)
                    .unwrap_or(own),
            ))
        };
        let prices = entries.iter().map(price).collect();
        let review = Review {
            index: inputs.index.id().clone(),
            month: slot.month,
            scope: slot.scope,
            cutoff,
            priced_on: cutoff,
            effective: slot.effective,
            parameters: slot.rules.clone(),
            relaxed,
            candidates: entries.into_iter().map(|entry| entry.row).collect(),
        };
        Self { review, prices }
    }

    /// Turns weights into units at the closes of `priced`, where the review sets the weights.
    pub fn priced(mut self, priced: &Replay) -> Review {
        if self.review.parameters.sets_units() {
            self.review.priced_on = priced.today().unwrap_or(self.review.cutoff);
            // Units are shares as they were at the cut-off, whichever side of it the pricing day lies.
            let cutoff = self.review.cutoff;
            let price = |security: SecurityId, (own, held): (Decimal, Decimal)| {
                let then = priced
                    .prices()
                    .get(security.slot())
                    .and_then(|_| priced.worth_since(security, cutoff));
                then.and_then(|then| then.mul_div(own, held)).unwrap_or(own)
            };
            for (row, at_cutoff) in self.review.candidates.iter_mut().zip(self.prices) {
                let units = row.weight.zip(
                    row.number
                        .zip(at_cutoff)
                        .map(|(security, both)| price(security, both)),
                );
                row.units = units
                    .and_then(|(weight, price)| NOTIONAL.mul_div(weight, price))
                    .map(|it| it.round_to(14 - it.order()));
            }
        }
        self.review
    }
}

/// Halves the weight of those that only one of this review and the last selected.
fn carry_over(inputs: &ReviewInputs<'_>, entries: &mut [Entry]) {
    let factor = nonzero(inputs.slot.rules.partial.map(|part| part.0))
        .filter(|_| inputs.slot.scope == Scope::Full);
    for (entry, factor) in entries.iter_mut().zip(factor.into_iter().cycle()) {
        match (entry.row.chosen, inputs.index.was_chosen(entry.security)) {
            (true, false) => entry.note("new, so at part weight"),
            (false, true) if entry.can_carry => {
                entry.note(format!(
                    "chosen last time only ({}), so at part weight",
                    entry.row.rule
                ));
                entry.rule(true, "carried-over");
            }
            _ => continue,
        }
        entry.factor = factor;
    }
}

pub(super) fn apply_overrides(inputs: &ReviewInputs<'_>, entries: &mut [Entry]) {
    for ruling in inputs.rulings() {
        let &Ruling::Review {
            ref security,
            selected,
            ..
        } = ruling
        else {
            continue;
        };
        if let Some(entry) = entries
            .iter_mut()
            .find(|it| it.row.security == *security && (it.in_universe || !selected))
        {
            entry.note(format!("the rules gave {}", entry.row.rule));
            entry.rule(selected, "judgement");
            (entry.row.chosen, entry.factor) = (selected, Decimal::ONE);
        }
    }
}

pub fn weigh(inputs: &ReviewInputs<'_>, mut entries: Vec<Entry>) -> Result<Selection, ReviewError> {
    let rules = &inputs.slot.rules;
    if inputs.slot.scope == Scope::Interim {
        apply_overrides(inputs, &mut entries);
        return Ok(Selection::new(inputs, entries, None));
    }
    carry_over(inputs, &mut entries);
    let target = |entry: &Entry| match rules.weight {
        Some(Basis::TrailingYield) => entry.trailing_yield.unwrap_or_default() * entry.factor,
        _ => entry.cap.unwrap_or_default() * entry.factor,
    };
    let mut selected: Vec<_> = entries
        .iter_mut()
        .filter(|entry| entry.row.selected)
        .collect();
    selected.sort_by_key(|entry| Reverse((target(entry).round_to(14), entry.cap)));
    let most = nonzero(rules.max_count).map_or(usize::MAX, |most| most as usize);
    selected
        .into_iter()
        .skip(most)
        .for_each(|entry| entry.rule(false, "max-count"));
    apply_overrides(inputs, &mut entries);

    let universe: Decimal = entries
        .iter()
        .filter(|entry| entry.in_universe)
        .filter_map(|entry| entry.cap)
        .sum();
    let mut selected: Vec<_> = entries
        .iter_mut()
        .filter(|entry| entry.row.selected)
        .collect();
    if !rules.sets_units() || selected.is_empty() {
        let total = selected.iter().map(|entry| target(entry)).sum();
        selected.iter_mut().for_each(|entry| {
            entry.row.weight = target(entry)
                .checked_div(total)
                .map(|weight| weight.round_to(14))
        });
        return Ok(Selection::new(inputs, entries, None));
    }
    let (mut companies, mut industries, mut lines) = (BTreeMap::new(), BTreeMap::new(), Vec::new());
    for entry in &mut selected {
        let id = entry.row.security.clone();
        if !target(entry).is_positive() && entry.row.rule == "judgement".into() {
            return Err(ReviewError {
                cause: format!("a judgement selects {id}, which has nothing to be weighted by"),
                hint: "withdraw it",
            });
        } else if inputs
            .replay
            .share_price(entry.security, Currency::USD)
            .is_none()
        {
            return Err(ReviewError {
                cause: format!("{id} is selected, and has no price in US dollars"),
                hint: "import its close and its rate",
            });
        }
        let icb = inputs
            .attribute(entry.security, Attribute::Icb)
            .map(|icb| icb.chars().take(2).collect::<String>());
        if icb.is_none() && rules.industry_cap.is_some() {
            entry.note("no ICB code, so capped with the others that have none");
        }
        let (company, known) = (
            inputs
                .attribute(entry.security, Attribute::Company)
                .ok_or(id),
            (companies.len(), industries.len()),
        );
        let capacity = nonzero(rules.capacity_ratio)
            .and_then(|ratio| ratio.mul_div(entry.cap.unwrap_or_default(), universe));
        lines.push(Line {
            target: target(entry).approximate(),
            limit: capacity.map_or(1.0, Decimal::approximate),
            company: *companies.entry(company).or_insert(known.0),
            industry: *industries.entry(icb).or_insert(known.1),
        });
    }
    let (weights, relaxed) = capping::cap(&lines, rules)?;
    selected
        .iter_mut()
        .zip(weights)
        .for_each(|(entry, weight)| entry.row.weight = Some(Decimal::of_statistic(weight, 15)));
    Ok(Selection::new(inputs, entries, relaxed))
}
