//! Parses ISO 20022 notifications (seev.031) and cancellation advices (seev.039), in any envelope.
//!
//! Elements are found by name and not by path, since the versions of the standard keep the names
//! and move them about. Sections where the same names mean something else are skipped.

use super::element::XmlElement;
use super::notice::{ActionNotice, NoticeField, Term};
use crate::import::file_error::FileError;
use crate::import::formats::parse_xml;

/// The elements that hold a date, a code, an amount or a ratio.
const ELEMENTS: [(&str, Term); 21] = [
    ("NtfctnTp", Term::Function),
    ("CorpActnEvtId", Term::EventId),
    ("EvtTp", Term::EventCode),
    ("MndtryVlntryEvtTp", Term::Participation),
    ("EvtConfSts", Term::Status),
    ("ExDvddDt", Term::ExDate),
    ("FctvDt", Term::EffectiveDate),
    ("AnncmntDt", Term::AnnouncementDate),
    ("PmtDt", Term::PayDate),
    ("DvddTp", Term::DividendType),
    ("OptnTp", Term::OptionType),
    ("DfltOptnInd", Term::IsDefault),
    ("GrssDvddRate", Term::GrossRate),
    ("GrssDstrbtnRate", Term::GrossRate),
    ("NewToOd", Term::NewToOld),
    ("AddtlQtyForExstgScties", Term::AdditionalToExisting),
    ("IntrmdtSctiesToUndrlygRatio", Term::RightsToShares),
    ("GncCshPricPdPerPdct", Term::SubscriptionPrice),
    ("GncCshPricRcvdPerPdct", Term::CashPrice),
    ("IndctvPric", Term::IndicativePrice),
    ("MktPric", Term::MarketPrice),
];

/// The notices of a text, of which there is at least one.
pub fn parse(text: &str) -> Result<Vec<ActionNotice>, FileError> {
    let mut notices = Vec::new();
    find_notices(&parse_xml(text)?, &mut None, &mut notices);
    if notices.is_empty() {
        return Err(FileError::new(
            "is XML, but has no corporate action notice (seev.031 or seev.039)",
            "if it is a table, save it as .xlsx or CSV",
        ));
    }
    Ok(notices)
}

/// Adds the notices within an element. `header_time` carries the time in a message's header to
/// the notice that follows it.
fn find_notices<'a>(
    element: &'a XmlElement,
    header_time: &mut Option<&'a str>,
    notices: &mut Vec<ActionNotice>,
) {
    match element.name.as_str() {
        "AppHdr" => *header_time = element.text_of("CreDt"),
        name @ ("CorpActnNtfctn" | "CorpActnCxlAdvc") => {
            let mut collector = FieldCollector::default();
            let section = Section::default();
            if let Some(time) = header_time.take() {
                collector.add(section, Term::PreparedAt, time.into());
            }
            if name == "CorpActnCxlAdvc" {
                collector.add(section, Term::Function, "WITH".into());
            }
            collector.visit(element, section);
            notices.push(ActionNotice {
                line: element.line,
                fields: collector.fields,
            });
        }
        _ => {
            for child in &element.children {
                find_notices(child, header_time, notices);
            }
        }
    }
}

/// What the elements around an element say of it.
#[derive(Clone, Copy, Default)]
struct Section {
    option: Option<usize>,
    is_debit: bool,
    /// What a security's code means here, if anything.
    security_term: Option<Term>,
}

/// Collects the fields of one notice.
#[derive(Default)]
struct FieldCollector {
    fields: Vec<NoticeField>,
    option_count: usize,
}

impl FieldCollector {
    fn add(&mut self, section: Section, term: Term, value: String) {
        let Section {
            option, is_debit, ..
        } = section;
        self.fields.push(NoticeField {
            term,
            value,
            option,
            is_debit,
        });
    }

    fn visit(&mut self, element: &XmlElement, mut section: Section) {
        match (element.name.as_str(), section.security_term) {
            // These are about linked events and the holder's accounts, or are free text.
            ("EvtsLkg" | "AcctDtls" | "AddtlInf", _) => return,
            ("CorpActnOptnDtls", _) => {
                self.option_count += 1;
                section.option = Some(self.option_count);
            }
            ("SctiesMvmntDtls", _) => {
                section.security_term = Some(Term::OtherSecurity);
                section.is_debit = element.text_of("CdtDbtInd") == Some("DBIT");
            }
            ("CorpActnGnlInf", _) => section.security_term = Some(Term::Security),
            ("ISIN" | "OthrId", Some(term)) => return self.add(section, term, value_of(element)),
            (name, _) => {
                if let Some(&(_, term)) = ELEMENTS.iter().find(|(known, _)| *known == name) {
                    if term == Term::GrossRate
                        && let Some(part) = element.find_named("RateTp")
                    {
                        self.add(section, Term::PaymentPart, value_of(part));
                    }
                    return self.add(section, term, value_of(element));
                }
            }
        }
        for child in &element.children {
            self.visit(child, section);
        }
    }
}

/// An element's value in the form that [`NoticeField`] has: a ratio, an amount, or its first text.
fn value_of(element: &XmlElement) -> String {
    if let Some(ratio) = element.find_named("QtyToQty")
        && let Some(new) = ratio.text_of("Qty1")
        && let Some(old) = ratio.text_of("Qty2")
    {
        return format!("{new}/{old}");
    }
    // A price can also be a discount, a premium, or for so many shares. Those are no plain amounts.
    let is_actual = element
        .text_of("AmtPricTp")
        .is_none_or(|price_type| price_type == "ACTU");
    let is_for_several = element
        .find(&|inner| inner.name.starts_with("AmtPricPer"))
        .is_some();
    if is_actual
        && !is_for_several
        && let Some(amount) = element.find(&|inner| inner.currency.is_some())
        && let Some(currency) = &amount.currency
    {
        return format!("{currency} {}", amount.text.trim());
    }
    let with_text = element.find(&|inner| !inner.text.trim().is_empty());
    with_text.map_or("", |inner| inner.text.trim()).into()
}
