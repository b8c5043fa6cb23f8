//! A made-up market of six countries over two years, the same on every machine.
//!
//! It uses whole numbers and one seeded generator. The docs quote figures that follow from it, so
//! a change in the order of the draws changes them. Start reading at [`files`].

use std::collections::BTreeMap;

use index_ledger::Date;

/// The file with the right close, which the demo imports after it has published the wrong one.
pub const CORRECTION_FILE: &str = "fix.csv";

/// Moves, yields and exchange rates are whole numbers of ten-thousandths.
const ONE: i64 = 10_000;

/// Enough for a top ten and a selection in each country, and few enough to import in a moment.
const STOCKS_PER_COUNTRY: usize = 20;

/// Two years, so that reviews have a year of history behind them and a year to run.
const CALENDAR_DAYS: i32 = 730;

/// A quarter of a year, in weekdays.
const DAYS_BETWEEN_DIVIDENDS: usize = 65;

/// The day on which each country's last stock joins the index.
const LATE_JOINING_DAY: &str = "2024-06-24";

// The close that the vendor sends with its decimal point in the wrong place.
const WRONG_CLOSE_DAY: &str = "2024-11-19";
const WRONG_CLOSE_STOCK: &str = "DE04";

/// The stock that issues shares in the merger of [`ACTIONS`].
const ACQUIRER: &str = "CA01";

struct Country {
    code: &'static str,
    region: &'static str,
    market: &'static str,
    currency: &'static str,
    /// The unit of its prices, which is the currency everywhere but in London.
    quote_unit: &'static str,
    /// Units of its currency for 10,000 US dollars, on the first day.
    first_rate: i64,
    withholding_tax_percent: i64,
}

const COUNTRIES: [Country; 6] = [
    Country {
        code: "US",
        region: "North America",
        market: "developed",
        currency: "USD",
        quote_unit: "USD",
        first_rate: 10_000,
        withholding_tax_percent: 30,
    },
    Country {
        code: "GB",
        region: "Developed Europe",
        market: "developed",
        currency: "GBP",
        quote_unit: "GBp",
        first_rate: 8_200,
        withholding_tax_percent: 0,
    },
    Country {
        code: "DE",
        region: "Developed Europe",
        market: "developed",
        currency: "EUR",
        quote_unit: "EUR",
        first_rate: 9_400,
        withholding_tax_percent: 26,
    },
    Country {
        code: "JP",
        region: "Japan",
        market: "developed",
        currency: "JPY",
        quote_unit: "JPY",
        first_rate: 1_320_000,
        withholding_tax_percent: 15,
    },
    Country {
        code: "CA",
        region: "North America",
        market: "developed",
        currency: "CAD",
        quote_unit: "CAD",
        first_rate: 13_500,
        withholding_tax_percent: 25,
    },
    Country {
        code: "BR",
        region: "Latin America",
        market: "emerging",
        currency: "BRL",
        quote_unit: "BRL",
        first_rate: 52_000,
        withholding_tax_percent: 0,
    },
];

/// The first word of a company's name.
const NAMES: [&str; 12] = [
    "Alder", "Basalt", "Cobalt", "Dune", "Ember", "Fjord", "Garnet", "Heron", "Indigo", "Juniper",
    "Kestrel", "Larch",
];

/// The second word of a company's name, with the ICB code of its sector.
const SECTORS: [(&str, &str); 10] = [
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

struct Action {
    ex_date: &'static str,
    stock: &'static str,
    /// The cells of `actions.csv` from `action` on.
    terms: &'static str,
    /// The price after it, in thousandths of the price before. Zero ends the stock's trading.
    price_factor: i64,
}

const ACTIONS: [Action; 4] = [
    Action {
        ex_date: "2023-06-12",
        stock: "US03",
        terms: "split,4,1,,,",
        price_factor: 250,
    },
    Action {
        ex_date: "2024-02-12",
        stock: "GB05",
        terms: "rights,1,4,100,,",
        price_factor: 850,
    },
    Action {
        ex_date: "2024-05-13",
        stock: "JP02",
        terms: "scrip,1,10,,,",
        price_factor: 909,
    },
    Action {
        ex_date: "2024-11-04",
        stock: "CA07",
        terms: "merger,1,2,,,CA01",
        price_factor: 0,
    },
];

/// The name and the text of each index definition.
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

/// The name and the header of each CSV file.
const HEADERS: [(&str, &str); 11] = [
    (
        "securities.csv",
        "security,name,currency,country,region,market,icb",
    ),
    (CORRECTION_FILE, "date,security,close"),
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

struct Stock {
    id: String,
    /// A position in [`COUNTRIES`].
    country: usize,
    /// In hundredths of the quote unit.
    price: i64,
    shares: i64,
    /// Whether it sends new share counts. One with an action stops, as `shares` is then stale.
    reports_shares: bool,
    /// A year's dividends, in ten-thousandths of the price.
    dividend_yield: i64,
    /// The size of its own daily moves, in ten-thousandths.
    volatility: i64,
}

/// The files so far, and the source of their numbers.
struct Generator {
    files: BTreeMap<&'static str, String>,
    random: fastrand::Rng,
}

/// The name and the text of every input file of the demo.
pub fn files() -> BTreeMap<&'static str, String> {
    let first_day = Date::from_ymd(2023, 1, 2).expect("a real date");
    let mut generator = Generator::new();
    let mut stocks = Vec::new();
    for number in 0..COUNTRIES.len() * STOCKS_PER_COUNTRY {
        stocks.push(generator.list_stock(number, first_day));
    }
    for country in &COUNTRIES {
        let tax = country.withholding_tax_percent;
        generator.add_row("taxes.csv", &format!("{first_day},{},{tax}%", country.code));
    }

    let mut rates = COUNTRIES.map(|country| country.first_rate);
    let weekdays = (0..CALENDAR_DAYS)
        .map(|days| first_day.plus_days(days))
        .filter(|date| date.is_weekday());
    for (day_number, date) in weekdays.enumerate() {
        let world_move = 5 + generator.random_move(55);
        let country_moves = COUNTRIES.map(|_| world_move + generator.random_move(35));
        generator.move_rates(&mut rates, date);
        for (stock_number, stock) in stocks.iter_mut().enumerate() {
            generator.apply_action(stock, date);
            if stock.price == 0 {
                continue;
            }
            // Neighbours in the list pay seven weekdays apart, which spreads the ex-dates out.
            if (day_number + 7 * stock_number + 1).is_multiple_of(DAYS_BETWEEN_DIVIDENDS) {
                generator.pay_dividend(stock, date);
            }
            generator.change_shares_sometimes(stock, date);
            generator.close(stock, date, country_moves[stock.country]);
        }
    }
    generator.files
}

impl Generator {
    fn new() -> Self {
        let mut files = BTreeMap::new();
        for (name, header) in HEADERS {
            files.insert(name, format!("{header}\n"));
        }
        for (name, text) in DEFINITIONS {
            files.insert(name, text.to_owned());
        }
        Self {
            files,
            random: fastrand::Rng::with_seed(7),
        }
    }

    fn add_row(&mut self, file: &str, row: &str) {
        let text = self.files.get_mut(file).expect("every file has a header");
        text.push_str(row);
        text.push('\n');
    }

    /// A roughly normal move. The sum of three uniform draws has a deviation of about `size`.
    fn random_move(&mut self, size: i64) -> i64 {
        (0..3).map(|_| self.random.i64(-size..=size)).sum()
    }

    /// Makes up a stock, and writes its description, shares, float and membership.
    fn list_stock(&mut self, number: usize, first_day: Date) -> Stock {
        let country_number = number / STOCKS_PER_COUNTRY;
        let Country {
            code,
            region,
            market,
            quote_unit,
            first_rate,
            ..
        } = COUNTRIES[country_number];
        let number_in_country = number % STOCKS_PER_COUNTRY + 1;
        let id = format!("{code}{number_in_country:02}");
        // The two lists come round together after 60 stocks, so the first words then shift.
        let first_word = NAMES[(number + number / 60) % NAMES.len()];
        let (sector, icb) = SECTORS[number % SECTORS.len()];
        let row = format!("{id},{first_word} {sector},{quote_unit},{code},{region},{market},{icb}");
        self.add_row("securities.csv", &row);

        // A share costs 20 to 150 dollars, or 200 to 1,500 pence. US companies are the largest.
        let price_scale = if quote_unit == "GBp" {
            10 * ONE
        } else {
            first_rate
        };
        let price = self.random.i64(2_000..15_000) * price_scale / ONE;
        let share_scale = if code == "US" { 3_000_000 } else { 1_000_000 };
        let shares = self.random.i64(100..900) * share_scale;
        let float_percent = self.random.i64(35..=100);
        self.add_row("shares.csv", &format!("{first_day},{id},{shares}"));
        self.add_row("floats.csv", &format!("{first_day},{id},{float_percent}%"));

        let joins_on = if number_in_country == STOCKS_PER_COUNTRY {
            LATE_JOINING_DAY.to_owned()
        } else {
            first_day.to_string()
        };
        self.add_row("members.csv", &format!("{joins_on},WORLD,{id},add"));
        Stock {
            reports_shares: id != ACQUIRER,
            id,
            country: country_number,
            price,
            shares,
            dividend_yield: self.random.i64(40..650),
            volatility: self.random.i64(60..150),
        }
    }

    /// Moves each country's exchange rate against the dollar.
    fn move_rates(&mut self, rates: &mut [i64], date: Date) {
        for (rate, country) in rates.iter_mut().zip(&COUNTRIES) {
            if country.currency == "USD" {
                continue;
            }
            *rate = moved(*rate, self.random_move(35));
            let per_usd = format!("{}.{:04}", *rate / ONE, *rate % ONE);
            self.add_row("fx.csv", &format!("{date},{},{per_usd}", country.currency));
        }
    }

    fn apply_action(&mut self, stock: &mut Stock, date: Date) {
        for action in &ACTIONS {
            if action.stock == stock.id && action.ex_date == date.to_string() {
                let row = format!("{date},{},{}", stock.id, action.terms);
                self.add_row("actions.csv", &row);
                stock.price = stock.price * action.price_factor / 1000;
                stock.reports_shares = false;
            }
        }
    }

    /// Pays a quarter's dividend, and forecasts four of them this year and 5% more in the next.
    fn pay_dividend(&mut self, stock: &mut Stock, date: Date) {
        let id = &stock.id;
        let amount = (stock.price * stock.dividend_yield / (4 * ONE)).max(1);
        stock.price -= amount;
        self.add_row(
            "dividends.csv",
            &format!("{date},{id},{}", hundredths(amount)),
        );
        let year = &date.to_string()[..4];
        let this_year = hundredths(amount * 4);
        let next_year = hundredths(amount * 42 / 10);
        let row = format!("{date},{id},{year}-12-31,{this_year},{next_year}");
        self.add_row("forecasts.csv", &row);
    }

    /// On one day in 1,500, changes the share count by between -3% and 4%.
    fn change_shares_sometimes(&mut self, stock: &mut Stock, date: Date) {
        if stock.reports_shares && self.random.u32(..1500) == 0 {
            stock.shares += stock.shares * self.random.i64(-30..40) / 1000;
            let row = format!("{date},{},{}", stock.id, stock.shares);
            self.add_row("shares.csv", &row);
        }
    }

    /// Moves the price with its country and by itself, and writes the close.
    fn close(&mut self, stock: &mut Stock, date: Date, country_move: i64) {
        let id = &stock.id;
        let stock_move = self.random_move(stock.volatility);
        stock.price = moved(stock.price, country_move + stock_move);
        let volume = self.random.u32(200_000..4_000_000);
        let mut close = hundredths(stock.price);
        if id == WRONG_CLOSE_STOCK && date.to_string() == WRONG_CLOSE_DAY {
            self.add_row(CORRECTION_FILE, &format!("{date},{id},{close}"));
            close = hundredths(stock.price * 10);
        }
        self.add_row("prices.csv", &format!("{date},{id},{close},{volume}"));
    }
}

/// A value after a move in ten-thousandths, to the nearest whole number.
fn moved(value: i64, change: i64) -> i64 {
    (value * (ONE + change) + ONE / 2) / ONE
}

/// A whole number of hundredths, written with two decimal places.
fn hundredths(value: i64) -> String {
    format!("{}.{:02}", value / 100, value % 100)
}
