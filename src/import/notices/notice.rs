//! A corporate action notice, in a form that is the same for both standards.

use std::collections::BTreeMap;
use std::fmt::Display;

use super::event::EventType;
use crate::domain::{Kind, RowError, excerpt};

/// What a field of a notice says. Fields of any other meaning are not kept.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Term {
    /// Whether the notice is new, a replacement or a withdrawal.
    Function,
    /// The sender's reference for the event, which its later notices repeat.
    EventId,
    /// The ISO code of the type of event.
    EventCode,
    /// Whether the event is mandatory or voluntary.
    Participation,
    PreparedAt,
    /// Whether the sender has confirmed the event.
    Status,
    /// The security that the event is about.
    Security,
    /// A security that an option delivers or takes away.
    OtherSecurity,
    ExDate,
    EffectiveDate,
    AnnouncementDate,
    PayDate,
    DividendType,
    /// What an option gives, such as cash or shares. It shows that the option exists.
    OptionType,
    /// Whether an option is the one that a holder gets by doing nothing.
    IsDefault,
    /// The cash for one share, before tax.
    GrossRate,
    /// The part of a payment that a gross rate is for, such as the taxable one.
    PaymentPart,
    /// The shares after the event for those before it.
    NewToOld,
    /// The shares that are added for those held.
    AdditionalToExisting,
    RightsToShares,
    SubscriptionPrice,
    CashPrice,
    IndicativePrice,
    MarketPrice,
}

/// One field of a notice.
#[derive(Clone, Debug)]
pub struct NoticeField {
    pub term: Term,
    /// A date, a code, an amount as `USD 1.5` or a ratio as `2/1`; or whatever else the notice
    /// gives.
    pub value: String,
    /// The number of the option that the field is in, or `None` if it is about the whole event.
    pub option: Option<usize>,
    /// Whether the field is about what the holder gives up.
    pub is_debit: bool,
}

/// A custodian's or an issuer's message about one corporate action or dividend.
#[derive(Clone, Debug)]
pub struct ActionNotice {
    /// The line that the notice starts on.
    pub line: u32,
    pub fields: Vec<NoticeField>,
}

/// What the notices about one event have in common.
#[derive(Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct EventKey {
    pub security: String,
    pub event_id: String,
}

/// A notice, and the number of the file that it came in.
#[derive(Debug)]
pub struct ReceivedNotice {
    pub source: u32,
    pub notice: ActionNotice,
}

/// The notices of an import, by event, in the order that they were read.
pub type NoticesByEvent = BTreeMap<EventKey, Vec<ReceivedNotice>>;

impl ActionNotice {
    /// Every value that the notice gives for a term, in order.
    pub fn values(&self, term: Term) -> impl Iterator<Item = &str> {
        let fields = self.fields.iter().filter(move |field| field.term == term);
        fields.map(|field| field.value.as_str())
    }

    /// The first value of a term.
    pub fn get(&self, term: Term) -> Option<&str> {
        self.values(term).next()
    }

    pub fn has(&self, term: Term) -> bool {
        self.get(term).is_some()
    }

    /// The type of the event, if it is one that gives a fact.
    pub fn event_type(&self) -> Option<EventType> {
        EventType::from_code(self.get(Term::EventCode)?)
    }

    /// The kind of fact that the notice gives. An unknown event counts as an action, to be refused.
    pub fn kind(&self) -> Kind {
        self.event_type().map_or(Kind::Actions, EventType::kind)
    }

    /// Whether this is the first notice about its event.
    pub fn is_new(&self) -> bool {
        self.get(Term::Function) == Some("NEWM")
    }

    /// Whether the issuer has withdrawn the event, or the sender has cancelled the notice.
    pub fn is_withdrawal(&self) -> bool {
        matches!(self.get(Term::Function), Some("WITH" | "CANC"))
    }

    pub fn is_unconfirmed(&self) -> bool {
        matches!(self.get(Term::Status), Some("PREU" | "COMU" | "UCON"))
    }

    /// The first field that marks its option as the default.
    pub fn default_marker(&self) -> Option<&NoticeField> {
        self.fields.iter().find(|field| {
            field.term == Term::IsDefault && ["Y", "true", "1"].contains(&field.value.as_str())
        })
    }

    /// When the notice was prepared, as yyyymmddhhmmss, which sorts alike for both standards.
    pub fn prepared_at(&self) -> Option<String> {
        let digits = self
            .get(Term::PreparedAt)?
            .chars()
            .filter(char::is_ascii_digit);
        Some(digits.take("yyyymmddhhmmss".len()).collect())
    }

    /// An error or a warning that names the notice, as in "the DVCA notice 123 is not confirmed".
    pub fn message(&self, complaint: impl Display, hint: &str) -> RowError {
        let code = excerpt(self.get(Term::EventCode).unwrap_or("?"));
        let id = excerpt(self.get(Term::EventId).unwrap_or("?"));
        RowError::new("", format!("the {code} notice {id} {complaint}"), hint)
    }
}
