//! Values the official and the corrected holdings, for a move that `level_move.rs` bounds.

use std::borrow::Cow;

use super::level_move::{Gaps, LevelMove};
use super::missed_xd::MissedPoints;
use super::revaluation::{CorrectedIndex, Revaluation, RevaluedIndex, SecurityPart};
use super::valued_book::ValuedBook;
use crate::calc::book::Book;
use crate::calc::indices::IndexState;
use crate::calc::level_state::LevelState;
use crate::calc::market::{Market, as_quoted, per_share};
use crate::calc::money::Cap;
use crate::calc::rates::Rates;
use crate::calc::replay::Replay;
use crate::domain::{Decimal, IndexPoints, MarketCap, Price, SecurityId};

/// The valuations that a bounded move rests on.
pub struct Repricing<'a> {
    /// The official replay's holdings, at its prices and rates.
    official: ValuedBook<'a>,
    /// The corrected holdings, at the corrected prices and rates.
    corrected: ValuedBook<'a>,
    /// The holdings of the last close, at the prices and rates before this correction and after it.
    /// They are the official holdings unless another correction of this open has changed those.
    held_before: ValuedBook<'a>,
    held_after: ValuedBook<'a>,
    gaps: &'a Gaps<'a>,
}

impl<'a> Repricing<'a> {
    /// `book` and `market` are those of the corrected replay.
    pub fn new(official: &'a Replay, book: &'a Book, market: &'a Market, gaps: &'a Gaps) -> Self {
        let own_prices = |market: &'a Market| Cow::Borrowed(market.prices.as_slice());
        Self {
            official: ValuedBook::new(Cow::Borrowed(&official.book), own_prices(&official.market)),
            corrected: ValuedBook::new(Cow::Borrowed(book), own_prices(market)),
            held_before: valued_in(gaps.last_close, &official.market),
            held_after: valued_in(gaps.last_close, market),
            gaps,
        }
    }

    /// An index as it was at the last close.
    fn at_last_close(&self, index: CorrectedIndex<'_>) -> Option<&'a IndexState> {
        let indices = &self.gaps.last_close.indices;
        Some(&indices[indices.find(&index.official.id)?])
    }
}

/// A replay's holdings at the prices and rates of another market, as far as that has any.
fn valued_in<'a>(holder: &'a Replay, market: &Market) -> ValuedBook<'a> {
    let rates = holder.market.rates.overlaid(&market.rates);
    // A book is large, and is copied only if a rate is late.
    let mut book = Cow::Borrowed(&holder.book);
    if rates != holder.market.rates {
        book.to_mut().set_rates(&rates);
    }
    let mut prices = Vec::new();
    for security in holder.market.securities() {
        let corrected = as_officially_quoted(security, &holder.market, market, &rates);
        let price = corrected.unwrap_or(holder.market.prices.or_zero(security));
        prices.push(price.value().trimmed());
    }
    ValuedBook::new(book, prices.into())
}

impl Replay {
    /// Whether every price and rate is what it is in `other`, and means the same.
    pub fn has_prices_of(&self, other: &Self) -> bool {
        let (ours, theirs) = (&self.market, &other.market);
        let is_quoted_alike =
            |security| ours.security(security).quote == theirs.security(security).quote;
        ours.prices.as_slice() == theirs.prices.as_slice()
            && ours.rates == theirs.rates
            && ours.securities().all(is_quoted_alike)
    }
}

/// A security's corrected price, in the unit that the official holdings are counted for. If a late
/// listing says that it is quoted in pence and not pounds, a close of 1,000 is still 10 pounds.
fn as_officially_quoted(
    security: SecurityId,
    official: &Market,
    corrected: &Market,
    rates: &Rates,
) -> Option<Price> {
    let price = corrected.prices.get(security).ok()?;
    let corrected_quote = corrected.quote(security).ok()?;
    let official_quote = official.quote(security).ok()?;
    if corrected_quote == official_quote {
        return Some(price);
    }
    let converted = rates.convert(
        per_share(price, corrected_quote),
        corrected_quote.unit.currency,
        official_quote.unit.currency,
    );
    Some(as_quoted(converted.ok()?, official_quote))
}

impl Revaluation for Repricing<'_> {
    fn revalue(&self, index: CorrectedIndex<'_>, missed: MissedPoints) -> RevaluedIndex {
        let CorrectedIndex { official, number } = index;
        let state = &official.level_state;
        let mut level_move = LevelMove::default();
        if let Some(closed) = self.at_last_close(index) {
            let gain = self.held_after.cap(closed.number) - self.held_before.cap(closed.number);
            let wanted = closed.level_state.points(gain);
            level_move = self.gaps.level_move(closed, wanted, missed);
        }

        // A cap of 3,000 that is to stand for a level of 1200, moved from 1000, is one of 2,500
        // before the move.
        let repriced = self.corrected.cap(number);
        let mut reweighted = repriced;
        if level_move.moved != IndexPoints::ZERO {
            let level = state.level_after_corrections();
            let new_level = level + level_move.moved;
            let cap = repriced.rounded().value();
            let before_move = cap.mul_div(level.value(), new_level.value());
            reweighted = before_move.map_or(repriced, |cap| Cap::of(MarketCap::new(cap)));
        }
        // Where only prices were wrong the divisor stays as it is, to the last digit.
        if (reweighted - state.opening_cap()).is_rounding_of(state.opening_cap()) {
            reweighted = state.opening_cap();
        }

        RevaluedIndex {
            reweighted,
            repriced,
            xd: level_move.xd_paid,
            level_move: Some(level_move),
        }
    }

    fn parts(
        &self,
        index: CorrectedIndex<'_>,
        revalued: &RevaluedIndex,
        corrected: &LevelState,
    ) -> Vec<SecurityPart> {
        let CorrectedIndex { official, number } = index;
        let level_move = revalued.level_move.expect("this revaluation gives a move");
        let wanted = level_move.wanted.value();
        let granted = level_move.moved.value().checked_div(wanted);
        let granted = granted
            .unwrap_or_default()
            .clamp(Decimal::ZERO, Decimal::ONE);

        // Each security has the same fraction of what it wants.
        let closed = self.at_last_close(index);
        let mut parts = Vec::new();
        let mut unassigned = level_move.moved;
        for security in self.official.securities() {
            let before = self.official.worth(security, official.number);
            let mut moved = IndexPoints::ZERO;
            if let Some(closed) = closed {
                let gain = self.held_after.worth(security, closed.number)
                    - self.held_before.worth(security, closed.number);
                moved = IndexPoints::new(closed.level_state.points(gain).value() * granted);
            }
            unassigned = unassigned - moved;
            parts.push(SecurityPart {
                security,
                absorbed: self.corrected.worth(security, number) - before,
                moved,
            });
        }
        // What is left undoes the move of a related correction, or is rounding. It goes to the
        // security that changes most.
        let size = |part: &&mut SecurityPart| part.absorbed.max(-part.absorbed);
        if let Some(largest) = parts.iter_mut().max_by_key(size) {
            largest.moved = largest.moved + unassigned;
        }
        for part in &mut parts {
            let change = part.absorbed;
            let moved_cap = part.moved.value() * corrected.divisor.value();
            part.absorbed = change - Cap::of(MarketCap::new(moved_cap));
            if part.absorbed.is_rounding_of(revalued.repriced) {
                part.absorbed = Cap::ZERO;
            }
        }
        parts
    }
}
