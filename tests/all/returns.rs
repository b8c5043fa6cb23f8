//! Total and net return, yield and currencies.

use crate::script::{Script, acme};

#[test]
fn dividends_are_reinvested_at_the_open_or_at_the_close() {
    Script::run(
        "--- id = 'LATE'; parent = 'ONE'; reinvest = 'close'",
        "
        03-04  hold A 100 at 100
        03-04  tax US 30%
        03-05  dividend A 20
        03-05  close A 88     => level 880  xd 200  total 1100  net ~1023.26  # 880 / 800 and 880 / 860
        03-05                 => in LATE total 1080  net 1020                 # 880 + 200 and 880 + 140",
    );
}

#[test]
fn a_carried_price_falls_by_the_dividend() {
    acme(
        "
        03-05  dividend ACME 2
        03-05  close OTHER 1        => level 980  total 1000",
    );
}

#[test]
fn a_dollar_dividend_on_a_sterling_line_converts_the_right_way_up() {
    Script::run(
        "currency = 'GBP'; reinvest = 'close'",
        "
        -      list A currency=GBP
        03-04  fx GBP 0.80
        03-04  hold A 100 at 100
        03-05  dividend A 1 currency=USD
        03-05  close OTHER 1        => price A 99.2  xd 8  total 1000",
    );
}

#[test]
fn only_a_large_special_dividend_is_taxed() {
    acme(
        "
        03-04  tax US 30%
        03-05  dividend ACME 9.99 type=special
        03-05  close ACME 90.01     => level 1000  total 1000  net 1000
        03-06  dividend ACME 15.01 type=special
        03-06  close ACME 75        => level 1000  total 1000  net 939.96  # 30% x 15.01 / 75 is 6.004%",
    );
}

#[test]
fn the_yield_looks_back_twelve_months_and_follows_splits() {
    acme(
        "
        03-05       dividend ACME 4
        03-05       close ACME 100  => yield 0.04
        06-03       split ACME 2 for 1
        06-03       close ACME 50   => yield 0.04
        2025-03-04  close ACME 40   => yield 0.05
        2025-03-05  close ACME 40   => yield 0",
    );
}

#[test]
fn other_and_local_currencies() {
    Script::run(
        "",
        "
        -      list A currency=EUR
        03-04  fx EUR 1.00
        03-04  fx JPY 100
        03-04  hold A 100 at 100
        03-05  fx EUR 0.80
        03-05  fx JPY 120
        03-05  close A 110          => level 1375  level/local 1100  level/EUR 1100  level/JPY 1650",
    );
}
