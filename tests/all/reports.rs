//! `report`: statistics, back-tests and the benchmark statement.

use serde_json::Value;

use crate::desk::{Desk, check_with};

#[track_caller]
fn assert_near(got: &Value, wanted: f64) {
    assert!(
        (got.as_str().unwrap().parse::<f64>().unwrap() - wanted).abs() < 1e-9,
        "{got} should be {wanted}"
    );
}

#[test]
#[ignore = "needs Python"]
fn the_statistics_agree_with_pandas() {
    check_with("report_statistics.py", &[], &Desk::demo());
}

#[test]
fn a_short_history_gives_what_it_can() {
    let desk = Desk::acme();
    assert!(desk.json("report ONE")["rows"][0]["annualised_return"].is_null());
    desk.table("2024-03-05 close ACME 110\n2024-03-06 close ACME 99");
    let own = &desk.json("report ONE")["rows"][0];
    // The returns are +10% and -10%, so their variance is 0.02.
    assert_near(&own["cumulative_return"], -0.01);
    assert_near(&own["max_drawdown"], -0.1);
    assert_near(&own["volatility"], (0.02f64 * 252.0).sqrt());
    assert!(own["beta"].is_null());
    desk.run("report ONE --against TWO")
        .says(1, &["no index `TWO`"]);
}

#[test]
fn realised_dividends_are_those_of_the_stake_bought_at_the_cut_off() {
    let desk = Desk::acme();
    desk.write("more/yield.toml", "id = 'HIGH'\nparent = 'ONE'\nbase_date = 2024-03-18\nbase_value = 100\n[review]\npreset = 'high-dividend-yield'\nlaunch = 100\nstay = 100\nmonths = [3]\ninterim_months = []");
    desk.write(
        "more/forecasts.csv",
        "date,security,fy1_end,dps_fy1,dps_fy2\n2024-01-02,ACME,2024-12-31,5,5",
    );
    desk.write(
        "more/prices.csv",
        "date,security,close\n2024-02-28,ACME,100",
    );
    desk.write(
        "more/one.toml",
        "id = 'ONE'\nbase_date = 2024-02-28\nbase_value = 1000",
    );
    desk.write(
        "more/shares.csv",
        "date,security,shares\n2024-02-28,ACME,100",
    );
    desk.write(
        "more/members.csv",
        "date,index,security,change\n2024-02-28,ONE,ACME,add",
    );
    desk.ok("import more");
    desk.table(
        "2024-02-01 dividend ACME 1
         2024-03-18 close ACME 100
         2024-06-03 dividend ACME 2
         2024-06-03 close ACME 100
         2024-07-01 split ACME 2 for 1
         2024-07-01 close ACME 50
         2024-12-02 dividend ACME 1
         2024-12-02 close ACME 50
         2025-03-03 dividend ACME 7
         2025-03-03 close ACME 50",
    );
    desk.ok("review HIGH --month 2024-03 --commit");
    let review = &desk.json("report HIGH")["reviews"][0];
    // A share bought for 100 was to pay 5. It paid 2, and then 1 on each of the two that it became.
    assert_near(&review["forecast_yield"], 0.05);
    assert_near(&review["realised_yield"], 0.04);
    assert_near(&review["realised_over_forecast"], 0.8);
    assert!(
        desk.json("report HIGH --to 2024-12-02")["reviews"][0]["realised_over_forecast"].is_null()
    );
}

#[test]
fn a_back_test_gives_what_the_index_would_and_writes_nothing() {
    let desk = Desk::demo();
    let rules = "[review]\npreset = 'high-dividend-yield'\nenter = 20\nstay = 30\n";
    let whole = format!(
        "id = 'NARROW'\nparent = 'WORLD'\nbase_date = 2024-03-18\nbase_value = 1000\n{rules}"
    );
    let before = desk
        .write("whole.toml", &whole)
        .write("change.toml", rules)
        .log();
    let figures = |report: &Value, at: usize| {
        let mut row = report["rows"][at].as_object().unwrap().clone();
        row.retain(|name, _| !["index", "role"].contains(&name.as_str()));
        row
    };
    let tested = desk.json("report YIELD --with whole.toml --with change.toml");
    assert!(desk.log() == before && figures(&tested, 0) != figures(&tested, 1));
    assert_eq!(figures(&tested, 1), figures(&tested, 2));
    desk.ok("import whole.toml");
    desk.ok("review NARROW --through 2024-12-31 --commit --reason launch");
    assert_eq!(figures(&tested, 1), figures(&desk.json("report NARROW"), 0));
    desk.write("bad.toml", "[review]\nentre = 1")
        .run("report YIELD --with bad.toml")
        .says(1, &["bad.toml", "enter"]);
}

#[test]
fn a_statement_follows_the_ledger_and_marks_the_rest() {
    let desk = Desk::acme();
    desk.ok("judge price ACME 101 --on 2024-03-04 --approver chair --reason halted");
    let text = desk.ok("report ONE --statement");
    for words in [
        "Its base date is 2024-03-04",
        "reinvested at the close",
        "price: 1, approved by chair",
        "at least 50 bp",
        "[Administrator to complete: The administrator's legal name",
    ] {
        assert!(text.contains(words), "no `{words}` in {text}");
    }
}
