//! The titles that each column goes by.

use std::sync::LazyLock;

use rustc_hash::FxHashSet;

use crate::domain::Kind;
use crate::import::fold;
use crate::import::numbers::units;

/// Beside its own name, the titles of each column, folded. A bar parts the better ones from the worse.
/// The languages are English, German, French, Spanish, Italian, Dutch, Portuguese, Swedish and Polish.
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
    // These are never read, but tell what sort of file it is.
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
    pub raw: String,
    /// The title without its unit, folded.
    pub key: String,
    /// A `%` or a currency that it ends in.
    pub unit: Option<String>,
}

impl Title {
    pub fn new(raw: &str) -> Self {
        let raw = raw.trim();
        // Alpha Vantage numbers its fields, as in `4. close`.
        let text = raw
            .split_once(". ")
            .filter(|(number, _)| number.parse::<u8>().is_ok())
            .map_or(raw, |parts| parts.1);
        let body = text.trim_end_matches([')', ']', ' ']);
        let parts = body
            .rsplit_once(['(', '['])
            .or_else(|| Some((body.strip_suffix('%')?, "%")))
            .or_else(|| body.rsplit_once(' '));
        let parts =
            parts.map(|(name, unit)| (name.trim_end(), unit.trim().trim_start_matches("in ")));
        let is_unit = |&(name, unit): &(&str, &str)| {
            !fold(name).ends_with("per") && (unit == "%" || !units(unit).is_empty())
        };
        match parts.filter(is_unit) {
            Some((name, unit)) => {
                let name = [" in", " en"]
                    .iter()
                    .find_map(|word| name.strip_suffix(word))
                    .unwrap_or(name);
                Self {
                    raw: raw.into(),
                    key: fold(name),
                    unit: Some(unit.into()),
                }
            }
            None => Self {
                raw: raw.into(),
                key: fold(text),
                unit: None,
            },
        }
    }

    /// How good a title it is for a column, if it is one. The best is 0.
    pub fn rank(&self, column: &str) -> Option<usize> {
        if self
            .key
            .bytes()
            .eq(column.bytes().filter(|&byte| byte != b'_'))
        {
            return Some(0);
        }
        let (_, titles) = TITLES.iter().find(|(name, _)| *name == column)?;
        titles
            .split('|')
            .position(|tier| tier.split_whitespace().any(|title| title == self.key))
            .map(|tier| tier + 1)
    }

    pub fn is(&self, column: &str) -> bool {
        self.rank(column).is_some()
    }

    /// Whether it is a title of any column.
    pub fn is_known(&self) -> bool {
        static ALL: LazyLock<FxHashSet<String>> = LazyLock::new(|| {
            let own = Kind::tabular()
                .flat_map(Kind::columns)
                .map(|column| column.name);
            let others = TITLES
                .iter()
                .flat_map(|(name, titles)| titles.split_whitespace().chain([*name]));
            own.chain(others)
                .map(fold)
                .filter(|key| !key.is_empty())
                .collect()
        });
        ALL.contains(&self.key)
    }
}
