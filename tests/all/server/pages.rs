//! The pages link up, escape every text, page long tables and obey roles.

use std::collections::{BTreeMap, BTreeSet};

use super::fixtures::{close, with_case};
use super::harness::Client;
use crate::desk::{Desk, check_with};

/// The texts between two marks.
fn between<'a>(text: &'a str, start: &'a str, end: char) -> impl Iterator<Item = &'a str> {
    text.split(start)
        .skip(1)
        .map(move |rest| rest.split(end).next().unwrap())
}

/// How many addresses of one shape a crawl follows, which keeps it short on a ledger of any size.
const MAX_LINKS_PER_SHAPE: u32 = 3;

/// An address with its id and its parameters' values left out.
fn shape_of(link: &str) -> String {
    let depth = if link.starts_with("/v1/") { 3 } else { 2 };
    let mut shape: String = link.split(['/', '?']).take(depth).collect();
    for pair in link.split(['?', '&']).skip(1) {
        shape += "&";
        shape += pair.split('=').next().unwrap();
    }
    shape
}

/// The addresses of the other pages that a page links to. All have to be on this server.
fn links_in(path: &str, page: &str) -> Vec<String> {
    let mut links = Vec::new();
    for href in between(page, " href=\"", '"') {
        if href.starts_with('#') {
            continue;
        }
        let link = href.split('#').next().unwrap().replace("&amp;", "&");
        assert!(
            link.starts_with('/') && !link.starts_with("//"),
            "{link} on {path}"
        );
        links.push(link);
    }
    links
}

/// Follows links from a page, checks that each opens, and returns the address and the text of each
/// page.
fn crawl(client: &Client, start: &str) -> Vec<(String, String)> {
    let mut waiting = vec![start.to_owned()];
    let mut seen = BTreeSet::new();
    let mut count_by_shape = BTreeMap::<String, u32>::new();
    let mut pages = Vec::new();
    while let Some(path) = waiting.pop() {
        let response = client.get(&path);
        assert_eq!(response.status, 200, "{path}: {}", response.text);
        let policy = response.header("content-security-policy");
        assert!(policy.starts_with("default-src 'none'"), "{path}: {policy}");
        for link in links_in(&path, &response.text) {
            let count = count_by_shape.entry(shape_of(&link)).or_default();
            if *count < MAX_LINKS_PER_SHAPE && seen.insert(link.clone()) {
                *count += 1;
                waiting.push(link);
            }
        }
        if response.header("content-type").starts_with("text/html") {
            pages.push((path, response.text));
        }
    }
    pages
}

#[test]
#[ignore = "needs Chromium and Python"]
fn a_browser_goes_from_a_chart_to_a_proof_and_takes_a_case_through() {
    let desk = Desk::demo();
    desk.table("2024-10-01 shares US01 9000000000");
    let auditor = desk.token("auditor", "reader");
    let clerk = desk.token("clerk", "writer");
    let chair = desk.token("chair", "approver");
    let server = desk.serve("");
    check_with(
        "browser.py",
        &[&server.url, &auditor, &clerk, &chair],
        &desk,
    );
    assert_eq!(desk.column("cases", "state"), ["restated", "forward"]);
}

/// Text that would run as a script if a page did not escape it.
const MARKUP: &str = "<img src=x onerror=alert(1)>\"><i>&";

/// A ledger with a review and a case, in which every id, name, reason and file name is `MARKUP`.
fn ledger_full_of_markup() -> Desk {
    let desk = Desk::new();
    let cell = format!("\"{}\"", MARKUP.replace('"', "\"\""));
    let attribution = format!("--actor '{MARKUP}' --reason '{MARKUP}'");
    desk.write(
        "in/one.toml",
        format!(
            "id = 'ONE'\nname = '{MARKUP}'\nbase_date = 2024-02-28\nbase_value = 1000\nsplit_by = ['region']"
        ),
    );
    desk.write("in/two.toml", format!("id = 'TWO'\nname = '{MARKUP}'\nparent = 'ONE'\nbase_date = 2024-03-18\nbase_value = 1\n[review]\npreset = 'mid-cap'"));
    desk.write(
        "in/securities.csv",
        format!("security,currency,country,name,region\n{cell},USD,US,{cell},{cell}"),
    );
    desk.write(
        "in/shares.csv",
        format!("date,security,shares\n2024-02-28,{cell},100"),
    );
    desk.write(
        "in/members.csv",
        format!("date,index,security,change\n2024-02-28,ONE,{cell},add"),
    );
    desk.write(
        &format!("in/{MARKUP}.csv"),
        format!("date,security,close\n2024-02-28,{cell},100\n2024-03-18,{cell},110"),
    );
    desk.write(
        &format!("{MARKUP}.csv"),
        format!("date,security,close\n2024-03-18,{cell},101"),
    );
    for line in [
        "import in",
        "review TWO --commit",
        "publish --through 2024-03-18",
        &format!("import '{MARKUP}.csv'"),
        "decide 4 --restate --propose",
    ] {
        desk.ok(&format!("{line} {attribution}"));
    }
    desk
}

#[test]
fn markup_stays_text_on_every_page_report_and_notice() {
    let desk = ledger_full_of_markup();
    let server = desk.serve("");
    let mut pages = crawl(&server, "/");
    for folder in [
        "/indices/",
        "/days/",
        "/cases/",
        "/reviews/",
        "/securities/",
        "/log",
        "/events/",
        "/commits/",
        "/proofs/",
        "/v1/cases/",
        "/v1/indices/",
    ] {
        assert!(
            pages
                .iter()
                .any(|(path, text)| path.starts_with(folder) && text.contains("&lt;img src=x")),
            "{folder}"
        );
    }
    let escaped_markup = "%22%3E%3Cimg%20src=x%3E%3Ci%3E";
    for path in [
        "/?q=",
        "/?as_known=",
        "/log?q=",
        "/events?security=",
        "/indices/",
        "/securities/",
        "/days/ONE?on=",
    ] {
        pages.push((
            path.into(),
            server.get(&format!("{path}{escaped_markup}")).text,
        ));
    }
    desk.write(&format!("{MARKUP}.toml"), "reinvest = 'close'");
    for line in [
        &format!("report TWO --with '{MARKUP}.toml'"),
        "report ONE --statement",
        "notice 4",
    ] {
        pages.push((line.into(), desk.ok(&format!("{line} --format html"))));
    }
    for (path, text) in pages {
        assert!(
            !text.contains("<img src=x") && !text.contains("<i>"),
            "{path}: {text}"
        );
    }
}

#[test]
fn every_link_opens_in_each_view_and_on_an_empty_ledger() {
    let desk = with_case();
    desk.ok("decide 4 --restate --approver chair");
    desk.import("prices.csv", close("2024-03-06", 102))
        .says(0, &[]);
    let server = desk.serve("");
    for (params, level) in [
        ("view=official", "1,010.00"),
        ("view=first", "1,100.00"),
        ("as_known=4", "1,100.00"),
        ("as_known=4&view=corrected", "1,010.00"),
    ] {
        assert!(crawl(&server, &format!("/?{params}")).len() > 20);
        for path in ["/indices/ONE?to=2024-03-05", "/days/ONE?on=2024-03-05"] {
            let text = server.get(&format!("{path}&{params}")).text;
            assert_eq!(
                between(&text, "<dt>Price</dt><dd>", '<').next(),
                Some(level),
                "{path} {params}"
            );
        }
    }
    assert!(crawl(&Desk::empty().serve(""), "/").len() >= 4);
}

#[test]
fn a_form_left_empty_asks_for_nothing() {
    let desk = with_case();
    let server = desk.serve("");
    let mut sent = BTreeSet::new();
    let mut pages = crawl(&server, "/");
    pages.extend(crawl(&server, "/events"));
    for (address, page) in pages {
        let path = address.split('?').next().unwrap();
        for rest in page.split("<form").skip(1) {
            let form = rest.split("</form>").next().unwrap();
            if form.contains("method=\"post\"") {
                continue;
            }
            let names = between(form, " name=\"", '"');
            let query: String = names.map(|name| format!("{name}=&")).collect();
            sent.insert(format!("{path}?{query}"));
        }
    }
    assert!(
        sent.iter().any(|path| path.contains("from=&"))
            && sent.iter().any(|path| path.contains("kind=&")),
        "{sent:?}"
    );
    for path in sent {
        assert_eq!(server.get(&path).status, 200, "{path}");
    }
}

#[test]
fn long_tables_are_paged_and_the_search_misses_nothing() {
    let desk = Desk::new();
    let rows: String = (0..130)
        .map(|number| format!("S{number},USD,US\n"))
        .collect();
    desk.import(
        "securities.csv",
        format!("security,currency,country\n{rows}"),
    )
    .says(0, &[]);
    desk.import("taxes.csv", "date,country,rate\n2024-01-01,US,0.3")
        .says(0, &[]);
    let server = desk.serve("");
    let offsets = |path: &str| {
        between(&server.get(path).text, "href=\"/events/", '"')
            .map(|offset| offset.parse().unwrap())
            .collect::<Vec<u64>>()
    };
    assert_eq!(offsets("/commits/1?page=3"), Vec::from_iter(101..=130));
    assert_eq!(
        offsets("/events?kind=securities"),
        Vec::from_iter((81..=130).rev())
    );
    assert!(
        server
            .get("/events?kind=securities")
            .text
            .contains("before=81")
    );
    assert_eq!(offsets("/events?before=31"), Vec::from_iter((1..=30).rev()));
    assert_eq!(offsets("/events?security=S0"), [1]);
}

#[test]
fn pages_and_forms_obey_roles_and_refuse_other_sites() {
    let desk = with_case();
    let tokens = ["reader", "writer", "approver"].map(|role| desk.token(role, role));
    let server = desk.serve("");
    for path in [
        "/",
        "/indices/ONE",
        "/days/ONE",
        "/cases",
        "/cases/4",
        "/reviews/ONE",
        "/securities/ACME",
        "/log",
        "/events",
        "/events/1",
        "/commits/1",
        "/proofs/1",
    ] {
        let response = server.get(path);
        assert!(
            response.status == 401 && !response.text.contains("Read at commit"),
            "{path}"
        );
    }
    let from_here = server.with("Origin", &server.url);
    assert_eq!(from_here.post("/sign-in", "token=wrong").status, 401);
    let [reader, writer, approver] = tokens.map(|token| {
        let response = from_here.post(
            "/sign-in",
            format!("token={token}&next=//elsewhere.example"),
        );
        assert_eq!(response.headers["location"], "/");
        let cookie = response.header("set-cookie").split(';').next().unwrap();
        server.with("Cookie", cookie)
    });
    // The form as the case's page would now send it.
    let form = || {
        let page = approver.get("/cases/4").text;
        let seen = between(&page, "name=\"seen\" value=\"", '"')
            .next()
            .unwrap();
        format!("outcome=restate&reason=why&seen={seen}")
    };
    let send = |who: &Client, action: &str, form: &str| {
        who.with("Origin", &server.url)
            .post(&format!("/cases/4/{action}"), form)
            .status
    };
    assert_eq!(writer.post("/cases/4/proposal", form()).status, 403);
    for origin in ["http://elsewhere.example", "null"] {
        assert_eq!(
            writer
                .with("Origin", origin)
                .post("/cases/4/proposal", form())
                .status,
            403
        );
    }
    writer
        .with("Origin", &server.url)
        .post("/v1/cases/4/decision", "{}")
        .refuses(401, "token");
    assert_eq!(send(&server, "proposal", &form()), 401);
    assert_eq!(send(&reader, "proposal", &form()), 403);
    assert_eq!(desk.head(), 4);
    assert_eq!(send(&writer, "proposal", &form()), 303);
    let stale = form();
    assert_eq!(
        send(&writer, "proposal", &stale.replace("restate", "reject")),
        303
    );
    assert_eq!(send(&approver, "approval", &stale), 409);
    assert_eq!(send(&writer, "approval", &form()), 403);
    assert_eq!(send(&approver, "approval", &form()), 303);
    assert_eq!(desk.column("cases", "state"), ["rejected"]);
    desk.ok("token revoke reader");
    assert_eq!(reader.get("/").status, 401);
}
