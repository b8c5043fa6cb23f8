//! Finds the companies that should belong to another country (calculation guide, 11).
//!
//! The guide leaves the last word to a committee. So a review only notes the country that the
//! figures point to, and a move takes a judgement.

use std::collections::{BTreeMap, BTreeSet};

use super::candidates::CandidateState;
use super::inputs::ReviewInputs;
use super::recording_plan::DEFAULT_TRADED_MONTHS;
use super::rule::DecidingRule;
use crate::domain::{Attribute, Decimal, SecurityId, Text};

/// Compares each company's country with where it is incorporated, listed and traded.
pub struct NationalityTest<'a> {
    inputs: &'a ReviewInputs<'a>,
    /// The ledger marks securities as emerging, not countries. A country is emerging if any that
    /// trades there is.
    emerging_countries: BTreeSet<&'a Text>,
}

impl<'a> NationalityTest<'a> {
    pub fn new(inputs: &'a ReviewInputs<'a>) -> Self {
        let replay = inputs.replay;
        let emerging_countries = replay
            .securities()
            .filter(|&security| inputs.is_trading(security))
            .filter(|&security| replay.profile(security).is_emerging())
            .filter_map(|security| inputs.country(security))
            .collect();
        Self {
            inputs,
            emerging_countries,
        }
    }

    /// Notes the country that a decided candidate should have, if it has another. It never changes
    /// who is selected.
    pub fn flag(&self, candidate: &mut CandidateState) {
        let Some(country) = self.proposed_country(candidate.security) else {
            return;
        };
        if Some(country) == self.inputs.country(candidate.security) {
            return;
        }
        candidate.note(&format!(
            "its nationality should be {country}; that takes a judgement"
        ));
        // Any other rule says something that the reader needs more.
        if let Some(DecidingRule::Stays | DecidingRule::SizeNotTested) = candidate.rule() {
            candidate.select(DecidingRule::Nationality);
        }
    }

    /// The country that a company should have, if its incorporation and all its listings are on
    /// record.
    ///
    /// It is the country of incorporation if the company is listed only there (11.2), or is liquid
    /// there (11.4). Otherwise it is the country where it trades most (11.4 and 11.5): a Dutch
    /// company that trades USD 0.1 million a day at home and 20 million in New York, against a
    /// `min_traded` of 1 million, is American.
    ///
    /// No move from an emerging to a developed country is proposed on liquidity, unless the company
    /// is incorporated in one of the `low_tax` countries (11.4 and 11.6).
    fn proposed_country(&self, security: SecurityId) -> Option<&'a Text> {
        let home = self.inputs.attribute(security, Attribute::Incorporation)?;
        let listings = self.traded_by_listing(security)?;
        let traded_at_home = listings.get(home).copied();
        if traded_at_home.is_some() && listings.len() == 1 {
            return Some(home);
        }

        let proposed = if traded_at_home.is_some_and(|traded| self.is_liquid(traded)) {
            home
        } else {
            let (&most_liquid, _) = listings.iter().max_by_key(|(_, traded)| **traded)?;
            most_liquid
        };
        let becomes_developed = self.inputs.replay.profile(security).is_emerging()
            && !self.emerging_countries.contains(proposed);
        if becomes_developed && !self.is_low_tax(home) {
            return None;
        }
        Some(proposed)
    }

    /// The mean daily trade of a security's company in each country of listing, unless one of its
    /// lines names none.
    fn traded_by_listing(&self, security: SecurityId) -> Option<BTreeMap<&'a Text, Decimal>> {
        let inputs = self.inputs;
        let months = inputs
            .parameters()
            .traded_months
            .unwrap_or(DEFAULT_TRADED_MONTHS);
        let mut listings = BTreeMap::<_, Decimal>::new();
        for &line in inputs.replay.company_securities(&security) {
            if !inputs.is_trading(line) {
                continue;
            }
            let country = inputs.attribute(line, Attribute::Listing)?;
            let traded = inputs.returns.mean_traded(line, inputs.cutoff, months);
            let total = listings.entry(country).or_default();
            *total = *total + traded.unwrap_or_default();
        }
        Some(listings)
    }

    fn is_liquid(&self, traded: Decimal) -> bool {
        let min_traded = self.inputs.parameters().min_traded;
        traded.is_positive() && min_traded.is_none_or(|least| traded >= least)
    }

    fn is_low_tax(&self, country: &Text) -> bool {
        let mut low_tax = self.inputs.parameters().low_tax.iter().flatten();
        low_tax.any(|code| code.eq_ignore_ascii_case(country))
    }
}
