//! The titles that each of our columns goes by.
//!
//! A title has to match a listed one as a whole, once it is folded and its unit is taken off. There
//! is no fuzzy matching, so `Prev Close` is never a close.

use std::sync::LazyLock;

use rustc_hash::FxHashSet;

use crate::domain::Kind;
use crate::import::numbers::units_of_sign;
use crate::import::words::fold;

/// The folded titles of each column, beside its own name.
///
/// Bars divide them into tiers, from the best. So a table with both `Close` and `Last` gives the
/// first, and one with two titles of the same tier is refused. The languages are English, German,
/// French, Spanish, Italian, Dutch, Portuguese, Swedish and Polish.
const TITLES: [(&str, &str); 46] = [
    (
        "date",
        "tradedate tradingdate tradingday pricedate asofdate asof effectivedate observationdate timeperiod \
        businessdate dates traddt date1 datum handelstag stichtag fecha data dato seance | day jour tag dia giorno \
        timestamp datetime | time",
    ),
    (
        "ex_date",
        "exdividenddate exdivdate exdividend exeffdate exday executiondate extag exdatum datededetachement \
        datedetachement detachement dateex fechaex fechaexdividendo datastacco datadistacco dataex",
    ),
    (
        "security",
        "securityid wertpapier titre valeur titolo effect",
    ),
    (
        "ticker",
        "symbol tickersymbol issuerticker emittententicker tckrsymb code stockcode stock instrument \
        instrumentid ric kurzel symbole mnemonique simbolo codigo codice symbool",
    ),
    ("isin", "isincode isinno codeisin codigoisin codiceisin"),
    (
        "name",
        "securityname companyname fininstrmnm bezeichnung nom libelle nombre nome naam namn nazwa",
    ),
    (
        "company",
        "companyid unternehmen societe empresa societa bedrijf",
    ),
    (
        "country",
        "countrycode land pays pais paese kraj | location standort",
    ),
    (
        "currency",
        "ccy crncy curr currencycode wahrung waehrung devise moneda divisa valuta munt moeda waluta",
    ),
    (
        "close",
        "closeprice closingprice closing closelast unadjustedclose pxlast clspric schlusskurs schluss cloture \
        coursdecloture cierre preciodecierre chiusura prezzodichiusura slot slotkoers fechamento fecho slutkurs \
        zamkniecie | price kurs preis cours prix precio prezzo koers prijs preco | last lastprice zuletzt letzter \
        dernier ultimo laatste",
    ),
    (
        "volume",
        "vol sharevolume tradingvolume tottrdqty ttltrdqnty ttltradgvol pxvolume volumen volumi volym wolumen",
    ),
    (
        "shares",
        "sharesoutstanding outstandingshares sharesinissue issuedshares sharecount numberofshares aktien \
        aktienanzahl anzahlaktien nombredactions acciones numerodeacciones azioni numeroazioni aandelen acoes",
    ),
    (
        "free_float",
        "float freefloatfactor streubesitz flottant capitalflotante flottante",
    ),
    ("foreign_limit", "foreignownershiplimit fol"),
    (
        "dividend",
        "dividends dividendamount dividendpershare div divcash dividende dividenden dividendes dividendo \
        dividendos dividendi utdelning dywidenda",
    ),
    (
        "amount",
        "cashamount grossamount betrag montant importe importo bedrag montante",
    ),
    ("type", "dividendtype typ art tipo soort | distributiontype"),
    (
        "announced",
        "declarationdate declareddate announcementdate announcedate",
    ),
    (
        "pay_date",
        "paymentdate payabledate zahltag datedepaiement fechadepago datadipagamento betaaldatum",
    ),
    (
        "action",
        "actiontype corporateaction event eventtype kapitalmassnahme operation operacion operazione",
    ),
    ("new", "neu nouveau nuevo nuovo nieuw splitto numerator"),
    (
        "old",
        "alt ancien antiguo vecchio oud splitfrom denominator",
    ),
    (
        "split",
        "splits stocksplits stocksplit splitcoefficient splitfactor splitratio",
    ),
    (
        "price",
        "subscriptionprice exitprice preis prix precio prezzo prijs",
    ),
    ("index", "indexid indice"),
    (
        "change",
        "anderung changement cambio modifica wijziging | action",
    ),
    (
        "rate",
        "taxrate withholdingtax withholdingtaxrate withholdingrate steuersatz quellensteuer taux tasa aliquota tarief",
    ),
    ("per_usd", "unitsperusd rateperusd perdollar"),
    ("per_eur", "unitspereur ratepereur pereuro"),
    (
        "exchange_rate",
        "rate fxrate obsvalue wechselkurs kurs tauxdechange taux cours tipodecambio cambio wisselkoers koers",
    ),
    ("pair", "currencypair"),
    ("base", "basecurrency basecode currencydenom fromcurrency"),
    ("quote", "quotecurrency tocurrency"),
    (
        "level",
        "indexlevel pricereturn priceindex indexstand niveau nivel livello | value obsvalue wert valore",
    ),
    ("total_return", "grossreturn grosstotalreturn tr"),
    ("net_return", "nettotalreturn ntr"),
    // These are never read, but tell what kind of table it is.
    (
        "adjusted",
        "adjclose adjustedclose adjprice adjustedprice closeadj bereinigterschlusskurs clotureajustee \
        cierreajustado chiusuraaggiustata",
    ),
    (
        "open",
        "openprice opnpric eroffn eroffnung erster ouv ouverture apertura abertura opening otwarcie",
    ),
    (
        "high",
        "highprice hghpric hoch plushaut maximo massimo maxima hoog najwyzszy",
    ),
    (
        "low",
        "lowprice lwpric tief plusbas minimo minima laag najnizszy",
    ),
    (
        "weight",
        "weighting gewichtung ponderation poids peso ponderazione weging",
    ),
    ("quantity", "nominale"),
    (
        "asset_class",
        "anlageklasse classedactifs clasedeactivo beleggingscategorie",
    ),
    ("series", "sctysrs"),
    ("record_date", ""),
    ("frequency", ""),
];

/// A cell of a header.
#[derive(Clone, Debug)]
pub struct Title {
    /// The title as it is in the file, trimmed.
    pub raw: String,
    /// The title without its unit, folded.
    pub key: String,
    /// The `%` or the currency that the title ends in.
    pub unit: Option<String>,
}

impl Title {
    pub fn new(raw: &str) -> Self {
        let raw = raw.trim();
        // Alpha Vantage numbers its fields, as in `4. close`.
        let text = match raw.split_once(". ") {
            Some((number, rest)) if number.parse::<u8>().is_ok() => rest,
            _ => raw,
        };
        match split_unit(text) {
            Some((name, unit)) => Self {
                raw: raw.into(),
                key: fold(name),
                unit: Some(unit.into()),
            },
            None => Self {
                raw: raw.into(),
                key: fold(text),
                unit: None,
            },
        }
    }

    /// How good a title this is for one of our columns, if it is one. The column's own name is the
    /// best, at 0, and then come the tiers of its synonyms.
    pub fn rank(&self, column: &str) -> Option<usize> {
        let folded_name = column.bytes().filter(|&byte| byte != b'_');
        if self.key.bytes().eq(folded_name) {
            return Some(0);
        }
        let (_, synonyms) = TITLES.iter().find(|(name, _)| *name == column)?;
        let has_key = |tier: &str| tier.split_whitespace().any(|title| title == self.key);
        Some(synonyms.split('|').position(has_key)? + 1)
    }

    /// Whether this is a title for one of our columns.
    pub fn is_for(&self, column: &str) -> bool {
        self.rank(column).is_some()
    }

    /// Whether this is a title for any column.
    pub fn is_known(&self) -> bool {
        static ALL: LazyLock<FxHashSet<String>> = LazyLock::new(|| {
            let names = Kind::tabular()
                .flat_map(Kind::columns)
                .map(|column| column.name);
            let synonyms = TITLES
                .iter()
                .flat_map(|(name, titles)| titles.split_whitespace().chain([*name]));
            names
                .chain(synonyms)
                .map(fold)
                .filter(|key| !key.is_empty())
                .collect()
        });
        ALL.contains(&self.key)
    }
}

/// Divides a title such as `Close (GBp)`, `Kurs in EUR` or `Float %` into its name and its unit.
///
/// Only `%` and known currencies count as units. So `Close (adjusted)` keeps its whole title, and
/// is not taken for a close.
fn split_unit(title: &str) -> Option<(&str, &str)> {
    let title = title.trim_end_matches([')', ']', ' ']);
    let (name, unit) = if let Some(bracketed) = title.rsplit_once(['(', '[']) {
        bracketed
    } else if let Some(name) = title.strip_suffix('%') {
        (name, "%")
    } else {
        title.rsplit_once(' ')?
    };
    let name = name.trim_end();
    let unit = unit.trim().trim_start_matches("in ");
    // In `per USD` the currency is part of the name.
    if fold(name).ends_with("per") || (unit != "%" && units_of_sign(unit).is_empty()) {
        return None;
    }
    let bare_name = name.strip_suffix(" in").or(name.strip_suffix(" en"));
    Some((bare_name.unwrap_or(name), unit))
}
