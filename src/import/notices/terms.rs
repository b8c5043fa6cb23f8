//! Turns the terms of a notice into the cells of a row, or says why it gives none.
//!
//! `docs/files.md` has the table of what each type of event needs. Start at [`to_cells`].

use std::fmt::Display;

use super::event::EventType;
use super::notice::{ActionNotice, Term};
use crate::domain::{Date, Decimal, RowError, Unit, excerpt};
use crate::import::dates::WrittenDate;
use crate::import::directory::SecurityDirectory;

/// The way out where a notice's terms cannot be used.
const BY_HAND: &str =
    "wait for its replacement, or import the event as a row of actions or dividends";
/// What a message calls each term that an event can need, with its qualifier in MT564.
const TERM_NAMES: [(Term, &str); 11] = [
    (Term::ExDate, "ex-date (XDTE)"),
    (Term::EffectiveDate, "effective date (EFFD)"),
    (Term::GrossRate, "gross rate (GRSS)"),
    (Term::NewToOld, "ratio of new to old (NEWO)"),
    (
        Term::AdditionalToExisting,
        "ratio of additional to existing (ADEX)",
    ),
    (Term::RightsToShares, "ratio of rights to shares (RTUN)"),
    (Term::SubscriptionPrice, "subscription price (PRPP)"),
    (Term::CashPrice, "cash price (OFFR)"),
    (Term::IndicativePrice, "indicative price (INDC)"),
    (Term::MarketPrice, "term (MRKT)"),
    (Term::OtherSecurity, "resulting security (OTHR)"),
];

/// The text of each cell that a notice gives, by column.
#[derive(Default)]
pub struct NoticeCells {
    cells: Vec<(&'static str, String)>,
}

impl NoticeCells {
    pub fn get(&self, column: &str) -> Option<&str> {
        let (_, text) = self.cells.iter().find(|(name, _)| *name == column)?;
        Some(text)
    }

    fn set(&mut self, column: &'static str, value: &dyn Display) {
        self.cells.push((column, value.to_string()));
    }

    fn set_cash(&mut self, cash: Amount) {
        self.set("amount", &cash.value);
        self.set("currency", &cash.unit);
    }

    fn set_ratio(&mut self, ratio: ShareRatio) {
        self.set("new", &ratio.new);
        self.set("old", &ratio.old);
    }
}

/// Cash, or a price, for one share.
#[derive(Clone, Copy, PartialEq)]
struct Amount {
    unit: Unit,
    value: Decimal,
}

/// So many `new` for every `old`.
#[derive(Clone, Copy, PartialEq)]
struct ShareRatio {
    new: Decimal,
    old: Decimal,
}

fn parse_date(text: &str) -> Option<Date> {
    // Both standards write at least yyyymmdd. Five digits would pass for an Excel serial.
    if text.len() < "yyyymmdd".len() {
        return None;
    }
    WrittenDate::parse(text)?.unambiguous()
}

fn parse_amount(text: &str) -> Option<Amount> {
    let (unit, value) = text.split_once(' ')?;
    Some(Amount {
        unit: unit.parse().ok()?,
        value: value.parse().ok()?,
    })
}

fn parse_ratio(text: &str) -> Option<ShareRatio> {
    let (new, old) = text.split_once('/')?;
    Some(ShareRatio {
        new: new.parse().ok()?,
        old: old.parse().ok()?,
    })
}

/// The cells of the row that a notice about `security` gives. A withdrawal gives only the key.
pub fn to_cells(
    notice: &ActionNotice,
    security: &str,
    directory: &SecurityDirectory,
) -> Result<NoticeCells, RowError> {
    let refuse = |complaint: &str| {
        let hint = "leave it out; if it changes the shares in issue, import that as a row";
        Err(notice.message(complaint, hint))
    };
    let Some(event) = notice.event_type() else {
        return refuse("is of an event that cannot be mapped to a fact");
    };
    let mut cells = NoticeCells::default();
    cells.set("security", &security);
    cells.set("id", &notice.get(Term::EventId).unwrap_or_default());
    if notice.is_withdrawal() {
        return Ok(cells);
    }
    let function = notice.get(Term::Function).unwrap_or_default();
    if !["NEWM", "REPL", "REPE", "RMDR"].contains(&function) {
        return refuse(&format!(
            "has the function `{}`, which is not read",
            excerpt(function)
        ));
    }
    // A dividend or a rights issue moves the price on its ex-date whatever each holder chooses.
    let is_voluntary = notice.get(Term::Participation) == Some("VOLU");
    if is_voluntary && ![EventType::Dividend, EventType::Rights].contains(&event) {
        return refuse("is voluntary, so it does not say what becomes of the shares");
    }
    let mut notice = notice.clone();
    if [EventType::Merger, EventType::Conversion].contains(&event) {
        keep_one_option(&mut notice)?;
    }
    TermReader {
        notice: &notice,
        security,
        directory,
    }
    .add_cells(event, &mut cells)?;
    Ok(cells)
}

/// Drops all options but the default one. A holder gets the shares and the cash of one option,
/// never the shares of one and the cash of another.
fn keep_one_option(notice: &mut ActionNotice) -> Result<(), RowError> {
    if let Some(default) = notice.default_marker().map(|marker| marker.option) {
        notice
            .fields
            .retain(|field| field.option.is_none() || field.option == default);
        return Ok(());
    }
    let mut options: Vec<_> = notice
        .fields
        .iter()
        .filter_map(|field| field.option)
        .collect();
    options.dedup();
    if options.len() > 1 {
        return Err(notice.message("has several options, and no default one", BY_HAND));
    }
    Ok(())
}

/// Reads the terms of one notice as dates, amounts and ratios.
struct TermReader<'a> {
    notice: &'a ActionNotice,
    security: &'a str,
    directory: &'a SecurityDirectory,
}

impl TermReader<'_> {
    fn add_cells(&self, event: EventType, cells: &mut NoticeCells) -> Result<(), RowError> {
        let date = self.required(self.date_term(event), &parse_date)?;
        cells.set("ex_date", &date);
        if let Some(action) = event.action() {
            cells.set("action", &action);
        }
        match event {
            EventType::Dividend => self.add_dividend(cells)?,
            EventType::CapitalRepayment => {
                let term = self.prefer(Term::GrossRate, Term::CashPrice);
                cells.set_cash(self.required(term, &parse_amount)?);
            }
            EventType::ForwardSplit | EventType::ReverseSplit => {
                cells.set_ratio(self.split_ratio(event)?);
            }
            EventType::Scrip => {
                cells.set_ratio(self.ratio(Term::AdditionalToExisting)?);
                if let Some(other) = self.other_security(date)? {
                    cells.set("other", &other);
                }
            }
            EventType::Rights => {
                cells.set_ratio(self.rights_ratio()?);
                cells.set("price", &self.quoted_price(Term::SubscriptionPrice, date)?);
            }
            EventType::Spinoff => {
                cells.set_ratio(self.ratio(Term::AdditionalToExisting)?);
                cells.set("other", &self.required_other_security(date)?);
                let term = self.prefer(Term::IndicativePrice, Term::MarketPrice);
                cells.set("price", &self.quoted_price(term, date)?);
            }
            EventType::Merger | EventType::Conversion => self.add_exchange(event, date, cells)?,
            EventType::Delist | EventType::Suspend | EventType::Resume => {}
        }
        Ok(())
    }

    /// The term that dates an event. A distribution needs its ex-date, since that is when the price
    /// falls, and its effective date may be days later.
    fn date_term(&self, event: EventType) -> Term {
        match event {
            EventType::Dividend
            | EventType::CapitalRepayment
            | EventType::Scrip
            | EventType::Rights
            | EventType::Spinoff => Term::ExDate,
            EventType::ForwardSplit | EventType::ReverseSplit => {
                self.prefer(Term::ExDate, Term::EffectiveDate)
            }
            EventType::Merger
            | EventType::Conversion
            | EventType::Delist
            | EventType::Suspend
            | EventType::Resume => self.prefer(Term::EffectiveDate, Term::ExDate),
        }
    }

    fn add_dividend(&self, cells: &mut NoticeCells) -> Result<(), RowError> {
        cells.set_cash(self.required(Term::GrossRate, &parse_amount)?);
        let is_special = self.notice.get(Term::DividendType) == Some("SPEC");
        cells.set("type", &if is_special { "special" } else { "ordinary" });
        // These dates are optional, and are often given as unknown, so a bad one is left empty.
        for (column, term) in [
            ("announced", Term::AnnouncementDate),
            ("pay_date", Term::PayDate),
        ] {
            if let Ok(Some(date)) = self.optional(term, &parse_date) {
                cells.set(column, &date);
            }
        }
        Ok(())
    }

    /// Adds what a holder gets in a merger or a conversion: shares, with or without cash, or in a
    /// merger cash alone.
    fn add_exchange(
        &self,
        event: EventType,
        date: Date,
        cells: &mut NoticeCells,
    ) -> Result<(), RowError> {
        let cash_term = self.prefer(Term::CashPrice, Term::GrossRate);
        if let Some(cash) = self.optional(cash_term, &parse_amount)? {
            cells.set_cash(cash);
            if event == EventType::Merger
                && !self.notice.has(Term::NewToOld)
                && self.other_security(date)?.is_none()
            {
                return Ok(());
            }
        }
        cells.set_ratio(self.ratio(Term::NewToOld)?);
        cells.set("other", &self.required_other_security(date)?);
        Ok(())
    }

    /// The shares after a split for those before. One additional share for every 2 held is 3 for 2.
    fn split_ratio(&self, event: EventType) -> Result<ShareRatio, RowError> {
        let term = self.prefer(Term::NewToOld, Term::AdditionalToExisting);
        let ShareRatio { mut new, old } = self.ratio(term)?;
        if term == Term::AdditionalToExisting {
            new = new + old;
        }
        // The type of event says which way the count moves, which catches a ratio given upside
        // down.
        if new == old || (new > old) != (event == EventType::ForwardSplit) {
            let complaint = format!("gives {new} for {old}, which is not such a split");
            return Err(self.notice.message(complaint, BY_HAND));
        }
        Ok(ShareRatio { new, old })
    }

    /// The new shares that a rights issue offers for those held.
    ///
    /// A notice may give this in two steps. With 1 right for every 2 shares, and 3 new shares for
    /// every 5 rights, it is 1 × 3 for 2 × 5, or 3 for 10.
    fn rights_ratio(&self) -> Result<ShareRatio, RowError> {
        if !self.notice.has(Term::RightsToShares) && !self.notice.has(Term::NewToOld) {
            return self.ratio(Term::AdditionalToExisting);
        }
        let rights = self.ratio(Term::RightsToShares)?;
        let shares = match self.ratio(Term::NewToOld) {
            // With one right for each share, it makes no difference which of them this ratio
            // counts.
            Err(_) if rights.new == rights.old => self.ratio(Term::AdditionalToExisting)?,
            shares => shares?,
        };
        Ok(ShareRatio {
            new: rights.new * shares.new,
            old: rights.old * shares.old,
        })
    }

    /// A price in the unit and the lot that the security is quoted in. Notices give prices for one
    /// share, so GBP 2.60 is 260 for a share that is quoted in pence. Another currency is refused.
    fn quoted_price(&self, term: Term, date: Date) -> Result<Decimal, RowError> {
        let Amount { unit, value } = self.required(term, &parse_amount)?;
        let security = self.directory.resolve("security", self.security, date)?;
        match self.directory.quote(security, date) {
            Some(quote) if quote.unit.currency == unit.currency => {
                Ok(quote.quoted(unit.to_major(value)))
            }
            _ => {
                let complaint =
                    format!("gives a price in {unit}, which the security is not quoted in");
                Err(self.notice.message(complaint, BY_HAND))
            }
        }
    }

    /// The security that the holder receives, unless it is the one that the notice is about.
    fn other_security(&self, date: Date) -> Result<Option<String>, RowError> {
        // An unknown name stays as it is, and is refused when the row is read.
        let id_of = |name: &str| match self.directory.resolve("", name, date) {
            Ok(security) => self.directory.names.of(security).to_string(),
            Err(_) => name.to_owned(),
        };
        let other = self.optional(Term::OtherSecurity, &|name| Some(id_of(name)))?;
        Ok(other.filter(|other| *other != id_of(self.security)))
    }

    fn required_other_security(&self, date: Date) -> Result<String, RowError> {
        let other = self.other_security(date)?;
        other.ok_or_else(|| self.term_error("has no", Term::OtherSecurity))
    }

    fn ratio(&self, term: Term) -> Result<ShareRatio, RowError> {
        self.required(term, &parse_ratio)
    }

    /// `first`, unless the notice has only `second`.
    fn prefer(&self, first: Term, second: Term) -> Term {
        if !self.notice.has(first) && self.notice.has(second) {
            second
        } else {
            first
        }
    }

    /// The one value of a term that the notice has to give.
    fn required<T: PartialEq>(
        &self,
        term: Term,
        parse: &dyn Fn(&str) -> Option<T>,
    ) -> Result<T, RowError> {
        self.optional(term, parse)?
            .ok_or_else(|| self.term_error("has no", term))
    }

    /// The one value of a term, if the notice gives it. Values that differ are an error.
    fn optional<T: PartialEq>(
        &self,
        term: Term,
        parse: &dyn Fn(&str) -> Option<T>,
    ) -> Result<Option<T>, RowError> {
        let mut values = Vec::new();
        for text in self.texts_of(term) {
            let Some(value) = parse(text) else {
                let complaint = format!("gives `{}`, which cannot be used, as its", excerpt(text));
                return Err(self.term_error(&complaint, term));
            };
            values.push(value);
        }
        values.dedup();
        if values.len() > 1 || (term == Term::GrossRate && self.is_paid_in_parts()) {
            return Err(self.term_error("has more than one", term));
        }
        Ok(values.pop())
    }

    /// The texts that count for a term: those of the default option if it has any, and else all.
    fn texts_of(&self, term: Term) -> Vec<&str> {
        let mut fields: Vec<_> = self
            .notice
            .fields
            .iter()
            .filter(|field| field.term == term)
            .collect();
        if term == Term::OtherSecurity {
            fields.retain(|field| !field.is_debit);
        }
        if let Some(default) = self.notice.default_marker()
            && fields.iter().any(|field| field.option == default.option)
        {
            fields.retain(|field| field.option == default.option);
        }
        fields.iter().map(|field| field.value.as_str()).collect()
    }

    /// Whether a payment has several parts, such as a taxable and a free one, and so no one rate.
    fn is_paid_in_parts(&self) -> bool {
        let first = self.notice.get(Term::PaymentPart);
        self.notice
            .values(Term::PaymentPart)
            .any(|part| Some(part) != first)
    }

    fn term_error(&self, complaint: &str, term: Term) -> RowError {
        let named = TERM_NAMES.iter().find(|(known, _)| *known == term);
        let name = named.map_or("term", |(_, name)| name);
        self.notice.message(format!("{complaint} {name}"), BY_HAND)
    }
}
