//! The row that a notice gives, or why it gives none.

use super::Notice;
use crate::domain::{Date, Decimal, Kind, RowError, Unit, excerpt};
use crate::import::SecurityDirectory;
use crate::import::dates::Spelling;

const BY_HAND: &str =
    "wait for its replacement, or import the event as a row of actions or dividends";
/// Each event that has a fact, and the fact's `action`.
const EVENTS: [(&str, &str); 18] = [
    ("DVCA", "dividend"),
    ("DVOP", "dividend"),
    ("DRIP", "dividend"),
    ("CAPD", "capital_repayment"),
    ("SHPR", "capital_repayment"),
    ("DECR", "capital_repayment"),
    ("SPLF", "split"),
    ("SPLR", "split"),
    ("BONU", "scrip"),
    ("DVSE", "scrip"),
    ("RHTS", "rights"),
    ("SOFF", "spinoff"),
    ("MRGR", "merger"),
    ("CONV", "conversion"),
    ("EXOF", "conversion"),
    ("DLST", "delist"),
    ("SUSP", "suspend"),
    ("ACTV", "resume"),
];
/// What each term is called in a message.
const NAMES: [(&str, &str); 10] = [
    ("XDTE", "ex-date"),
    ("EFFD", "effective date"),
    ("GRSS", "gross rate"),
    ("NEWO", "ratio of new to old"),
    ("ADEX", "ratio of additional to existing"),
    ("RTUN", "ratio of rights to shares"),
    ("PRPP", "subscription price"),
    ("OFFR", "cash price"),
    ("INDC", "indicative price"),
    ("OTHR", "resulting security"),
];

type Cells = Vec<(&'static str, String)>;

fn action(notice: &Notice) -> Option<&'static str> {
    EVENTS
        .iter()
        .find(|event| Some(event.0) == notice.get("CAEV"))
        .map(|event| event.1)
}

pub fn kind(notice: &Notice) -> Kind {
    if action(notice) == Some("dividend") {
        Kind::Dividends
    } else {
        Kind::Actions
    }
}

fn date(text: &str) -> Option<Date> {
    Spelling::of(text).filter(|_| text.len() >= 8)?.sure()
}

fn amount(text: &str) -> Option<(Unit, Decimal)> {
    let (unit, value) = text.split_once(' ')?;
    Some((unit.parse().ok()?, value.parse().ok()?))
}

fn ratio(text: &str) -> Option<(Decimal, Decimal)> {
    let (new, old) = text.split_once('/')?;
    Some((new.parse().ok()?, old.parse().ok()?))
}

struct Terms<'a> {
    notice: &'a Notice,
    security: &'a str,
    directory: &'a SecurityDirectory,
}

impl Terms<'_> {
    fn lacks(&self, key: &str, how: &str) -> RowError {
        let name = NAMES
            .iter()
            .find(|name| name.0 == key)
            .map_or("term", |name| name.1);
        self.notice
            .refusal(format!("{how} {name} ({key})"), BY_HAND)
    }

    /// The one value that a term has. If the options differ in it, the default option's counts.
    fn maybe<T: PartialEq>(
        &self,
        key: &str,
        read: impl Fn(&str) -> Option<T>,
    ) -> Result<Option<T>, RowError> {
        let items = &self.notice.items;

        let mut own: Vec<_> = items
            .iter()
            .filter(|item| item.key == key && !(item.is_debit && key == "OTHR"))
            .collect();
        if let Some(default) = self
            .notice
            .default_option()
            .filter(|&default| own.iter().any(|item| item.option == default))
        {
            own.retain(|item| item.option == default);
        }
        // A payment in several parts, such as a taxable and a free one, has no one rate.
        let mut parts: Vec<_> = items
            .iter()
            .filter(|item| key == "GRSS" && item.key == "PART")
            .map(|item| &item.value)
            .collect();
        parts.dedup();
        let unusable = |text: &str| {
            self.lacks(
                key,
                &format!("gives `{}`, which cannot be used, as its", excerpt(text)),
            )
        };
        let mut values = own
            .iter()
            .map(|item| read(&item.value).ok_or_else(|| unusable(&item.value)))
            .collect::<Result<Vec<_>, _>>()?;
        values.dedup();
        if values.len() > 1 || parts.len() > 1 {
            Err(self.lacks(key, "has more than one"))
        } else {
            Ok(values.pop())
        }
    }

    fn needed<T: PartialEq>(
        &self,
        key: &str,
        read: impl Fn(&str) -> Option<T>,
    ) -> Result<T, RowError> {
        self.maybe(key, read)?
            .ok_or_else(|| self.lacks(key, "has no"))
    }

    /// The same, taking a second term only if the notice does not have the first.
    fn either<T: PartialEq>(
        &self,
        [first, second]: [&str; 2],
        read: impl Fn(&str) -> Option<T>,
    ) -> Result<T, RowError> {
        self.needed(
            if self.notice.get(first).is_none() && self.notice.get(second).is_some() {
                second
            } else {
                first
            },
            read,
        )
    }

    /// The security that the holder receives, unless it is the same one.
    fn other(&self, on: Date) -> Result<Option<String>, RowError> {
        let id = |name: &str| {
            self.directory
                .resolve("", name, on)
                .map_or(name, |own| self.directory.names.of(own))
                .to_owned()
        };
        Ok(self
            .maybe("OTHR", |name| Some(id(name)))?
            .filter(|other| *other != id(self.security)))
    }

    /// A price for one share, as the security is quoted.
    fn quoted(&self, (unit, price): (Unit, Decimal), on: Date) -> Result<String, RowError> {
        let quote = self
            .directory
            .quote(self.directory.resolve("security", self.security, on)?, on);
        let other = || {
            self.notice.refusal(
                format!("gives a price in {unit}, which the security is not quoted in"),
                BY_HAND,
            )
        };
        Ok(quote
            .filter(|quote| quote.unit.currency == unit.currency)
            .ok_or_else(other)?
            .quoted(unit.to_major(price))
            .to_string())
    }

    fn ratio(&self, action: &str) -> Result<(Decimal, Decimal), RowError> {
        let has = |key| self.notice.get(key).is_some();
        match action {
            "split" => {
                let (new, old) = if has("ADEX") && !has("NEWO") {
                    self.needed("ADEX", ratio)
                        .map(|(more, old)| (more + old, old))?
                } else {
                    self.needed("NEWO", ratio)?
                };
                let is_forward = self.notice.get("CAEV") == Some("SPLF");
                let upside_down = || {
                    self.notice.refusal(
                        format!("gives {new} for {old}, which is not such a split"),
                        BY_HAND,
                    )
                };
                (new != old && (new > old) == is_forward)
                    .then_some((new, old))
                    .ok_or_else(upside_down)
            }
            // So many rights for each share, and so many new shares for each right.
            "rights" if has("RTUN") || has("NEWO") => {
                let (rights, shares) = (self.needed("RTUN", ratio)?, self.needed("NEWO", ratio));
                let shares = shares.or_else(|flaw| {
                    if rights.0 == rights.1 {
                        self.needed("ADEX", ratio)
                    } else {
                        Err(flaw)
                    }
                })?;
                Ok((rights.0 * shares.0, rights.1 * shares.1))
            }
            "merger" | "conversion" => self.needed("NEWO", ratio),
            _ => self.needed("ADEX", ratio),
        }
    }

    fn cells(&self, action: &'static str, cells: &mut Cells) -> Result<(), RowError> {
        let on = match action {
            "split" => self.either(["XDTE", "EFFD"], date)?,
            "merger" | "conversion" | "delist" | "suspend" | "resume" => {
                self.either(["EFFD", "XDTE"], date)?
            }
            _ => self.needed("XDTE", date)?,
        };
        cells.extend([("ex_date", on.to_string()), ("action", action.into())]);
        let cash = match action {
            "dividend" => Some(self.needed("GRSS", amount)?),
            "capital_repayment" => Some(self.either(["GRSS", "OFFR"], amount)?),
            "merger" | "conversion" => self.maybe(
                if self.notice.get("OFFR").is_some() {
                    "OFFR"
                } else {
                    "GRSS"
                },
                amount,
            )?,
            _ => None,
        };
        cells.extend(cash.into_iter().flat_map(|(unit, value)| {
            [
                ("amount", value.to_string()),
                ("currency", unit.to_string()),
            ]
        }));
        let is_for_cash = action == "merger"
            && cash.is_some()
            && self.notice.get("NEWO").is_none()
            && self.other(on)?.is_none();
        if [
            "split",
            "scrip",
            "rights",
            "spinoff",
            "merger",
            "conversion",
        ]
        .contains(&action)
            && !is_for_cash
        {
            let (new, old) = self.ratio(action)?;
            cells.extend([("new", new.to_string()), ("old", old.to_string())]);
        }
        match action {
            "dividend" => {
                let day = |key| {
                    self.maybe(key, date)
                        .ok()
                        .flatten()
                        .map(|day| day.to_string())
                        .unwrap_or_default()
                };
                let sort = if self.notice.get("DIVI") == Some("SPEC") {
                    "special"
                } else {
                    "ordinary"
                };
                cells.extend([
                    ("type", sort.into()),
                    ("announced", day("ANOU")),
                    ("pay_date", day("PAYD")),
                ]);
            }
            "rights" => cells.push(("price", self.quoted(self.needed("PRPP", amount)?, on)?)),
            "scrip" => cells.extend(self.other(on)?.map(|other| ("other", other))),
            "spinoff" | "merger" | "conversion" if !is_for_cash => {
                cells.push((
                    "other",
                    self.other(on)?
                        .ok_or_else(|| self.lacks("OTHR", "has no"))?,
                ));
                if action == "spinoff" {
                    cells.push((
                        "price",
                        self.quoted(self.either(["INDC", "MRKT"], amount)?, on)?,
                    ));
                }
            }
            _ => {}
        }
        Ok(())
    }
}

/// The cells of a notice's row, by column.
pub fn cells(
    notice: &Notice,
    security: &str,
    directory: &SecurityDirectory,
) -> Result<Cells, RowError> {
    let mut cells = vec![
        ("security", security.into()),
        ("id", notice.get("CORP").unwrap_or_default().into()),
    ];
    let unmapped = |what: &str| {
        notice.refusal(
            what,
            "leave it out; if it changes the shares in issue, import that as a row",
        )
    };
    let action =
        action(notice).ok_or_else(|| unmapped("is of an event that cannot be mapped to a fact"))?;
    match notice.get("FUNC") {
        _ if notice.is_withdrawal() => return Ok(cells),
        Some("NEWM" | "REPL" | "REPE" | "RMDR") => {}
        other => {
            return Err(unmapped(&format!(
                "has the function `{}`, which is not read",
                excerpt(other.unwrap_or_default())
            )));
        }
    }
    if notice.get("CAMV") == Some("VOLU") && kind(notice) == Kind::Actions && action != "rights" {
        return Err(unmapped(
            "is voluntary, so it does not say what becomes of the shares",
        ));
    }
    let mut notice = notice.clone();
    // A holder gets one option's shares or cash, never those of two.
    if ["merger", "conversion"].contains(&action) {
        let mut options: Vec<_> = notice
            .items
            .iter()
            .map(|item| item.option)
            .filter(|&option| option > 0)
            .collect();
        options.dedup();
        let chosen = notice
            .default_option()
            .or((options.len() < 2).then(|| options.pop().unwrap_or(0)));
        let chosen = chosen
            .ok_or_else(|| notice.refusal("has several options, and no default one", BY_HAND))?;
        notice
            .items
            .retain(|item| [0, chosen].contains(&item.option));
    }
    Terms {
        notice: &notice,
        security,
        directory,
    }
    .cells(action, &mut cells)
    .map(|()| cells)
}
