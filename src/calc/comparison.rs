//! Compares two replays of one day, member by member.

use super::dividends::XdTreatment;
use super::index_number::IndexNumber;
use super::money::Cap;
use super::replay::Replay;
use crate::domain::{Attribute, Currency, Decimal, Price, SecurityId, Text};

/// What one member brings to an index on a day.
#[derive(PartialEq)]
struct MemberInputs {
    price: Price,
    /// Its value in the index's currency, which rests on the holding and the exchange rate too.
    worth: Cap,
    /// The cash that it pays, each with its tax rate.
    payouts: Vec<(Price, Currency, XdTreatment, Option<Decimal>)>,
}

impl Replay {
    /// For each running index, the part of its members whose price, holding, exchange rate or
    /// dividend is different in `other`. A security that only one of the two holds counts as a
    /// member that differs.
    pub fn parts_that_differ(&self, other: &Self) -> Vec<(Text, Decimal)> {
        let mut in_other = Vec::new();
        let mut in_self = vec![None; other.indices.count()];
        for index in self.indices.iter() {
            let number = other.indices.find(&index.id);
            in_other.push(number);
            if let Some(number) = number {
                in_self[number.slot()] = Some(index.number);
            }
        }

        let mut members = vec![0_u64; self.indices.count()];
        let mut differing = members.clone();
        for security in self.market.securities() {
            for index in self.book.holders(security) {
                let theirs = in_other[index.slot()].and_then(|index| other.inputs(security, index));
                members[index.slot()] += 1;
                differing[index.slot()] += u64::from(theirs != self.inputs(security, index));
            }
        }
        for security in other.market.securities() {
            for index in other.book.holders(security) {
                if let Some(index) = in_self[index.slot()]
                    && self.book.position(security, index).is_none()
                {
                    members[index.slot()] += 1;
                    differing[index.slot()] += 1;
                }
            }
        }

        let mut parts = Vec::new();
        for index in self.indices.iter() {
            let slot = index.number.slot();
            if index.level_state.is_running()
                && let Some(part) = Decimal::from(differing[slot]).checked_div(members[slot].into())
            {
                parts.push((index.id.clone(), part));
            }
        }
        parts
    }

    fn inputs(&self, security: SecurityId, index: IndexNumber) -> Option<MemberInputs> {
        let market = &self.market;
        let position = self.book.position(security, index)?;
        let price = market.prices.or_zero(security);
        let mut payouts = Vec::new();
        for payout in &market.dividends.today {
            if payout.cash.security == security {
                let country = market.attribute(security, Attribute::Country);
                let tax_rate = country.and_then(|country| market.taxes.get(country));
                let cash = payout.cash;
                payouts.push((
                    cash.amount,
                    cash.currency,
                    payout.treatment,
                    tax_rate.copied(),
                ));
            }
        }
        Some(MemberInputs {
            price,
            worth: self.book.worth(position, price),
            payouts,
        })
    }
}
