//! The same revision has the same figures, in any currency.

use std::collections::BTreeMap;

use index_ledger::{Date, InCurrency, LevelsQuery};

use crate::simulation::seeds::Reached;
use crate::simulation::session::Session;

/// A member is quoted in euros, so a wrong rate of theirs opens a case. None is quoted in francs.
const CURRENCIES: [Option<&str>; 3] = [None, Some("EUR"), Some("CHF")];

/// Every level that the official view has shown as published, by currency, index, day and revision.
#[derive(Default)]
pub struct Shown(BTreeMap<(Option<&'static str>, String, Date, u32), String>);

impl Shown {
    pub fn check(&mut self, session: &Session, reached: &mut Reached) {
        for currency in CURRENCIES {
            let mut query = LevelsQuery::default();
            query.currency = currency.map_or(InCurrency::Own, |code| {
                InCurrency::Code(code.parse().unwrap())
            });
            for level in session.query(&query) {
                if level.revision == 0 {
                    continue;
                }
                let figures = format!(
                    "{} with a price of {}, returns of {} and {}, and an xd of {}",
                    level.status, level.price, level.total_return, level.net_return, level.xd
                );
                let key = (
                    currency,
                    level.index.to_string(),
                    level.date,
                    level.revision,
                );
                match self.0.get(&key) {
                    Some(first) => assert_eq!(&figures, first, "{session}: {key:?} changed"),
                    None if level.revision > 1 => reached.note("a day had a second revision"),
                    None => {}
                }
                self.0.insert(key, figures);
            }
        }
    }
}
