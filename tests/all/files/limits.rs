//! What is beyond a limit is refused.

use super::{assert_refused, gzip, zip};

#[test]
fn each_limit_is_named() {
    let nested = (0..4).fold(b"date,security,close".to_vec(), |bytes, _| gzip(&bytes));
    assert_refused("x.gz", nested, "more than 3 archives deep");
    // Members of a gzip file follow one another, so this unpacks to a gibibyte.
    assert_refused(
        "x.gz",
        gzip(&gzip(&[b'\n'; 1 << 20]).repeat(1024)),
        "more than 100 times its size",
    );
    assert_refused("x.csv", "a".repeat(18 << 20), "longer than 16 MiB");
    assert_refused("x.csv", "a,".repeat(100_001), "over 100000 columns");
    assert_refused(
        "x.xml",
        format!("<?xml version='1.0'?>{}", "<a>".repeat(100_000)),
        "over 64 elements deep",
    );
    assert_refused(
        "x.json",
        format!("[{{\"close\":{}", "[".repeat(1_000_000)),
        "not sound JSON",
    );
    assert_refused(
        "x.toml",
        format!("id = 1\n{}", "# a\n".repeat(300_000)),
        "larger than 1 MiB",
    );
}

#[test]
fn a_damaged_archive_is_named() {
    let text = "date,security,close\n2024-03-04,ACME,1\n".repeat(50);
    let gz = gzip(text.as_bytes());
    let archive = zip(&[("a.csv", text.as_bytes())]);
    for bytes in [
        &gz[..gz.len() - 4],
        &archive[..archive.len() - 30],
        b"PAR1 and no more",
        b"\xd0\xcf\x11\xe0\0\0",
    ] {
        assert_refused("x", bytes, "x: cannot be unpacked");
    }
    assert_refused(
        "x.zip",
        zip(&[
            ("in/a.csv", b"date,security,close\n2024-03-04,ACME,0"),
            ("b.pdf", b""),
        ]),
        "x.zip/in/a.csv line 2",
    );
    assert_refused(
        "x.zip",
        zip(&[("a.pdf", b""), ("b.pdf", b"")]),
        "holds no file of facts",
    );
}
