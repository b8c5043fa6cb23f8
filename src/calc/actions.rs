//! Corporate actions and dividends.

use super::market::{Counted, Paid, Payout};
use super::members::{Refit, UnpricedSpinoff};
use super::picks::Lineage;
use super::trace::{Cause, DataWarningKind};
use super::{CalculationError, Replay};
use crate::domain::{
    Action, ActionKind, ActionTerms, Date, Decimal, Dividend, Names, Ratio, SecurityId, StoredFact,
    Weighting,
};

/// From this part of the price up, the tax on a special dividend is charged to the net series.
pub(super) const LARGE_SPECIAL: Decimal = Decimal::new(1, -1);

impl Replay {
    pub(super) fn apply_action(
        &mut self,
        version: &StoredFact,
        action: &Action,
        terms: ActionTerms,
        names: &Names,
    ) {
        let (security, date) = (action.security, action.ex_date);
        self.doubt(version, action);
        let touched: &[_] = match terms {
            ActionTerms::Spinoff { child, .. } => {
                &[(security, Refit::Weights), (child, Refit::Membership)]
            }
            ActionTerms::ScripIn { other, .. } => {
                &[(security, Refit::Weights), (other, Refit::Weights)]
            }
            ActionTerms::Leave {
                acquirer: Some((other, _)),
                ..
            } => &[(security, Refit::Membership), (other, Refit::Weights)],
            ActionTerms::Leave { .. } => &[(security, Refit::Membership)],
            ActionTerms::Convert { successor, .. } => &[
                (security, Refit::Membership),
                (successor, Refit::Membership),
            ],
            _ => &[(security, Refit::Weights)],
        };
        self.event(
            Cause::new(action.kind.name(), version, security),
            touched,
            names,
            |replay| match terms {
                ActionTerms::Multiply(ratio) => {
                    replay
                        .market
                        .reprice(security, date, |price| ratio.inverse().of(price));
                    replay.multiply_shares(security, ratio);
                    let riding = replay
                        .riders
                        .iter_mut()
                        .filter(|rider| rider.child == security);
                    riding.for_each(|rider| rider.ratio = ratio.of(rider.ratio));
                    replay.rescale(security, |amount| ratio.inverse().of(amount));
                }
                ActionTerms::Rights { ratio, price } => replay.rights(security, date, ratio, price),
                ActionTerms::Repay(amount) => {
                    let cash = replay.market.cash(security, amount, action.currency);
                    replay.pay_out(
                        version,
                        security,
                        cash.and_then(|(cash, of)| replay.market.quoted(security, cash, of)),
                    );
                }
                ActionTerms::Distribute { ratio, price } => {
                    replay.pay_out(version, security, Ok(ratio.of(price)));
                }
                ActionTerms::Spinoff {
                    ratio,
                    price,
                    child,
                } => {
                    replay.spin_off(version, security, child, ratio, price);
                }
                ActionTerms::ScripIn {
                    ratio,
                    price,
                    other,
                } => {
                    let market = &replay.market;
                    let close =
                        || market.requoted(market.price(other)?, market.quote(other)?, security);
                    let price = price.map_or_else(close, Ok);
                    replay.pay_out(version, security, price.map(|price| ratio.of(price)));
                    replay.issue_shares(other, ratio, security);
                }
                ActionTerms::Leave { price, acquirer } => replay.delist(action, price, acquirer),
                ActionTerms::Convert { ratio, successor } => {
                    replay.succeed(security, successor, ratio)
                }
                ActionTerms::Suspend(suspended) => {
                    replay.market.suspended.retain(|&line| line != security);
                    replay
                        .market
                        .suspended
                        .extend(suspended.then_some(security));
                }
            },
        );
    }

    /// Notes terms that are applied as they stand, but that may have been meant otherwise.
    fn doubt(&mut self, version: &StoredFact, action: &Action) {
        let quoted = self
            .market
            .quote(action.security)
            .ok()
            .map(|quote| quote.unit);
        let oddity = match (action.price, action.amount) {
            (Some(_), None)
                if action
                    .currency
                    .zip(quoted)
                    .is_some_and(|(named, quoted)| named != quoted) =>
            {
                DataWarningKind::Doubt(
                    "`price` is taken in the security's quote unit, since `currency` applies only to an `amount`",
                    "if the price is in that other currency, convert it",
                )
            }
            (None, Some(_)) if action.kind == ActionKind::Merger && action.ratio.is_none() => {
                DataWarningKind::Doubt(
                    "it leaves at its last close, since the merger has no `price`",
                    "for a cash offer, give the offer as `price`",
                )
            }
            _ => return,
        };
        self.notice(version, action.security, oddity);
    }

    fn multiply_shares(&mut self, security: SecurityId, ratio: Ratio) {
        let line = self.market.line_mut(security);
        let in_use = self.holdings[security.slot()]
            .iter_mut()
            .filter_map(|holding| holding.shares.as_mut());
        for shares in in_use
            .chain(&mut line.shares)
            .chain([&mut line.unlisted_shares])
        {
            *shares = ratio.of(*shares).round_half_up();
        }
    }

    /// Adds to a line's shares `ratio` of the latest count of `giver`.
    fn issue_shares(&mut self, security: SecurityId, ratio: Ratio, giver: SecurityId) {
        let Some(issued) = self
            .market
            .line(giver)
            .shares
            .map(|shares| ratio.of(shares))
        else {
            return;
        };
        // A line that already trades has shares of its own, so with no count on record it still has none.
        let start = (!self.market.has_closed(security)).then_some(Decimal::ZERO);
        let in_use = self.holdings[security.slot()]
            .iter_mut()
            .map(|holding| &mut holding.shares);
        for shares in in_use.chain([&mut self.market.line_mut(security).shares]) {
            *shares = shares
                .or(start)
                .map(|shares| (shares + issued).round_half_up());
        }
    }

    /// Restates what is counted per share, after a price has been adjusted by `scale`.
    fn rescale(&mut self, security: SecurityId, scale: impl Fn(Decimal) -> Decimal) {
        self.market.rescale_income(security, &scale);
        self.descend(security, Lineage::Rescaled(scale(Decimal::ONE)));
    }

    fn rights(&mut self, security: SecurityId, date: Date, ratio: Ratio, subscription: Decimal) {
        let Ok(close) = self.market.price(security) else {
            return self.multiply_shares(security, ratio.plus_one());
        };
        // Nobody subscribes at or above the market, so the new shares wait for a share count.
        if subscription >= close {
            return;
        }
        let (new, old) = ratio.terms();
        let ex_rights = |price: Decimal| {
            (price * old + subscription * new)
                .checked_div(old + new)
                .unwrap_or_default()
        };
        self.market.reprice(security, date, ex_rights);
        self.multiply_shares(security, ratio.plus_one());
        self.rescale(security, |amount| {
            amount.mul_div(ex_rights(close), close).unwrap_or_default()
        });
    }

    /// Whether a quoted amount is below the price, or there is no price to tell by.
    fn can_pay(
        &mut self,
        version: &StoredFact,
        security: SecurityId,
        amount: Decimal,
    ) -> Result<(), CalculationError> {
        let Some(price) = self
            .market
            .price(security)
            .ok()
            .filter(|&price| amount >= price)
        else {
            return Ok(());
        };
        let (unit, closed_on) = (
            self.market.quote(security)?.unit,
            self.market.closed_on[security.slot()],
        );
        self.notice(
            version,
            security,
            DataWarningKind::Payout {
                amount,
                price,
                unit,
                closed_on,
            },
        );
        Err(CalculationError::Payout(security, version.offset))
    }

    /// Takes a quoted amount off the price.
    fn pay_out(
        &mut self,
        version: &StoredFact,
        security: SecurityId,
        amount: Result<Decimal, CalculationError>,
    ) {
        match amount.and_then(|amount| self.can_pay(version, security, amount).map(|()| amount)) {
            Ok(amount) => self
                .market
                .reprice(security, version.fact.date(), |price| price - amount),
            Err(gap) => self.market.lose_price(security, gap),
        }
    }

    fn inherit_float(&mut self, source: SecurityId, heir: SecurityId) {
        let (float, row) = (
            self.market.line(source).float.clone(),
            self.market.line(source).float_row,
        );
        let line = self.market.line_mut(heir);
        if line.float.is_none() {
            (line.float, line.float_row) = (float, row);
            for holding in &mut self.holdings[heir.slot()] {
                holding.take_float(line, &self.indices.all[holding.index].rules);
            }
        }
    }

    /// Gives a new line a price that is stated in the quoted terms of `source`.
    fn start_price(&mut self, line: SecurityId, source: SecurityId, price: Decimal) {
        let price = self
            .market
            .quote(source)
            .and_then(|quote| self.market.requoted(price, quote, line));
        self.market.prices[line.slot()] = price.unwrap_or_default().trimmed();
        if let Err(gap) = price {
            self.market.lost.insert(line, gap);
        }
    }

    fn spin_off(
        &mut self,
        version: &StoredFact,
        parent: SecurityId,
        child: SecurityId,
        ratio: Ratio,
        price: Decimal,
    ) {
        if let Some(shares) = self
            .market
            .line(parent)
            .shares
            .map(|shares| ratio.of(shares).round_half_up())
        {
            let line = self.market.line_mut(child);
            (line.shares, line.shares_row) = (Some(shares), version.offset);
            self.holdings[child.slot()]
                .iter_mut()
                .for_each(|holding| holding.set_shares(line));
        }
        self.inherit_float(parent, child);
        self.descend(
            parent,
            Lineage::SpunOff {
                child,
                ratio: ratio.of(Decimal::ONE),
            },
        );
        let parent_priced = self.market.price(parent).is_ok();
        if price.is_zero()
            && (parent_priced || self.riders.iter().any(|rider| rider.child == parent))
        {
            self.market.prices[child.slot()] = Decimal::ZERO;
            self.riders.retain(|rider| rider.child != child);
            return self
                .riders
                .push(UnpricedSpinoff::new(child, parent, ratio, version.offset));
        }
        if parent_priced {
            self.pay_out(version, parent, Ok(ratio.of(price)));
            self.start_price(child, parent, price);
        }
        for top in self.tops_holding(parent) {
            if self.indices.all[top].rules.weighting != Weighting::Price {
                self.join(child, top);
            }
        }
    }

    fn leave_everything(&mut self, security: SecurityId) {
        self.market.line_mut(security).retired = true;
        self.holdings[security.slot()].clear();
        self.riders.retain(|rider| rider.child != security);
    }

    fn delist(
        &mut self,
        action: &Action,
        price: Option<Decimal>,
        acquirer: Option<(SecurityId, Ratio)>,
    ) {
        if let Some(price) = price {
            self.book_exit(action.security, price, None);
        }
        if let Some((acquirer, ratio)) = acquirer {
            self.issue_shares(acquirer, ratio, action.security);
        }
        self.leave_everything(action.security);
    }

    fn succeed(&mut self, source: SecurityId, successor: SecurityId, ratio: Ratio) {
        self.issue_shares(successor, ratio, source);
        self.inherit_float(source, successor);
        let has_past = self.market.has_closed(successor);
        self.descend(
            source,
            Lineage::Converted {
                successor,
                ratio,
                has_past,
            },
        );
        if !has_past {
            self.market.inherit_income(source, successor, ratio);
        }
        if let (Ok(price), Err(_)) = (self.market.price(source), self.market.price(successor)) {
            self.start_price(successor, source, ratio.inverse().of(price));
        }
        let unpriced = self.market.price(successor).is_err();
        match self
            .riders
            .iter_mut()
            .find(|rider| rider.child == source && unpriced)
        {
            Some(rider) => (rider.child, rider.ratio) = (successor, ratio.of(rider.ratio)),
            None => self
                .tops_holding(source)
                .into_iter()
                .for_each(|top| self.join(successor, top)),
        }
        // The holders of the source are owed its riders still, so those follow the successor.
        for rider in self
            .riders
            .iter_mut()
            .filter(|rider| rider.parent == source && rider.child != successor)
        {
            (rider.parent, rider.ratio) = (successor, ratio.inverse().of(rider.ratio));
        }
        self.leave_everything(source);
    }

    pub(super) fn apply_dividend(
        &mut self,
        version: &StoredFact,
        dividend: &Dividend,
        names: &Names,
    ) {
        let Dividend {
            security, ex_date, ..
        } = *dividend;
        let Ok((amount, currency)) = self
            .market
            .cash(security, dividend.amount, dividend.currency)
        else {
            return;
        };
        let paid = Paid {
            ex_date,
            security,
            amount,
            currency,
        };
        let counted = if dividend.special {
            Counted::Tax
        } else {
            Counted::Both
        };
        let payout = Payout {
            paid,
            offset: version.offset,
            counted,
        };
        let quoted = self.market.quoted(security, amount, currency);
        if dividend.special {
            if quoted.is_ok_and(|quoted| {
                self.market
                    .price(security)
                    .is_ok_and(|price| quoted >= price * LARGE_SPECIAL)
            }) {
                self.market.payouts.push(payout);
            }
            let cause = Cause::new("special_dividend", version, security);
            self.event(cause, &[(security, Refit::Weights)], names, |replay| {
                replay.pay_out(version, security, quoted);
            });
        } else if amount.is_positive() {
            match quoted.map(|quoted| self.can_pay(version, security, quoted)) {
                Ok(Err(gap)) => self.fail_holders(security, gap),
                // A rate that is missing now may come with the close; if not, xd reports it.
                _ => self.market.payouts.push(payout),
            }
            self.market.dividends.push_back(paid);
            self.market.line_mut(security).last_paid = Some(ex_date);
        }
    }
}
