//! Proposals for a top-level index: new issues, members that are too small, and nationality.

use std::collections::BTreeMap;

use super::inputs::{Entry, ReviewInputs};
use super::weighting::{Selection, apply_overrides};
use crate::calc::Replay;
use crate::domain::{ActionTerms, Attribute, Candidate, Decimal, Fact, SecurityId, Text, nonzero};

/// A security counts as a new issue for this many months from its first close.
const NEW_ISSUE_MONTHS: u32 = 12;
const QUARTER: u32 = 3;

fn trades(replay: &Replay, security: SecurityId) -> bool {
    replay.prices()[security.slot()].is_positive() && !replay.is_retired(security)
}

/// Whether a security has been in the index before the review, or will have ceased to trade by then.
fn is_spoken_for(inputs: &ReviewInputs<'_>, security: SecurityId) -> bool {
    inputs
        .ahead
        .iter()
        .filter(|fact| fact.security() == Some(security))
        .any(|fact| match fact {
            Fact::Member(row) => {
                row.index == *inputs.index.id() && row.date < inputs.slot.effective
            }
            Fact::Action(action) => matches!(
                action.terms(),
                Ok(ActionTerms::Leave { .. } | ActionTerms::Convert { .. })
            ),
            _ => false,
        })
}

struct Upkeep<'a> {
    inputs: &'a ReviewInputs<'a>,
    /// The index's level at the cut-off, in US dollars.
    level: Option<Decimal>,
    /// Whether this is one of the quarterly reviews, and not just a look for fast entries.
    is_quarterly: bool,
    /// For each country, the sizes of its member companies.
    sizes: BTreeMap<&'a Text, BTreeMap<&'a Text, Decimal>>,
    /// The countries of which any security is in an emerging market.
    emerging: Vec<&'a Text>,
}

impl<'a> Upkeep<'a> {
    fn country(&self, security: SecurityId) -> Option<&'a Text> {
        self.inputs.attribute(security, Attribute::Country)
    }

    /// A size as set for a security's country, moved with the index to a level.
    fn moved(
        &self,
        sizes: Option<&BTreeMap<Text, Decimal>>,
        security: SecurityId,
        level: Option<Decimal>,
    ) -> Option<Decimal> {
        let own = sizes?.iter().find(|(country, _)| {
            self.country(security)
                .is_some_and(|own| own.eq_ignore_ascii_case(country))
        });
        let set = *own.map(|(_, size)| size).or(sizes?.get("*"))?;
        let ReviewInputs {
            slot, tape, index, ..
        } = self.inputs;
        set.mul_div(level?, tape.probe(slot.rules.sizes_on?)?.level(index.id())?)
    }

    fn review_member(&self, entry: &mut Entry) {
        let (rules, security) = (&self.inputs.slot.rules, entry.security);
        let is_small = |size: Option<Decimal>, level| {
            let least = self.moved(rules.min_size.as_ref(), security, level)? * rules.too_small?.0;
            Some(size? < least)
        };
        let before = self
            .inputs
            .tape
            .probe(self.inputs.slot.cutoff.minus_months(QUARTER));
        let was_small = before
            .and_then(|then| is_small(then.size(security), then.level(self.inputs.index.id())));
        match (
            is_small(entry.row.score, self.level).filter(|_| self.is_quarterly),
            was_small,
        ) {
            (Some(true), Some(true)) => entry.rule(false, "too-small"),
            (Some(true), _) => entry.rule(true, "small-once"),
            (None, _) if self.is_quarterly => entry.rule(true, "size-not-tested"),
            _ => entry.rule(true, "stays"),
        }
    }

    /// Whether a company of this size is large enough to be added, if that can be told.
    fn is_large(&self, security: SecurityId, size: Decimal) -> Option<bool> {
        let rules = &self.inputs.slot.rules;
        if !self.inputs.replay.profile(security).is_emerging() {
            return Some(
                size > self.moved(rules.auto_add.as_ref(), security, self.level)?
                    * rules.fast_multiple?,
            );
        }
        let peers = || {
            self.sizes
                .get(self.country(security)?)
                .map(|sizes| sizes.values().copied())
        };
        let above: Decimal = peers()?.filter(|&peer| peer > size).sum();
        Some(above + size <= (peers()?.sum::<Decimal>() + size) * rules.fast_emerging?.0)
    }

    fn review_issue(&self, entry: &mut Entry) -> Result<&'static str, &'static str> {
        let (
            ReviewInputs {
                slot,
                tape,
                replay,
                index,
                cutoff,
                ..
            },
            security,
        ) = (self.inputs, entry.security);
        let require = |holds: bool, rule| if holds { Ok(()) } else { Err(rule) };
        let size = entry.row.score.ok_or("no-shares")?;
        if let Some((date, then)) = tape
            .debut(security)
            .filter(|debut| debut.0 > slot.cutoff.minus_months(QUARTER))
        {
            let at_issue = then
                .size(security)
                .zip(self.level.zip(then.level(index.id())));
            let at_issue = at_issue.and_then(|(size, (now, then))| size.mul_div(now, then));
            if at_issue.and_then(|size| self.is_large(security, size)) == Some(true) {
                entry.note(format!(
                    "large enough at its first close, on {date}; it need not wait for the review"
                ));
                return Ok("fast-entry");
            }
        }
        require(
            self.is_large(security, size).ok_or("size-not-tested")?,
            "too-small-to-add",
        )?;
        require(self.is_quarterly, "waits-for-quarter")?;
        require(replay.is_float_eligible(security), "low-float")?;
        let days = slot.rules.min_days.unwrap_or(0);
        require(
            tape.count_closes(security, *cutoff, days) >= days,
            "short-history",
        )?;
        if let Some(least) = nonzero(slot.rules.min_traded) {
            require(
                self.traded(security).ok_or("no-volume")? >= least,
                "illiquid",
            )?;
        }
        Ok("quarterly-entry")
    }

    fn traded(&self, security: SecurityId) -> Option<Decimal> {
        self.inputs.tape.mean_traded(
            security,
            self.inputs.cutoff,
            self.inputs.slot.rules.traded_months.unwrap_or(QUARTER),
        )
    }

    /// The country that a company should have, where its incorporation and listings are on record.
    fn nationality(&self, security: SecurityId) -> Option<&'a Text> {
        let (ReviewInputs { replay, slot, .. }, mut listings) =
            (self.inputs, BTreeMap::<_, Decimal>::new());
        let home = self.inputs.attribute(security, Attribute::Incorporation)?;
        for &line in replay
            .company_lines(&security)
            .iter()
            .filter(|&&line| trades(replay, line))
        {
            let traded = listings
                .entry(self.inputs.attribute(line, Attribute::Listing)?)
                .or_default();
            *traded = *traded + self.traded(line).unwrap_or_default();
        }
        let is_liquid =
            |traded: &Decimal| traded.is_positive() && Some(*traded) >= slot.rules.min_traded;
        let stays_home = listings
            .get(home)
            .is_some_and(|traded| listings.len() == 1 || is_liquid(traded));
        let proposed = if stays_home {
            home
        } else {
            *listings.iter().max_by_key(|(_, traded)| **traded)?.0
        };
        let is_low_tax = slot
            .rules
            .low_tax
            .iter()
            .flatten()
            .any(|country| country.eq_ignore_ascii_case(home));
        let moves_up = replay.profile(security).is_emerging() && !self.emerging.contains(&proposed);
        (!moves_up || is_low_tax || (stays_home && listings.len() == 1)).then_some(proposed)
    }
}

pub fn propose(inputs: &ReviewInputs<'_>) -> Selection {
    let ReviewInputs {
        replay,
        index,
        slot,
        tape,
        names,
        ..
    } = inputs;
    let is_quarterly = slot
        .rules
        .months
        .iter()
        .flatten()
        .any(|&month| month == slot.effective.month());
    let level = tape
        .probe(slot.cutoff)
        .and_then(|now| now.level(index.id()));
    let mut upkeep = Upkeep {
        inputs,
        level,
        is_quarterly,
        sizes: BTreeMap::new(),
        emerging: Vec::new(),
    };
    for (security, country) in replay
        .securities()
        .filter_map(|it| Some((it, inputs.attribute(it, Attribute::Country)?)))
    {
        if let Some(size) = replay
            .company_size(security)
            .filter(|_| index.holds(security))
        {
            let company = inputs
                .attribute(security, Attribute::Company)
                .unwrap_or(names.of(security));
            upkeep
                .sizes
                .entry(country)
                .or_default()
                .insert(company, size);
        }
        if trades(replay, security)
            && replay.profile(security).is_emerging()
            && !upkeep.emerging.contains(&country)
        {
            upkeep.emerging.push(country);
        }
    }
    let since = slot
        .cutoff
        .minus_months(NEW_ISSUE_MONTHS)
        .max(index.first_day().unwrap_or(slot.cutoff));
    let mut entries = Vec::new();
    for security in replay
        .securities()
        .filter(|&security| !replay.is_retired(security))
    {
        let (incumbent, score) = (
            index.holds(security),
            replay.company_size(security).map(|size| size.round_to(2)),
        );
        if !incumbent
            && (tape.debut(security).is_none_or(|(date, _)| date <= since)
                || is_spoken_for(inputs, security))
        {
            continue;
        }
        let row = Candidate {
            security: names.of(security).clone(),
            number: Some(security),
            incumbent,
            score,
            ..Candidate::default()
        };
        let mut entry = Entry::new(security, row);
        if incumbent {
            upkeep.review_member(&mut entry);
        } else {
            let ruled = upkeep.review_issue(&mut entry);
            entry.rule(ruled.is_ok(), ruled.unwrap_or_else(|rule| rule));
        }
        if let Some(country) = upkeep
            .nationality(security)
            .filter(|&country| Some(country) != upkeep.country(security))
        {
            entry.note(format!(
                "its nationality should be {country}; that takes a judgement"
            ));
            if ["stays", "size-not-tested"].contains(&&*entry.row.rule) {
                entry.rule(true, "nationality");
            }
        }
        entries.push(entry);
    }
    entries.sort_by(|a, b| a.row.security.cmp(&b.row.security));
    apply_overrides(inputs, &mut entries);
    Selection::new(inputs, entries, None)
}
