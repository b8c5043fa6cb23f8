//! A forward correction never makes a level more wrong.

use super::{WEEK, closes, published, published_with};
use crate::desk::Desk;

const SPLIT: &str = "03-05 split A 2 for 1\n";

/// Fixes one case forward, and checks that `impact` and the decision had shown `points` and `xd`.
#[track_caller]
fn fix_forward(desk: &Desk, late: &str, points: f64, xd: f64) {
    let case = desk.open_case(late);
    let shown = desk.json(&format!("impact {case}"))["forward"]["adjustments"].clone();
    let proposal = desk.json(&format!("decide {case} --forward --propose"));
    assert_eq!(proposal["adjustments"], shown);
    let decision = desk.json(&format!("approve {case} --actor risk"));
    assert_eq!(decision["adjustments"], shown);
    let figure = |name: &str| shown[0][name].as_str().unwrap().parse::<f64>().unwrap();
    assert_eq!((figure("points"), figure("xd")), (points, xd));
}

#[test]
fn a_wrong_last_close_moves_the_level_and_not_the_divisor() {
    let desk = published();
    fix_forward(&desk, "03-08 close A 12", 100.0, 0.0);
    desk.goes_on_to("03-11 close B 10 => level 1100 divisor 2");
}

#[test]
fn a_missed_split_sent_with_its_closes_moves_no_level() {
    let desk = published();
    let late = SPLIT.to_owned() + &closes("A", "5.01", &WEEK[1..]);
    fix_forward(&desk, &late, 0.0, 0.0);
    desk.goes_on_to("03-11 close A 5.01 => level 1000 divisor 2.002 shares A 200");
}

#[test]
fn closes_that_were_always_on_another_scale_change_only_the_divisor() {
    let desk = published();
    fix_forward(&desk, &closes("A", "20", &WEEK), 0.0, 0.0);
    desk.goes_on_to("03-11 close A 20 => level 1000 divisor 3");
}

#[test]
fn the_move_stops_at_the_restated_level() {
    // Wanted: 100 × (22 − 10) / 2 = 600. Restated: (2,200 + 1,000) / 3, so the gap is 66.67.
    let desk = published();
    let late = closes("A", "20", &WEEK[..4]) + "03-08 close A 22";
    fix_forward(&desk, &late, 66.66666667, 0.0);
    desk.goes_on_to("03-11 close A 22 => level 1066.66666667");
}

#[test]
fn a_change_of_quote_unit_sent_with_its_closes_moves_only_what_the_price_moved() {
    // A is quoted for 100 shares from Tuesday, and closed on Friday at 10.20 a share.
    let desk = published();
    let late = "03-05 list A quote_lot=100\n".to_owned()
        + &closes("A", "1000", &WEEK[1..4])
        + "03-08 close A 1020";
    fix_forward(&desk, &late, 10.0, 0.0);
    desk.goes_on_to("03-11 close A 1020 => level 1010 divisor 2");
}

#[test]
fn the_move_is_on_the_official_holdings() {
    // Wanted: 100 × 2 / 2 = 100, though 300 shares would have gained (3,600 + 1,000) / 4 − 1000.
    let desk = published();
    fix_forward(&desk, "03-05 shares A 300\n03-08 close A 12", 100.0, 0.0);
    desk.goes_on_to("03-11 close A 12 => level 1100 shares A 300");
}

#[test]
fn a_late_suspension_corrects_the_price() {
    // The closes of 8 should have been ignored, so the level comes back from 900.
    let desk = published_with(&closes("A", "8", &WEEK[2..]));
    fix_forward(&desk, "03-06 suspend A", 100.0, 0.0);
    desk.goes_on_to("03-11 close B 10 => level 1000 divisor 2");
}

#[test]
fn a_special_dividend_is_paid_only_if_the_level_fell_by_it() {
    let special = "03-06 dividend A 2 type=special\n";
    let fallen = closes("A", "8", &WEEK[2..]);

    let desk = published_with(&fallen);
    fix_forward(&desk, special, 0.0, 100.0);
    // 900 × 900 / (900 − 100).
    desk.goes_on_to("03-11 close A 8 => level 900 total 1012.5");

    let desk = published();
    fix_forward(&desk, &(special.to_owned() + &fallen), 0.0, 0.0);
    desk.goes_on_to("03-11 close A 8 => level 1000 total 1000");
}

#[test]
fn a_payout_that_was_booked_as_another_event_leaves_a_right_return_as_it_is() {
    // Each takes A from 10 to 8, and costs a holder nothing.
    let dividend = "03-06 dividend A 2";
    let special = "03-06 dividend A 2 type=special";
    let scrip = "03-06 scrip A 1 for 4";
    let spinoff = "03-06 spinoff A 1 for 1 price=2 other=D\n03-06 close D 2";
    for (booked, right) in [(special, spinoff), (dividend, scrip), (scrip, dividend)] {
        let cancelled = format!("{booked} status=cancelled");
        for files in [
            vec![format!("{cancelled}\n{right}")],
            vec![cancelled.clone(), right.into()],
        ] {
            let desk = published_with(&format!("{booked}\n{}", closes("A", "8", &WEEK[2..])));
            for file in &files {
                let case = desk.open_case(file);
                desk.decide_together(&format!("{case} --forward"));
            }
            desk.goes_on_to("03-11 close A 8 => total 1000 net 1000");
        }
    }
}

#[test]
fn a_dividend_is_not_paid_on_a_member_that_was_sold_at_a_price_which_held_it() {
    let desk = published_with("03-06 suspend A\n03-07 remove A");
    let case = desk.open_case("03-06 dividend A 1");
    desk.decide_together(&format!("{case} --forward"));
    desk.goes_on_to("03-11 close B 10 => total 1000 xd 0");
}

#[test]
fn a_dividend_that_was_missed_with_a_split_is_paid() {
    let desk = published_with(&closes("A", "4", &WEEK[1..]));
    fix_forward(&desk, &format!("{SPLIT}03-05 dividend A 1"), 0.0, 50.0);
}

#[test]
fn a_split_and_its_closes_in_two_cases_move_no_level_in_either_order() {
    let halved = closes("A", "5.01", &WEEK[1..]);
    for files in [[SPLIT, &halved], [&halved, SPLIT]] {
        let desk = published();
        for case in files.map(|file| desk.open_case(file)) {
            desk.decide_together(&format!("{case} --forward"));
        }
        desk.goes_on_to("03-11 close A 5.01 => level 1000 shares A 200");
        let explained = desk.json("explain ONE --on 2024-03-11");
        assert!(explained.to_string().contains("forward"), "{explained}");
    }
}

#[test]
fn closes_that_follow_their_split_by_a_day_move_no_level() {
    let desk = published();
    let split = desk.open_case(SPLIT);
    desk.decide_together(&format!("{split} --forward"));
    desk.goes_on_to("03-11 close A 10 => level 1000");
    let late = closes("A", "5", &WEEK[1..]) + "03-11 close A 5";
    fix_forward(&desk, &late, 0.0, 0.0);
    desk.goes_on_to("03-12 close A 5 => level 1000 divisor 2");
}

#[test]
fn what_one_case_leaves_wrong_does_not_hold_back_the_move_of_another_security() {
    // The missed split has cost 250 points for good. B's fall is 100 × 1 / 2 more.
    let desk = published_with(&closes("A", "5", &WEEK[1..]));
    let split = desk.open_case(SPLIT);
    desk.decide_together(&format!("{split} --forward"));
    fix_forward(&desk, &closes("B", "9", &WEEK[1..]), -50.0, 0.0);
    desk.goes_on_to("03-11 close B 9 => level 700");
}

#[test]
fn the_gap_leaves_an_earlier_correction_fixed_forward() {
    // B's 1,900 shares made A a twentieth of the index when its close went wrong: 100 × 2 / 20.
    let desk =
        published_with(&("03-04 shares B 1900\n".to_owned() + &closes("A", "12", &WEEK[2..])));
    let shares = desk.open_case("03-05 shares B 100");
    desk.decide_together(&format!("{shares} --forward"));
    desk.goes_on_to("03-11 close A 12 => level 1010");
    let case = desk.open_case(&(closes("A", "10 volume=1", &WEEK[2..]) + "03-11 close A 10"));
    desk.decide_together(&format!("{case} --forward"));
    desk.goes_on_to("03-12 close A 10 => level 1000");
}

#[test]
fn the_corrections_of_one_open_all_move_the_holdings_of_the_last_close() {
    let (removal, close) = ("03-05 remove A", "03-08 close A 10 volume=1");
    for files in [[removal, close], [close, removal]] {
        let desk = published_with("03-08 close A 12");
        for case in files.map(|file| desk.open_case(file)) {
            desk.decide_together(&format!("{case} --forward"));
        }
        desk.goes_on_to("03-11 close B 10 => level 1000 members 1");
    }
}

#[test]
fn an_index_that_was_ended_by_mistake_can_only_be_restated() {
    let desk = published();
    let ending = "id = 'ONE'\neffective = 2024-03-11\nceases = 2024-03-11\n";
    let other = "id = 'TWO'\nbase_date = 2024-03-11\nbase_value = 1000";
    desk.import("ending.toml", ending).says(0, &[]);
    desk.import("two.toml", other).says(0, &[]);
    desk.table("03-11 add C index=TWO\n03-11 close A 11");
    desk.ok("publish --through 2024-03-11");
    desk.import(
        "undo.toml --reason mistake",
        format!("{ending}status = 'cancelled'"),
    )
    .says(0, &[]);
    let case = desk.head();

    assert_eq!(desk.of_cases("verdict"), ["refer"]);
    assert!(desk.ok("impact").contains("cannot be fixed forward"));
    desk.run(&format!("decide {case} --forward --approver risk"))
        .says(1, &["ONE has ended", "restate the case"]);
    desk.decide_together(&format!("{case} --restate"));
    desk.goes_on_to("03-12 close A 11 => level 1050");
}

#[test]
fn a_case_that_removes_a_day_is_referred() {
    let desk = published();
    let cancelled =
        ["A", "B", "C"].map(|security| format!("03-06 close {security} 10 status=cancelled\n"));
    let case = desk.open_case(&cancelled.concat());
    desk.run(&format!("decide {case}"))
        .says(1, &["`refer`", "adds or removes a published day"]);
}
