//! The pages.

use std::collections::BTreeSet;

use super::{Client, close, with_case};
use crate::desk::{Desk, check_with};

/// The texts between two marks.
fn between<'a>(text: &'a str, start: &'a str, end: char) -> impl Iterator<Item = &'a str> {
    text.split(start)
        .skip(1)
        .map(move |rest| rest.split(end).next().unwrap())
}

/// Follows the links from the first page, up to three of each sort of address, and gives the pages.
fn crawl(client: &Client, start: &str) -> Vec<(String, String)> {
    let (mut waiting, mut seen, mut pages) = (vec![start.to_owned()], BTreeSet::new(), Vec::new());
    let mut sorts = std::collections::BTreeMap::<_, u32>::new();
    while let Some(path) = waiting.pop() {
        let heard = client.get(&path);
        assert_eq!(heard.status, 200, "{path}: {}", heard.text);
        assert!(
            heard.headers["content-security-policy"]
                .to_str()
                .unwrap()
                .starts_with("default-src 'none'")
        );
        for link in between(&heard.text, " href=\"", '"').filter(|link| !link.starts_with('#')) {
            let link = link.split('#').next().unwrap().replace("&amp;", "&");
            assert!(
                link.starts_with('/') && !link.starts_with("//"),
                "{link} on {path}"
            );
            let names: Vec<_> = link
                .split(['?', '&'])
                .skip(1)
                .map(|pair| pair.split('=').next().unwrap())
                .collect();
            let depth = if link.starts_with("/v1/") { 3 } else { 2 };
            let sort = (
                link.split(['/', '?']).take(depth).collect::<String>(),
                names.concat(),
            );
            if seen.insert(link.clone())
                && *sorts
                    .entry(sort)
                    .and_modify(|count| *count += 1)
                    .or_default()
                    < 3
            {
                waiting.push(link);
            }
        }
        if heard.headers["content-type"]
            .to_str()
            .unwrap()
            .starts_with("text/html")
        {
            pages.push((path, heard.text));
        }
    }
    pages
}

#[test]
#[ignore = "needs Chromium and Python"]
fn a_browser_goes_from_a_chart_to_a_proof_and_takes_a_case_through() {
    let desk = Desk::demo();
    desk.table("2024-10-01 shares US01 9000000000");
    let tokens = [
        ("auditor", "reader"),
        ("clerk", "writer"),
        ("chair", "approver"),
    ]
    .map(|it| desk.token(it.0, it.1));
    let server = desk.serve("");
    check_with(
        "browser.py",
        &[&server.url, &tokens[0], &tokens[1], &tokens[2]],
        &desk,
    );
    assert_eq!(desk.column("cases", "state"), ["restated", "forward"]);
}

#[test]
fn markup_stays_text_on_every_page_report_and_notice() {
    const EVIL: &str = "<img src=x onerror=alert(1)>\"><i>&";
    let (desk, cell) = (Desk::new(), format!("\"{}\"", EVIL.replace('"', "\"\"")));
    let signed = format!("--actor '{EVIL}' --reason '{EVIL}'");
    desk.write(
        "in/one.toml",
        format!(
            "id = 'ONE'\nname = '{EVIL}'\nbase_date = 2024-02-28\nbase_value = 1000\nsplit_by = ['region']"
        ),
    );
    desk.write("in/two.toml", format!("id = 'TWO'\nname = '{EVIL}'\nparent = 'ONE'\nbase_date = 2024-03-18\nbase_value = 1\n[review]\npreset = 'mid-cap'"));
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
        &format!("in/{EVIL}.csv"),
        format!("date,security,close\n2024-02-28,{cell},100\n2024-03-18,{cell},110"),
    );
    desk.write(
        &format!("{EVIL}.csv"),
        format!("date,security,close\n2024-03-18,{cell},101"),
    );
    for line in [
        "import in",
        "review TWO --commit",
        "publish --through 2024-03-18",
        &format!("import '{EVIL}.csv'"),
        "decide 4 --restate --propose",
    ] {
        desk.ok(&format!("{line} {signed}"));
    }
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
    let asked = "%22%3E%3Cimg%20src=x%3E%3Ci%3E";
    for path in [
        "/?q=",
        "/?as_known=",
        "/log?q=",
        "/events?security=",
        "/indices/",
        "/securities/",
        "/days/ONE?on=",
    ] {
        pages.push((path.into(), server.get(&format!("{path}{asked}")).text));
    }
    desk.write(&format!("{EVIL}.toml"), "reinvest = 'close'");
    for line in [
        &format!("report TWO --with '{EVIL}.toml'"),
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
    for (lens, level) in [
        ("view=official", "1,010.00"),
        ("view=first", "1,100.00"),
        ("as_known=4", "1,100.00"),
        ("as_known=4&view=corrected", "1,010.00"),
    ] {
        assert!(crawl(&server, &format!("/?{lens}")).len() > 20);
        for path in ["/indices/ONE?to=2024-03-05", "/days/ONE?on=2024-03-05"] {
            let text = server.get(&format!("{path}&{lens}")).text;
            assert_eq!(
                between(&text, "<dt>Price</dt><dd>", '<').next(),
                Some(level),
                "{path} {lens}"
            );
        }
    }
    assert!(crawl(&Desk::empty().serve(""), "/").len() >= 4);
}

#[test]
fn a_form_left_empty_asks_for_nothing() {
    let desk = with_case();
    let (server, mut sent) = (desk.serve(""), BTreeSet::new());
    for (path, text) in ["/", "/events"]
        .into_iter()
        .flat_map(|start| crawl(&server, start))
    {
        for form in text
            .split("<form")
            .skip(1)
            .map(|rest| rest.split("</form>").next().unwrap())
        {
            if !form.contains("method=\"post\"") {
                let query: String = between(form, " name=\"", '"')
                    .map(|name| format!("{name}=&"))
                    .collect();
                let here = path.split('?').next().unwrap();
                sent.insert(format!("{here}?{query}"));
            }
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
    let rows: String = (0..130).map(|at| format!("S{at},USD,US\n")).collect();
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
            .map(|it| it.parse().unwrap())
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
        let heard = server.get(path);
        assert!(
            heard.status == 401 && !heard.text.contains("Read at commit"),
            "{path}"
        );
    }
    let from_here = server.with("Origin", &server.url);
    assert_eq!(from_here.post("/sign-in", "token=wrong").status, 401);
    let [reader, writer, approver] = tokens.map(|token| {
        let heard = from_here.post(
            "/sign-in",
            format!("token={token}&next=//elsewhere.example"),
        );
        assert_eq!(heard.headers["location"], "/");
        server.with(
            "Cookie",
            heard.headers["set-cookie"]
                .to_str()
                .unwrap()
                .split(';')
                .next()
                .unwrap(),
        )
    });
    let form = || {
        format!(
            "outcome=restate&reason=why&seen={}",
            between(
                &approver.get("/cases/4").text,
                "name=\"seen\" value=\"",
                '"'
            )
            .next()
            .unwrap()
        )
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
    assert_eq!(
        [
            send(&server, "proposal", &form()),
            send(&reader, "proposal", &form()),
            desk.head() as u16
        ],
        [401, 403, 4]
    );
    assert_eq!(send(&writer, "proposal", &form()), 303);
    let stale = form();
    assert_eq!(
        send(&writer, "proposal", &stale.replace("restate", "reject")),
        303
    );
    assert_eq!(
        [
            send(&approver, "approval", &stale),
            send(&writer, "approval", &form())
        ],
        [409, 403]
    );
    assert_eq!(send(&approver, "approval", &form()), 303);
    assert_eq!(desk.column("cases", "state"), ["rejected"]);
    desk.ok("token revoke reader");
    assert_eq!(reader.get("/").status, 401);
}
