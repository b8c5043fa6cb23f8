//! Share counts, floats, filters and amendments.

use crate::script::{Script, acme};

#[test]
fn small_share_changes_add_up_to_the_threshold() {
    Script::run(
        "share_threshold = 0.01",
        "
        03-04  hold A 1000 at 10
        03-05  shares A 1009
        03-05  close A 10           => shares A 1000
        03-06  shares A 1010
        03-06  close A 10           => shares A 1010  level 1000",
    );
}

#[test]
fn quarterly_updates_wait_unless_immediate() {
    Script::run(
        "updates = 'quarterly'",
        "
        03-04  hold A 1000 at 10
        03-05  shares A 1200
        03-05  float A 0.5
        03-15  close A 10           => shares A 1000  investability A 1
        03-18  close A 10           => shares A 1200  investability A 0.5  level 1000
        03-19  shares A 1500 immediate=true
        03-19  close A 10           => shares A 1500",
    );
}

#[test]
fn a_band_changes_only_five_points_past_its_edge() {
    Script::run(
        "float = 'banded'",
        "
        03-04  hold A 1000 at 10
        03-04  float A 48%          => investability A 0.5
        03-05  float A 55%
        03-05  close A 10           => investability A 0.5
        03-06  float A 74.89%       # the rulebook's table, not its example
        03-06  close A 10           => investability A 0.75
        03-07  float A 45%
        03-07  close A 10           => investability A 0.75
        03-08  float A 44%
        03-08  close A 10           => investability A 0.5  level 1000",
    );
}

#[test]
fn a_foreign_limit_caps_the_band() {
    Script::run(
        "float = 'banded'",
        "
        03-04  hold A 1000 at 10
        03-04  float A 90% foreign_limit=49%                     => investability A 0.49
        03-05  float A 90% foreign_limit=49% foreign_held=30%
        03-05  close A 10                                        => investability A 0.2",
    );
}

#[test]
fn a_low_float_counts_only_for_a_large_company() {
    Script::run(
        "float = 'banded'",
        "
        -      list EMERGING market=emerging
        03-04  hold LARGE 600000000 at 10
        03-04  hold SMALL 300000000 at 10
        03-04  hold EMERGING 300000000 at 10
        03-04  float LARGE 7.2%     => investability LARGE 0.08
        03-04  float SMALL 7.2%     => investability SMALL 0
        03-04  float EMERGING 7.2%  => investability EMERGING 0.08",
    );
}

#[test]
fn pence_and_lots_are_converted() {
    Script::run(
        "currency = 'GBP'",
        "
        -      list A currency=GBp
        03-04  hold A 100 at 4082                => cap 4082
        03-05  list A currency=GBP quote_lot=10
        03-05  close OTHER 1                     => cap 4082  price A 408.2  level 1000",
    );
}

#[test]
fn a_composite_moves_by_the_mean_of_its_countries() {
    Script::run(
        "split_by = ['country']",
        "
        -      list B country=GB
        03-04  hold A 300 at 10
        03-04  hold B 100 at 10
        03-05  close A 11           => in ONE/country=US level 1100
        03-05  close B 8            => in ONE/country=GB level 800
        03-05                       => level 1025  # 3/4 x 10% - 1/4 x 20%",
    );
}

#[test]
fn a_later_split_starts_at_its_parents_level() {
    Script::run("split_by = ['icb:2']", "
        -      list A icb=301010
        03-04  hold A 100 at 10
        03-05  close A 12
        03-06  list A icb=451020
        03-06  close A 15           => level 1500  in ONE/icb=45 level 1500  in ONE/icb=30 level 1200 members 0");
}

#[test]
fn a_filter_is_applied_at_every_open() {
    Script::run(
        "--- id = 'UK'; parent = 'ONE'; [filter]; country = ['GB']; exclude_icb = ['3020']",
        "
        -      list A country=GB icb=451020
        -      list TRUST country=GB icb=302040
        03-04  hold A 100 at 10
        03-04  hold B 100 at 10
        03-04  hold TRUST 100 at 10  => members 3  in UK members 1
        03-05  list B country=GB
        03-05  close B 12            => in UK members 2 level 1100",
    );
}

#[test]
fn an_amendment_leaves_earlier_days_alone() {
    Script::run(
        "--- effective = 2024-03-06; weighting = 'price' --- effective = 2024-03-07; ceases = 2024-03-08",
        "
        03-04  hold A 900 at 10
        03-04  hold B 100 at 10
        03-05  close B 20           => level 1100
        03-06  close B 50           => level 2200  # (10 + 50) / (10 + 20)
        03-07  close B 50           => level 2200
        03-08  close B 50           => level none",
    );
}

#[test]
fn a_weekend_close_serves_only_a_day_with_none() {
    acme(
        "
        03-04  hold B 100 at 100
        03-10  close ACME 120       => level none
        03-10  close B 500
        03-11  close B 100          => level 1100",
    );
}

#[test]
fn a_converted_line_no_longer_adds_to_its_companys_size() {
    Script::run(
        "float = 'banded'",
        "
        -      list OLD company=K
        -      list NEW company=K
        03-04  hold A 100 at 10
        03-04  hold OLD 300000000 at 10
        03-04  float OLD 10%
        03-05  conversion OLD 1 for 1 other=NEW
        03-05  close NEW 10         => investability NEW 0",
    );
}
