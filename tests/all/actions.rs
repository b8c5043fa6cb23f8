//! Corporate actions.

use crate::script::{Script, acme};

#[test]
fn the_rulebooks_rights_issue_adds_195_million_pounds() {
    Script::run("currency = 'GBP'", "
        -      list ACME currency=GBp
        03-04  hold ACME 300000000 at 300     => cap 900000000   divisor 900000
        03-05  rights ACME 1 for 4 price=260
        03-05  close OTHER 1                  => cap 1095000000  price ACME 292  shares ACME 375000000  level 1000");
}

#[test]
fn the_rulebooks_scrip_issue_leaves_the_divisor() {
    Script::run(
        "currency = 'GBP'",
        "
        -      list ACME currency=GBp
        03-04  hold ACME 300000000 at 300
        03-05  scrip ACME 1 for 1
        03-05  close OTHER 1                  => price ACME 150  shares ACME 600000000  divisor 900000",
    );
}

#[test]
fn the_rulebooks_five_days_of_capital_changes() {
    Script::run(
        "base_value = 100",
        "
        03-04  hold A 1 at 1000
        03-05  close A 1020                             => level ~102.00
        03-05  close B 50
        03-05  shares B 1
        03-06  add B
        03-06  close A 1050.6
        03-06  close B 51.5                             => level ~105.06
        03-06  close C 100
        03-06  shares C 1
        03-07  add C
        03-07  close A 1008.576
        03-07  close B 49.44
        03-07  close C 96                               => level ~100.86
        03-08  close A 1059.0048
        03-08  close B 51.912
        03-08  close C 100.8                            => level ~105.90
        03-11  capital_repayment A amount=60
        03-11  close A 1008.994848
        03-11  close B 52.43112
        03-11  close C 101.808                          => level ~106.96",
    );
}

#[test]
fn a_split_applies_once_and_not_early() {
    acme(
        "
        03-05  close ACME 100       => level 1000  shares ACME 100
        03-06  split ACME 2 for 1
        03-06  close ACME 50        => level 1000  shares ACME 200  divisor 10
        03-07  close ACME 50        => level 1000  shares ACME 200",
    );
}

#[test]
fn a_dividend_on_the_day_of_a_split_is_for_a_new_share() {
    acme(
        "
        03-05  split ACME 2 for 1
        03-05  dividend ACME 0.50
        03-05  close ACME 49.50     => level 990  total 1000",
    );
}

#[test]
fn two_actions_on_a_day_both_apply() {
    acme(
        "
        03-05  scrip ACME 1 for 1
        03-05  split ACME 2 for 1
        03-05  close ACME 25        => level 1000  shares ACME 400",
    );
}

#[test]
fn an_announced_action_waits_for_its_date() {
    acme(
        "
        03-11  split ACME 2 for 1
        03-05  close ACME 100       => shares ACME 100",
    );
}

#[test]
fn an_action_on_a_day_without_closes_waits_for_the_next() {
    acme(
        "
        03-09  split ACME 1 for 3   # a Saturday; 33.3 shares round to 33, worth 9900
        03-11  close ACME 300       => level 1000  shares ACME 33  divisor 9.9",
    );
}

#[test]
fn rights_at_or_above_the_market_change_nothing() {
    acme(
        "
        03-05  rights ACME 1 for 2 price=100
        03-05  close ACME 100       => level 1000  shares ACME 100  divisor 10",
    );
}

#[test]
fn an_ordinary_and_a_special_dividend_are_two_facts() {
    acme(
        "
        03-05  dividend ACME 1
        03-05  dividend ACME 4 type=special
        03-05  close ACME 95        => divisor 9.6  level 989.58333333  total 1000",
    );
}

#[test]
fn a_spinoff_is_no_crash() {
    acme(
        "
        03-05  spinoff ACME 1 for 2 other=KID price=40
        03-05  close ACME 80
        03-05  close KID 40         => level 1000  shares KID 50  divisor 10
        03-06  remove KID
        03-06  close ACME 80        => level 1000  divisor 8",
    );
}

#[test]
fn a_line_spun_off_at_zero_rides_with_its_parent_through_its_first_close() {
    Script::run(
        "weighting = 'price'",
        "
        03-04  hold ACME 100 at 100                     => divisor 0.1
        03-05  spinoff ACME 1 for 2 other=KID price=0
        03-05  close ACME 80
        03-05  close KID 40         => level 1000  members 2  shares KID 0.5
        03-06  close ACME 80        => level 1000  members 1  divisor 0.08",
    );
}

#[test]
fn a_distribution_comes_off_the_price() {
    acme(
        "
        03-05  distribution ACME 1 for 4 price=20
        03-05  close ACME 95        => level 1000  divisor 9.5",
    );
}

#[test]
fn a_scrip_in_another_line_moves_value_between_the_two() {
    acme(
        "
        03-04  hold B 100 at 50     => divisor 15
        03-05  scrip ACME 1 for 5 other=B
        03-05  close C 1            => level 1000  divisor 15  price ACME 90  shares B 120",
    );
}

#[test]
fn a_cash_offer_is_a_gain_and_a_bankruptcy_a_loss() {
    acme(
        "
        03-04  hold B 100 at 50
        03-04  hold C 100 at 50     => divisor 20
        03-05  delist B price=60    # 1000 more cap over 20
        03-05  close ACME 100       => level 1050
        03-06  delist C price=0     # a third of the cap
        03-06  close ACME 100       => level 700  members 1",
    );
}

#[test]
fn a_merger_issues_the_acquirers_shares() {
    acme(
        "
        03-04  hold B 100 at 50
        03-05  merger B 1 for 2 other=ACME
        03-05  close ACME 100       => level 1000  divisor 15  shares ACME 150  members 1",
    );
}

#[test]
fn a_successor_takes_its_sources_place_and_dividends() {
    acme("
        03-05  dividend ACME 2
        03-05  close ACME 100       => yield 0.02
        03-06  conversion ACME 4 for 1 other=NEW
        03-06  close C 1            => level 1000  price NEW 25  shares NEW 400  shares ACME none  yield 0.02");
}

#[test]
fn a_suspended_price_is_held() {
    acme(
        "
        03-05  suspend ACME
        03-05  close ACME 1         => level 1000
        03-06  resume ACME
        03-06  close ACME 90        => level 900",
    );
}

#[test]
fn an_index_without_members_holds_its_level_and_one_at_zero_has_ceased() {
    acme(
        "
        03-05  remove ACME price=110
        03-05  close ACME 50        => level 1100  members 0
        03-06  add ACME
        03-06  close ACME 55        => level 1210
        03-07  delist ACME price=0
        03-07  close C 1            => level 0
        03-08  close C 1            => level none",
    );
}

#[test]
fn a_line_spun_off_at_zero_can_be_split_and_converted_before_it_closes() {
    acme(
        "
        03-05  spinoff ACME 1 for 1 other=KID price=0
        03-05  close ACME 80
        03-06  split KID 2 for 1
        03-07  conversion KID 2 for 1 other=NEW
        03-07  close NEW 5          => level 1000  shares NEW 400",
    );
}

#[test]
fn an_actions_price_is_in_the_quote_unit_whatever_its_currency_column_says() {
    Script::run(
        "currency = 'GBP'",
        "
        -      list A currency=GBp
        03-04  hold A 100 at 100
        03-05  delist A price=120 currency=GBP
        03-05  close B 1            => level 1200",
    );
}

#[test]
fn a_loss_larger_than_the_index_is_an_error() {
    let script = acme(
        "03-04 hold B 100 at 100\n03-05 shares B 300\n03-05 remove B price=0\n03-05 close ACME 100",
    );
    assert!(
        script.ledger.levels(&Default::default()).unwrap().failures[0]
            .cause
            .contains("loses more")
    );
}
