//! Screens, ranks and buffers the candidates.

use std::cmp::Reverse;
use std::collections::BTreeMap;

use super::inputs::{Entry, ReviewInputs};
use crate::domain::{Attribute, Decimal, Percent, Removal, Ruling, Scope, Side, nonzero};

fn is_excluded(inputs: &ReviewInputs<'_>, entry: &mut Entry) -> bool {
    let codes = inputs.slot.rules.exclude_icb.as_deref().unwrap_or_default();
    let icb = inputs
        .attribute(entry.security, Attribute::Icb)
        .map_or("", |icb| icb);
    if codes
        .iter()
        .any(|code| code.len() > icb.len() && code.starts_with(icb))
    {
        entry.note(if icb.is_empty() {
            "no ICB code, so not screened by it"
        } else {
            "ICB code too short to screen by"
        });
    }
    codes.iter().any(|code| icb.starts_with(&**code))
}

/// Whether it passes the test of having paid, noting how if that took an exception.
fn has_paid(inputs: &ReviewInputs<'_>, entry: &mut Entry) -> bool {
    let (rules, security) = (&inputs.slot.rules, entry.security);
    if nonzero(rules.paid_months).is_none_or(|months| inputs.has_paid_within(security, months)) {
        return true;
    }
    let in_grace = rules
        .grace_months
        .is_some_and(|months| inputs.has_paid_within(security, months));
    let own = inputs.attribute(security, Attribute::Country);
    let waived = inputs.rulings().any(
        |ruling| matches!(ruling, Ruling::PaymentCycle { country, .. } if Some(country) == own),
    );
    match (
        entry.row.incumbent,
        in_grace && inputs.has_dividend_coming(security),
        waived,
    ) {
        (true, true, _) => entry.note("in grace: a dividend is coming"),
        (true, _, true) => entry.note("payment test waived by a judgement"),
        _ => return false,
    }
    true
}

/// An interim review: members only leave.
pub fn remove(inputs: &ReviewInputs<'_>, entries: &mut [Entry]) {
    for entry in entries {
        let failed = inputs
            .slot
            .rules
            .interim_removals
            .iter()
            .flatten()
            .find_map(|removal| match removal {
                Removal::ExcludedIcb => is_excluded(inputs, entry).then_some("excluded-icb"),
                Removal::ZeroForecast => inputs
                    .forward_yield(entry.security)
                    .is_ok_and(Decimal::is_zero)
                    .then_some("zero-forecast"),
                Removal::Unpaid => (!has_paid(inputs, entry)).then_some("unpaid"),
            });
        match failed.or((!entry.in_universe).then_some("left-universe")) {
            Some(rule) => entry.rule(false, rule),
            None => entry.rule(true, "stays"),
        }
    }
}

/// A full review.
pub fn select(inputs: &ReviewInputs<'_>, entries: &mut [Entry]) {
    let rules = &inputs.slot.rules;
    let mut groups = BTreeMap::<_, Vec<&mut Entry>>::new();
    for entry in entries.iter_mut() {
        match entry.group.clone() {
            _ if !entry.in_universe => entry.rule(false, "left-universe"),
            Some(group) => groups.entry(group).or_default().push(entry),
            None => entry.rule(false, "no-region"),
        }
    }
    for mut group in groups.into_values() {
        drop_worst_returns(inputs, &mut group);
        for entry in group.iter_mut().filter(|entry| entry.is_open()) {
            screen(inputs, entry).unwrap_or_else(|rule| entry.rule(false, rule));
        }
        group.retain(|entry| entry.is_open());
        group.sort_by_key(|entry| Reverse((entry.row.score, entry.cap)));
        match nonzero(rules.by_yield) {
            _ if rules.is_by_size() => place_by_size(inputs, &mut group),
            Some(count) => {
                group
                    .iter_mut()
                    .enumerate()
                    .for_each(|(rank, entry)| entry.rule(rank < count as usize, "yield-rank"));
                percentiles(&mut group);
            }
            None => {
                percentiles(&mut group);
                group
                    .iter_mut()
                    .for_each(|entry| buffer(inputs, entry, entry.row.incumbent));
            }
        }
        keep_calmest(inputs, group);
    }
    for entry in entries {
        if rules.side == Some(Side::Rest) && entry.row.percentile.is_some() {
            entry.row.selected = !entry.row.selected;
        }
        if rules.is_by_size() && entry.in_universe && entry.row.percentile.is_none() {
            entry.note("placed as a joiner, once it can be valued");
        }
        entry.row.chosen = entry.row.selected;
    }
}

fn drop_worst_returns(inputs: &ReviewInputs<'_>, group: &mut [&mut Entry]) {
    let Some(Percent(part)) = inputs.slot.rules.worst_returns else {
        return;
    };
    let returns = group.iter_mut().map(|entry| {
        (
            Decimal::of_statistic(inputs.tape.year_return(entry.security, inputs.cutoff), 12),
            entry,
        )
    });
    let mut losers: Vec<_> = returns.filter(|(own, _)| own.is_negative()).collect();
    losers.sort_by_key(|(own, _)| *own);
    let most = part * (losers.len() as u64).into();
    for (_, (own, entry)) in (1u64..)
        .zip(losers)
        .take_while(|&(count, _)| Decimal::from(count) <= most)
    {
        entry.rule(false, "worst-return");
        entry.note(format!("12-month return {:.2}%", own.shifted(2)));
    }
}

/// Scores a candidate, or gives the rule that drops it.
fn screen(inputs: &ReviewInputs<'_>, entry: &mut Entry) -> Result<(), &'static str> {
    let (rules, security, carry) = (
        &inputs.slot.rules,
        entry.security,
        std::mem::take(&mut entry.can_carry),
    );
    let require = |holds: bool, rule| if holds { Ok(()) } else { Err(rule) };
    require(!is_excluded(inputs, entry), "excluded-icb")?;
    require(
        inputs.replay.prices()[security.slot()].is_positive(),
        "no-price",
    )?;
    entry.row.score = Some(inputs.score(entry)?);
    require(has_paid(inputs, entry), "unpaid")?;
    let needs_cap = nonzero(rules.by_yield).is_none()
        || nonzero(rules.capacity_ratio).is_some()
        || !rules.sets_units();
    require(
        entry.cap.is_some() || !needs_cap,
        if inputs.replay.shares(security).is_none() {
            "no-shares"
        } else {
            "no-rate"
        },
    )?;
    if let Some(newcomer) = nonzero(rules.min_traded) {
        let traded = inputs
            .tape
            .mean_traded(security, inputs.cutoff, rules.traded_months.unwrap_or(3))
            .ok_or("no-volume")?;
        let least = rules
            .min_traded_incumbent
            .filter(|_| entry.row.incumbent)
            .unwrap_or(newcomer);
        if traded < least {
            entry.note(format!("trades USD {traded:.0} a day, under {least}"));
            return Err("illiquid");
        }
    }
    entry.can_carry = carry;
    let least = rules
        .min_returns
        .unwrap_or(0)
        .max(if rules.calmest.is_some() { 2 } else { 0 });
    require(
        inputs.tape.count_returns(security, inputs.cutoff, least) >= least,
        "short-history",
    )
}

/// Gives each of some ranked sizes the part of their sum that it and those before it make up, from 0 to 100.
fn running(sizes: impl Iterator<Item = Decimal> + Clone) -> Vec<Option<Decimal>> {
    let total: Decimal = sizes.clone().sum();
    let part = |sum: &mut Decimal, size| {
        *sum = *sum + size;
        Some(
            sum.shifted(2)
                .checked_div(total)
                .map(|percentile| percentile.round_to(12)),
        )
    };
    sizes.scan(Decimal::ZERO, part).collect()
}

fn percentiles(ranked: &mut [&mut Entry]) {
    let all = running(ranked.iter().map(|entry| entry.cap.unwrap_or_default()));
    ranked
        .iter_mut()
        .zip(all)
        .for_each(|(entry, percentile)| entry.row.percentile = percentile);
}

fn buffer(inputs: &ReviewInputs<'_>, entry: &mut Entry, is_within: bool) {
    let rules = &inputs.slot.rules;
    let (line, name) = match inputs.slot.scope {
        Scope::Launch => (rules.launch, "launch"),
        _ if is_within => (rules.stay, "stay"),
        _ => (rules.enter, "enter"),
    };
    let passes = entry
        .row
        .percentile
        .zip(line)
        .is_some_and(|(own, line)| own <= line.0.shifted(2));
    entry.rule(
        passes,
        &format!("{}-{name}", if passes { "within" } else { "beyond" }),
    );
}

/// Ranks whole companies, and rules `selected` for those that are large.
fn place_by_size(inputs: &ReviewInputs<'_>, group: &mut [&mut Entry]) {
    let company = |entry: &Entry| {
        inputs
            .attribute(entry.security, Attribute::Company)
            .ok_or(entry.row.security.clone())
    };
    let mut companies: Vec<Vec<&mut Entry>> = Vec::new();
    let mut places = BTreeMap::new();
    for entry in group {
        let at = *places.entry(company(entry)).or_insert(companies.len());
        companies.resize_with(companies.len().max(at + 1), Vec::new);
        companies[at].push(entry);
    }
    let all = running(
        companies
            .iter()
            .map(|lines| lines[0].row.score.unwrap_or_default()),
    );
    let holds_top = inputs.slot.rules.side != Some(Side::Rest);
    let parent = inputs.index.parent().unwrap_or(inputs.index);
    for (lines, percentile) in companies.into_iter().zip(all) {
        let placed = || lines.iter().filter(|line| parent.holds(line.security));
        let (is_new, was_large) = (
            placed().next().is_none(),
            placed().any(|line| line.row.incumbent == holds_top),
        );
        for line in lines {
            line.row.percentile = percentile;
            buffer(inputs, line, was_large);
            // A company that joins on the effective day has no band to be buffered in.
            if let Some((own, launch)) = percentile.zip(inputs.slot.rules.launch).filter(|_| is_new)
            {
                let passes = own <= launch.0.shifted(2);
                line.rule(
                    passes,
                    if passes {
                        "within-launch"
                    } else {
                        "beyond-launch"
                    },
                );
            }
        }
    }
}

fn keep_calmest(inputs: &ReviewInputs<'_>, mut group: Vec<&mut Entry>) {
    let Some([kept, of]) = inputs.slot.rules.calmest.map(|terms| terms.map(u64::from)) else {
        return;
    };
    group.retain(|entry| entry.row.selected);
    for entry in &mut group {
        let own = inputs.tape.volatility(
            entry.security,
            inputs.cutoff,
            inputs.slot.rules.volatility_days.unwrap_or(252),
        );
        entry.row.volatility = own.map(|own| Decimal::of_statistic(own, 14));
    }
    group.sort_by_key(|entry| {
        (
            entry.row.volatility,
            Reverse(entry.cap),
            entry.row.security.clone(),
        )
    });
    let count = (2 * kept * group.len() as u64 + of) / (2 * of);
    for (rank, entry) in (0..).zip(group) {
        entry.rule(
            rank < count,
            if rank < count {
                "low-volatility"
            } else {
                "high-volatility"
            },
        );
    }
}
