//! A made-up market of six countries over two years, the same on every machine.

use std::collections::BTreeMap;
use std::fmt::Write;

use index_ledger::Date;

/// Country, region, market, quote unit, currency, its units for 10,000 US dollars, tax in percent.
const COUNTRIES: [(&str, &str, &str, &str, &str, i64, i64); 6] = [
    ("US", "North America", "developed", "USD", "USD", 10_000, 30),
    (
        "GB",
        "Developed Europe",
        "developed",
        "GBp",
        "GBP",
        8_200,
        0,
    ),
    (
        "DE",
        "Developed Europe",
        "developed",
        "EUR",
        "EUR",
        9_400,
        26,
    ),
    ("JP", "Japan", "developed", "JPY", "JPY", 1_320_000, 15),
    ("CA", "North America", "developed", "CAD", "CAD", 13_500, 25),
    ("BR", "Latin America", "emerging", "BRL", "BRL", 52_000, 0),
];
const TRADES: [(&str, &str); 10] = [
    ("Systems", "101010"),
    ("Telecom", "151020"),
    ("Health", "201030"),
    ("Bank", "301010"),
    ("Estates", "351020"),
    ("Motors", "401010"),
    ("Foods", "451020"),
    ("Works", "502040"),
    ("Energy", "601010"),
    ("Water", "651020"),
];
const STEMS: [&str; 12] = [
    "Alder", "Basalt", "Cobalt", "Dune", "Ember", "Fjord", "Garnet", "Heron", "Indigo", "Juniper",
    "Kestrel", "Larch",
];
const LINES_A_COUNTRY: usize = 20;

/// The day, the line, the action with its terms, and the price after it in thousandths of the price before.
const ACTIONS: [(&str, &str, &str, i64); 4] = [
    ("2023-06-12", "US03", "split,4,1,,,", 250),
    ("2024-02-12", "GB05", "rights,1,4,100,,", 850),
    ("2024-05-13", "JP02", "scrip,1,10,,,", 909),
    ("2024-11-04", "CA07", "merger,1,2,,,CA01", 0),
];

/// The close that the vendor sends with its decimal point in the wrong place.
const WRONG_CLOSE: (&str, &str) = ("2024-11-19", "DE04");

const DEFINITIONS: [(&str, &str); 3] = [
    (
        "yield.toml",
        "id = \"YIELD\"\nname = \"Demo High Yield\"\nparent = \"WORLD\"\nbase_date = 2024-03-18\n\
         base_value = 1000\n\n[review]\npreset = \"high-dividend-yield\"\n",
    ),
    (
        "world.toml",
        "id = \"WORLD\"\nname = \"Demo World\"\nbase_date = 2023-01-02\nbase_value = 1000\n\
         share_threshold = 0.01\nfloat = \"banded\"\nsplit_by = [\"country\"]\n",
    ),
    (
        "europe.toml",
        "id = \"EUROPE\"\nname = \"Demo Europe\"\nparent = \"WORLD\"\ncurrency = \"EUR\"\n\
         base_date = 2023-01-02\nbase_value = 1000\n\n[filter]\nregion = [\"Developed Europe\"]\n",
    ),
];

struct Line {
    id: String,
    country: usize,
    /// In hundredths of the quote unit.
    price: i64,
    shares: i64,
    /// The year's dividends and the daily swing, in ten-thousandths of the price.
    payout: i64,
    swing: i64,
}

struct Market {
    files: BTreeMap<&'static str, String>,
    random: fastrand::Rng,
}

macro_rules! row {
    ($market:expr, $file:literal, $($format:tt)*) => {{
        let row = format!($($format)*);
        let _ = writeln!($market.files.entry($file).or_default(), "{row}");
    }};
}

fn hundredths(value: i64) -> String {
    format!("{}.{:02}", value / 100, value % 100)
}

impl Market {
    /// A roughly normal move of about this size, in ten-thousandths.
    fn shock(&mut self, size: i64) -> i64 {
        (0..3).map(|_| self.random.i64(-size..=size)).sum()
    }

    fn list(&mut self, number: usize, first: Date) -> Line {
        let country = number / LINES_A_COUNTRY;
        let (code, region, market, unit, _, rate, _) = COUNTRIES[country];
        let (trade, icb) = TRADES[number % TRADES.len()];
        let id = format!("{code}{:02}", number % LINES_A_COUNTRY + 1);
        let name = format!("{} {trade}", STEMS[(number + number / 60) % STEMS.len()]);
        row!(
            self,
            "securities.csv",
            "{id},{name},{unit},{code},{region},{market},{icb}"
        );
        let price =
            self.random.i64(2_000..15_000) * if unit == "GBp" { 100_000 } else { rate } / 10_000;
        let shares = self.random.i64(100..900) * if country == 0 { 3_000_000 } else { 1_000_000 };
        let float = self.random.i64(35..=100);
        row!(self, "shares.csv", "{first},{id},{shares}");
        row!(self, "floats.csv", "{first},{id},{float}%");
        // Each country's last line joins later.
        let joins = if id.ends_with("20") {
            "2024-06-24".into()
        } else {
            first.to_string()
        };
        row!(self, "members.csv", "{joins},WORLD,{id},add");
        Line {
            id,
            country,
            price,
            shares,
            payout: self.random.i64(40..650),
            swing: self.random.i64(60..150),
        }
    }

    fn trade(&mut self, line: &mut Line, date: Date, phase: usize, market_move: i64) {
        let id = &line.id;
        for (day, _, terms, factor) in ACTIONS
            .iter()
            .filter(|action| action.1 == id && action.0 == date.to_string())
        {
            row!(self, "actions.csv", "{day},{id},{terms}");
            line.price = line.price * factor / 1000;
            line.shares = 0;
        }
        if line.price == 0 {
            return;
        }
        if phase.is_multiple_of(65) {
            let amount = (line.price * line.payout / 40_000).max(1);
            line.price -= amount;
            row!(self, "dividends.csv", "{date},{id},{}", hundredths(amount));
            let (this_year, next_year) = (hundredths(amount * 4), hundredths(amount * 42 / 10));
            row!(
                self,
                "forecasts.csv",
                "{date},{id},{}-12-31,{this_year},{next_year}",
                &date.to_string()[..4]
            );
        }
        if line.shares > 0 && id != "CA01" && self.random.u32(..1500) == 0 {
            line.shares += line.shares * self.random.i64(-30..40) / 1000;
            row!(self, "shares.csv", "{date},{id},{}", line.shares);
        }
        line.price =
            (line.price * (10_000 + market_move + self.shock(line.swing)) + 5_000) / 10_000;
        let volume = self.random.u32(200_000..4_000_000);
        let mut close = line.price;
        if id == WRONG_CLOSE.1 && date.to_string() == WRONG_CLOSE.0 {
            row!(self, "fix.csv", "{date},{id},{}", hundredths(close));
            close *= 10;
        }
        row!(
            self,
            "prices.csv",
            "{date},{id},{},{volume}",
            hundredths(close)
        );
    }
}

/// Each file's name and text.
pub fn files() -> BTreeMap<&'static str, String> {
    let headers = [
        (
            "securities.csv",
            "security,name,currency,country,region,market,icb",
        ),
        ("fix.csv", "date,security,close"),
        ("shares.csv", "date,security,shares"),
        ("floats.csv", "date,security,free_float"),
        ("members.csv", "date,index,security,change"),
        ("taxes.csv", "date,country,rate"),
        ("fx.csv", "date,currency,per_usd"),
        ("prices.csv", "date,security,close,volume"),
        ("dividends.csv", "ex_date,security,amount"),
        ("forecasts.csv", "date,security,fy1_end,dps_fy1,dps_fy2"),
        (
            "actions.csv",
            "ex_date,security,action,new,old,price,amount,other",
        ),
    ];
    let files = headers
        .map(|(name, header)| (name, format!("{header}\n")))
        .into_iter();
    let files = files
        .chain(DEFINITIONS.map(|(name, text)| (name, text.into())))
        .collect();
    let mut market = Market {
        files,
        random: fastrand::Rng::with_seed(7),
    };
    let first = Date::from_ymd(2023, 1, 2).expect("a real date");
    let mut lines: Vec<_> = (0..COUNTRIES.len() * LINES_A_COUNTRY)
        .map(|number| market.list(number, first))
        .collect();
    let mut rates = COUNTRIES.map(|country| country.5);
    for (code, .., tax) in COUNTRIES {
        row!(market, "taxes.csv", "{first},{code},{tax}%");
    }
    let days = (0..730)
        .map(|days| first.plus_days(days))
        .filter(|date| date.is_weekday());
    for (day, date) in days.enumerate() {
        let world = 5 + market.shock(55);
        let moves = COUNTRIES.map(|_| world + market.shock(35));
        for (rate, country) in rates.iter_mut().zip(COUNTRIES).skip(1) {
            *rate = (*rate * (10_000 + market.shock(35)) + 5_000) / 10_000;
            row!(
                market,
                "fx.csv",
                "{date},{},{}.{:04}",
                country.4,
                *rate / 10_000,
                *rate % 10_000
            );
        }
        for (number, line) in lines.iter_mut().enumerate() {
            market.trade(line, date, day + 7 * number + 1, moves[line.country]);
        }
    }
    market.files
}
