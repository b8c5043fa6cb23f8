//! Reads ISO 20022 notifications (seev.031) and cancellation advices (seev.039), in any envelope.

use quick_xml::events::Event;

use super::{Item, Notice};
use crate::import::Fault;

const MAX_DEPTH: usize = 64;
const MAX_ELEMENTS: usize = 2_000_000;
/// The elements that hold a date, a code, an amount or a ratio, with MT564's name for each.
const FIELDS: [(&str, &str); 21] = [
    ("NtfctnTp", "FUNC"),
    ("CorpActnEvtId", "CORP"),
    ("EvtTp", "CAEV"),
    ("MndtryVlntryEvtTp", "CAMV"),
    ("EvtConfSts", "PROC"),
    ("ExDvddDt", "XDTE"),
    ("FctvDt", "EFFD"),
    ("AnncmntDt", "ANOU"),
    ("PmtDt", "PAYD"),
    ("DvddTp", "DIVI"),
    ("OptnTp", "CAOP"),
    ("DfltOptnInd", "DFLT"),
    ("GrssDvddRate", "GRSS"),
    ("GrssDstrbtnRate", "GRSS"),
    ("NewToOd", "NEWO"),
    ("AddtlQtyForExstgScties", "ADEX"),
    ("IntrmdtSctiesToUndrlygRatio", "RTUN"),
    ("GncCshPricPdPerPdct", "PRPP"),
    ("GncCshPricRcvdPerPdct", "OFFR"),
    ("IndctvPric", "INDC"),
    ("MktPric", "MRKT"),
];

#[derive(Default)]
struct Element {
    name: String,
    line: u32,
    text: String,
    currency: Option<String>,
    children: Vec<Element>,
}

impl Element {
    /// The first element at or below this one that fits.
    fn find(&self, fits: &dyn Fn(&Self) -> bool) -> Option<&Self> {
        if fits(self) {
            Some(self)
        } else {
            self.children.iter().find_map(|child| child.find(fits))
        }
    }

    fn text_of(&self, name: &str) -> Option<&str> {
        self.find(&|own| own.name == name)
            .map(|own| own.text.trim())
    }

    /// Its value in the form that [`Item`] has.
    fn value(&self) -> String {
        let ratio = self
            .find(&|own| own.name == "QtyToQty")
            .and_then(|own| own.text_of("Qty1").zip(own.text_of("Qty2")));
        // A price can also be a discount, a premium, or for so many shares.
        let is_actual = self.text_of("AmtPricTp").is_none_or(|sort| sort == "ACTU")
            && self
                .find(&|own| own.name.starts_with("AmtPricPer"))
                .is_none();
        let amount = self
            .find(&|own| own.currency.is_some())
            .filter(|_| is_actual);
        match (ratio, amount) {
            (Some((new, old)), _) => format!("{new}/{old}"),
            (_, Some(own)) => format!(
                "{} {}",
                own.currency.as_deref().unwrap_or_default(),
                own.text.trim()
            ),
            _ => self
                .find(&|own| !own.text.trim().is_empty())
                .map_or("", |own| own.text.trim())
                .into(),
        }
    }

    /// Adds the items at and below this element, which has the place of `here`.
    fn items(&self, here: &Item, options: &mut usize, items: &mut Vec<Item>) {
        let mut here = here.clone();
        match self.name.as_str() {
            "EvtsLkg" | "AcctDtls" | "AddtlInf" => return,

            "CorpActnOptnDtls" => {
                *options += 1;
                here.option = *options;
            }
            "SctiesMvmntDtls" => {
                (here.key, here.is_debit) = ("OTHR", self.text_of("CdtDbtInd") == Some("DBIT"));
            }
            "CorpActnGnlInf" => here.key = "SECU",
            "ISIN" | "OthrId" if !here.key.is_empty() => {
                return items.push(Item {
                    value: self.value(),
                    ..here
                });
            }
            name => {
                if let Some((_, key)) = FIELDS.iter().find(|field| field.0 == name) {
                    let part = self.find(&|own| *key == "GRSS" && own.name == "RateTp");
                    items.extend(part.map(|part| Item {
                        key: "PART",
                        value: part.value(),
                        ..here.clone()
                    }));
                    return items.push(Item {
                        key,
                        value: self.value(),
                        ..here
                    });
                }
            }
        }
        self.children
            .iter()
            .for_each(|child| child.items(&here, options, items));
    }

    fn notices<'a>(&'a self, created: &mut Option<&'a str>, notices: &mut Vec<Notice>) {
        let item = |key, value: &str| Item {
            key,
            value: value.into(),
            option: 0,
            is_debit: false,
        };
        match self.name.as_str() {
            "AppHdr" => *created = self.text_of("CreDt"),
            "CorpActnNtfctn" | "CorpActnCxlAdvc" => {
                let mut items: Vec<_> = created
                    .take()
                    .map(|time| item("PREP", time))
                    .into_iter()
                    .collect();
                items.extend((self.name == "CorpActnCxlAdvc").then(|| item("FUNC", "WITH")));
                self.items(&item("", ""), &mut 0, &mut items);
                notices.push(Notice {
                    line: self.line,
                    items,
                });
            }
            _ => self
                .children
                .iter()
                .for_each(|child| child.notices(created, notices)),
        }
    }
}

/// The elements of a text. Nothing outside it is ever read, since any document type is refused.
fn parse(text: &str) -> Result<Element, Fault> {
    let mut reader = quick_xml::Reader::from_str(text);
    reader.config_mut().expand_empty_elements = true;
    let (mut open, mut own, mut count, mut seen) = (Vec::new(), Element::default(), 0, (0, 1));
    loop {
        let event = reader.read_event();
        let end = (reader.buffer_position() as usize).clamp(seen.0, text.len());
        seen = (
            end,
            seen.1 + memchr::memchr_iter(b'\n', &text.as_bytes()[seen.0..end]).count() as u32,
        );
        let unfit = |cause: &dyn std::fmt::Display| {
            Fault::new(
                seen.1,
                format!("is not XML that can be read: {cause}"),
                "give the notice as its sender made it",
            )
        };
        match event.map_err(|error| unfit(&error))? {
            Event::DocType(_) => {
                return Err(unfit(
                    &"it has a DOCTYPE, as a web page does and no notice may",
                ));
            }
            Event::Start(_) if open.len() == MAX_DEPTH || count == MAX_ELEMENTS => {
                return Err(unfit(&format!(
                    "it is over {MAX_DEPTH} elements deep, or has over {MAX_ELEMENTS}"
                )));
            }
            Event::Start(start) => {
                let currency = start
                    .try_get_attribute("Ccy")
                    .map_err(|error| unfit(&error))?
                    .map(|own| own.value.into());
                let new = Element {
                    name: start.local_name().as_ref().into(),
                    line: seen.1,
                    currency,
                    ..Element::default()
                };
                open.push(std::mem::replace(&mut own, new));
                count += 1;
            }
            Event::End(_) => {
                let closed = std::mem::replace(
                    &mut own,
                    open.pop()
                        .ok_or_else(|| unfit(&"it closes an element that is not open"))?,
                );
                own.children.push(closed);
            }
            Event::Text(text) => own.text += &text.xml10_content(),
            Event::CData(text) => own.text += &text.xml10_content(),
            Event::GeneralRef(name) => {
                own.text += &quick_xml::escape::unescape(&format!("&{};", name.xml10_content()))
                    .map_err(|error| unfit(&error))?;
            }
            Event::Eof if open.is_empty() => return Ok(own),
            Event::Eof => return Err(unfit(&"it ends within an element")),
            _ => {}
        }
    }
}

pub fn read(text: &str) -> Result<Vec<Notice>, Fault> {
    let mut notices = Vec::new();
    parse(text)?.notices(&mut None, &mut notices);
    let none = || {
        Fault::new(
            0,
            "is XML, but has no corporate action notice (seev.031 or seev.039)",
            "if it is a table, save it as .xlsx or CSV",
        )
    };
    Some(notices)
        .filter(|notices| !notices.is_empty())
        .ok_or_else(none)
}
