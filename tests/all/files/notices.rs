//! Corporate action notices, in both standards.

use index_ledger::Input;

use super::{TestLedger, assert_refused, read};

/// An MT564 about BOLT, with `|` between the fields of its details and of its one option.
pub fn mt564(function: &str, event: &str, details: &str, option: &str) -> String {
    let text = format!(
        "{{1:F01BANKGB2LAXXX0000000000}}{{2:O5641200240301CUSTGB2LAXXX00000000002403011200N}}{{4:|:16R:GENL|:20C::CORP//EV1|:20C::SEME//M1|\
        :23G:{function}|:22F::CAEV//{event}|:22F::CAMV//MAND|:25D::PROC//COMP|:16R:LINK|:20C::CORP//EV0|:16S:LINK|:16S:GENL|\
        :16R:USECU|:35B:ISIN GB0000000002|BOLT PLC|:16S:USECU|:16R:CADETL|{details}|:16S:CADETL|\
        :16R:CAOPTN|:13A::CAON//001|:17B::DFLT//Y|{option}|:16S:CAOPTN|-}}"
    );
    text.replace('|', "\r\n")
}

/// A seev.031 about BOLT that goes ex on 2024-03-14, with these elements in its one option.
pub fn seev(function: &str, event: &str, option: &str) -> String {
    format!(
        "<?xml version='1.0'?><n:Document xmlns:n='urn:iso:std:iso:20022:tech:xsd:seev.031.001.14'><n:CorpActnNtfctn>
        <NtfctnGnlInf><NtfctnTp>{function}</NtfctnTp></NtfctnGnlInf><CorpActnGnlInf><CorpActnEvtId>EV&#49;</CorpActnEvtId>
        <EvtTp><Cd>{event}</Cd></EvtTp><UndrlygScty><FinInstrmId><ISIN>GB0000000002</ISIN></FinInstrmId></UndrlygScty></CorpActnGnlInf>
        <CorpActnDtls><DtDtls><ExDvddDt><Dt>2024-03-14</Dt></ExDvddDt></DtDtls></CorpActnDtls>
        <CorpActnOptnDtls>{option}</CorpActnOptnDtls></n:CorpActnNtfctn></n:Document>"
    )
}

/// The MT564 field for an ex-date of 2024-03-14.
const EX: &str = ":98A::XDTE//20240314";

/// The MT564 fields of an option that takes BOLT and gives a security on some terms.
fn moves(security: &str, terms: &str) -> String {
    format!(
        ":16R:SECMOVE|:22H::CRDB//DEBT|:35B:ISIN GB0000000002|:16S:SECMOVE|:16R:SECMOVE|:22H::CRDB//CRED|:35B:ISIN {security}|{terms}|:16S:SECMOVE"
    )
}

/// An MT564 about a cash dividend of BOLT, which is paid on 2024-04-02.
fn dividend(function: &str, details: &str, pounds: &str) -> String {
    mt564(
        function,
        "DVCA",
        details,
        &format!(
            ":16R:CASHMOVE|:22H::CRDB//CRED|:98A::PAYD//20240402|:92F::GRSS//GBP{pounds}|:16S:CASHMOVE"
        ),
    )
}

#[test]
fn each_event_becomes_its_fact() {
    let bolt = |terms| moves("GB0000000002", terms);
    let acme = |terms| moves("US0000000001", terms);
    let ratio = |name, new, old| {
        format!(
            "<SctiesMvmntDtls><RateDtls><{name}><QtyToQty><Qty1>{new}</Qty1><Qty2>{old}</Qty2></QtyToQty></{name}></RateDtls></SctiesMvmntDtls>"
        )
    };
    let paid = "<CshMvmntDtls><PricDtls><GncCshPricPdPerPdct><AmtPric><AmtPricTp>ACTU</AmtPricTp><PricVal Ccy='GBP'>2.6</PricVal></AmtPric></GncCshPricPdPerPdct></PricDtls></CshMvmntDtls>";
    for (notice, fact) in [
        (
            dividend("NEWM", &format!("{EX}|:22F::DIVI//SPEC"), "0,125"),
            "0.125 GBP special 2024-04-02",
        ),
        (
            mt564("NEWM", "SPLF", EX, &bolt(":92D::NEWO//3,/2,")),
            "split 3 2",
        ),
        (
            mt564(
                "NEWM",
                "SPLR",
                ":98C::EFFD//20240314080000",
                &bolt(":92D::NEWO//1,/10,"),
            ),
            "split 1 10",
        ),
        (
            mt564("NEWM", "BONU", EX, &bolt(":92D::ADEX//1,/20,")),
            "scrip 1 20",
        ),
        // Two pounds sixty are 260 of the pence that BOLT is quoted in.
        (
            mt564(
                "NEWM",
                "RHTS",
                EX,
                &bolt(":92D::ADEX//1,/4,|:90B::PRPP//ACTU/GBP2,6"),
            ),
            "rights 1 4 260",
        ),
        (
            mt564(
                "NEWM",
                "RHTS",
                &format!("{EX}|:92D::RTUN//1,/2,"),
                &bolt(":92D::NEWO//3,/5,|:90B::PRPP//ACTU/GBP2,6"),
            ),
            "rights 3 10 260",
        ),
        (
            mt564(
                "NEWM",
                "SOFF",
                EX,
                &acme(":92D::ADEX//1,/2,|:90B::INDC//ACTU/GBP0,4"),
            ),
            "spinoff 1 2 40 ACME",
        ),
        (
            mt564(
                "NEWM",
                "MRGR",
                EX,
                &acme(":92D::NEWO//0,25/1,|:90B::OFFR//ACTU/USD1,"),
            ),
            "merger 25 100 1 USD ACME",
        ),
        (
            mt564("NEWM", "MRGR", EX, ":90B::OFFR//ACTU/GBP9,"),
            "merger 9 GBP",
        ),
        (
            mt564(
                "NEWM",
                "MRGR",
                EX,
                &(acme(":92D::NEWO//1,/2,") + "|:92F::GRSS//USD30,"),
            ),
            "merger 1 2 30 USD ACME",
        ),
        (
            mt564(
                "NEWM",
                "MRGR",
                EX,
                &(acme(":92D::NEWO//1,/2,") + "|:16S:CAOPTN|:16R:CAOPTN|:90B::OFFR//ACTU/USD200,"),
            ),
            "merger 1 2 ACME",
        ),
        (
            mt564("NEWM", "CAPD", EX, ":92F::GRSS//GBP0,5"),
            "capital_repayment 0.5 GBP",
        ),
        (mt564("NEWM", "DLST", ":98A::EFFD//20240314", ""), "delist"),
        (
            seev(
                "NEWM",
                "DVCA",
                "<RateAndAmtDtls><GrssDvddRate><Amt Ccy='USD'>0.25</Amt></GrssDvddRate></RateAndAmtDtls>",
            ),
            "0.25 USD ordinary",
        ),
        (seev("NEWM", "SPLF", &ratio("NewToOd", 4, 1)), "split 4 1"),
        (
            seev(
                "NEWM",
                "RHTS",
                &(ratio("AddtlQtyForExstgScties", 1, 4) + paid),
            ),
            "rights 1 4 260",
        ),
    ] {
        let facts = read("x", &notice, "")
            .unwrap_or_else(|error| panic!("{fact}: {error}"))
            .facts;
        assert!(
            matches!(&facts[..], [only] if only.ends_with(&format!(" 2024-03-14 BOLT {fact} EV1"))),
            "{fact}: {facts:?}"
        );
    }
}

fn announcement() -> Input {
    Input::bytes("c", dividend("NEWM", EX, "0,1"))
}

/// Doubles the announced dividend and moves it by a day. Its name sorts before the announcement's.
fn replacement() -> Input {
    Input::bytes("b", dividend("REPL", ":98A::XDTE//20240315", "0,2"))
}

/// The facts that one import of these files appends, joined.
#[track_caller]
fn facts_of(ledger: &mut TestLedger, files: &[Input]) -> String {
    ledger.import(files, "").unwrap().facts.concat()
}

#[test]
fn a_replacement_corrects_and_a_withdrawal_cancels() {
    let advice = seev("", "DVCA", "")
        .replace("CorpActnNtfctn", "CorpActnCxlAdvc")
        .replace("<NtfctnTp></NtfctnTp>", "");
    for text in [
        mt564("WITH", "DVCA", "", ""),
        mt564("CANC", "DVCA", "", ""),
        advice,
    ] {
        let withdrawal = Input::bytes("a", text);
        let mut ledger = TestLedger::new();
        let mut import = |file: Input| facts_of(&mut ledger, &[file]);
        assert_eq!(
            import(announcement()),
            "dividends 2024-03-14 BOLT 0.1 GBP ordinary 2024-04-02 EV1"
        );
        // Four securities and an index come first, so the dividend that is replaced is at offset 6.
        assert_eq!(
            import(replacement()),
            "dividends 2024-03-15 BOLT 0.2 GBP ordinary 2024-04-02 EV1 6"
        );
        assert_eq!(import(announcement()), "");
        assert!(import(withdrawal.clone()).ends_with("EV1 cancelled 7"));
        assert_eq!(
            facts_of(&mut TestLedger::new(), &[withdrawal, announcement()]),
            ""
        );
    }
}

#[test]
fn only_the_last_notice_of_an_import_has_to_be_usable() {
    let undated = Input::bytes("d", dividend("NEWM", ":98B::XDTE//UKWN", "0,1"));
    let facts = facts_of(&mut TestLedger::new(), &[replacement(), undated]);
    assert!(facts.contains("03-15 BOLT 0.2"), "{facts}");
}

#[test]
fn an_announcement_cannot_undo_its_replacement() {
    let mut ledger = TestLedger::new();
    facts_of(&mut ledger, &[replacement()]);
    let refusal = ledger.import(&[announcement()], "").unwrap_err();
    assert!(
        refusal.contains("stands at offset 6 with other terms"),
        "{refusal}"
    );
}

#[test]
fn the_times_of_notices_outrank_their_functions() {
    let prepared_on = |day: u32, text: String| {
        let fields = format!(":98A::PREP//2024030{day}\r\n:23G:");
        Input::bytes("f", text.replace(":23G:", &fields))
    };
    let files = [
        prepared_on(3, dividend("NEWM", EX, "0,4")),
        prepared_on(2, mt564("CANC", "DVCA", "", "")),
    ];
    let facts = facts_of(&mut TestLedger::new(), &files);
    assert!(facts.contains("BOLT 0.4"), "{facts}");
}

#[test]
fn replacements_in_no_known_order_have_to_agree() {
    let rival = Input::bytes("e", dividend("REPL", EX, "0,3"));
    let refusal = TestLedger::new()
        .import(&[replacement(), rival], "")
        .unwrap_err();
    assert!(refusal.contains("disagrees"), "{refusal}");
}

#[test]
fn what_cannot_be_mapped_is_refused_by_name() {
    let whole = dividend("NEWM", EX, "0,1");
    for (notice, words) in [
        (
            mt564("NEWM", "TEND", EX, ""),
            "the TEND notice EV1 is of an event that cannot be mapped",
        ),
        (
            mt564("NEWM", "BONU", EX, ""),
            "the BONU notice EV1 has no ratio of additional to existing (ADEX)",
        ),
        (
            mt564("NEWM", "DVCA", EX, ":92F::NETT//GBP0,1"),
            "has no gross rate",
        ),
        (
            mt564("NEWM", "DVCA", EX, ":92A::GRSS//5,"),
            "gives `5,`, which cannot be used",
        ),
        (
            mt564(
                "NEWM",
                "DVCA",
                EX,
                ":92J::GRSS//TXBL/GBP0,1|:92J::GRSS//TXFR/GBP0,1",
            ),
            "more than one gross rate",
        ),
        (
            dividend("NEWM", ":98B::XDTE//UKWN|:98A::RDTE//20240315", "0,1"),
            "gives `UKWN`",
        ),
        (
            mt564("NEWM", "SPLF", EX, ":92D::NEWO//1,/2,"),
            "not such a split",
        ),
        (
            mt564(
                "NEWM",
                "RHTS",
                EX,
                ":92D::ADEX//1,/4,|:90B::PRPP//DISC/GBP1,",
            ),
            "subscription price",
        ),
        (
            mt564(
                "NEWM",
                "RHTS",
                EX,
                ":92D::ADEX//1,/4,|:90B::PRPP//ACTU/EUR1,",
            ),
            "not quoted in",
        ),
        (
            mt564("NEWM", "MRGR", EX, ":90B::OFFR//ACTU/GBP9,").replace("MAND", "VOLU"),
            "voluntary",
        ),
        (whole.replace("EV1", "NONREF"), "no reference of its own"),
        (whole.replace("O564", "O566"), "MT566"),
        (whole[..whole.len() - 35].into(), "not a whole MT564"),
        (seev("NEWM", "SPLF", ""), "the SPLF notice EV1 has no ratio"),
        (
            seev("NEWM", "SPLF", "")
                .replace("?><", "?><!DOCTYPE d [<!ENTITY e SYSTEM 'absent.txt'>]><"),
            "DOCTYPE",
        ),
        (
            "<?xml version='1.0'?><Workbook/>".into(),
            "no corporate action notice",
        ),
    ] {
        assert_refused("x", notice, words);
    }
}
