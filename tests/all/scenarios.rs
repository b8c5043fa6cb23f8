//! Runs the sessions in `replay/` and the examples in the manual.
//!
//! A session is the `console` blocks of a Markdown file. `[..]` in its output stands for any text
//! on one line, and a line of `...` for any lines. `UPDATE=1 cargo test` rewrites the outputs that
//! no longer match.

use std::fs;
use std::path::Path;

use crate::desk::{Desk, copy_folder, root};

fn line_matches(pattern: &str, line: &str) -> bool {
    let Some((start, rest)) = pattern.split_once("[..]") else {
        return pattern == line;
    };
    let Some(line) = line.strip_prefix(start) else {
        return false;
    };
    (0..=line.len()).any(|at| line.get(at..).is_some_and(|line| line_matches(rest, line)))
}

fn lines_match(patterns: &[&str], lines: &[&str]) -> bool {
    match (patterns.split_first(), lines.split_first()) {
        (Some((&"...", rest)), _) => (0..=lines.len()).any(|at| lines_match(rest, &lines[at..])),
        (Some((pattern, rest)), Some((line, later))) => {
            line_matches(pattern, line) && lines_match(rest, later)
        }
        (pattern, line) => pattern.is_none() && line.is_none(),
    }
}

fn output(desk: &Desk, command: &str) -> String {
    if let Some(file) = command.strip_prefix("cat ") {
        return fs::read_to_string(desk.path(file)).unwrap();
    }
    let ran = desk.run(
        command
            .strip_prefix("ixl ")
            .unwrap_or_else(|| panic!("cannot run `{command}`")),
    );
    let status = if ran.status == 0 {
        String::new()
    } else {
        format!("[exit {}]\n", ran.status)
    };
    ran.out + &ran.err + &status
}

/// Runs a file's session, and gives the number of commands in it.
fn check(desk: &Desk, file: &Path) -> usize {
    let text = fs::read_to_string(file).unwrap();
    let (mut lines, mut updated) = (text.lines().peekable(), String::new());
    let (mut in_session, mut commands) = (false, 0);
    while let Some(line) = lines.next() {
        in_session = line == "```console" || (in_session && line != "```");
        updated += &format!("{line}\n");
        let Some(command) = line.strip_prefix("$ ").filter(|_| in_session) else {
            continue;
        };
        let written =
            std::iter::from_fn(|| lines.next_if(|line| *line != "```" && !line.starts_with("$ ")));
        let (written, actual): (Vec<_>, _) = (written.collect(), output(desk, command));
        if lines_match(&written, &actual.lines().collect::<Vec<_>>()) {
            updated.extend(written.iter().map(|line| format!("{line}\n")));
        } else {
            let is_pinned = !written.is_empty() && file.to_string_lossy().contains("format-");
            assert!(
                std::env::var_os("UPDATE").is_some() && !is_pinned,
                "{}: `{command}` printed\n{actual}",
                file.display()
            );
            updated += &actual;
        }
        commands += 1;
    }
    if std::env::var_os("UPDATE").is_some() {
        fs::write(file, updated).unwrap();
    }
    commands
}

#[test]
fn every_scenario_gives_the_output_that_it_shows() {
    let folders = fs::read_dir(root().join("replay"))
        .unwrap()
        .map(|entry| entry.unwrap().path());
    for folder in folders.filter(|path| path.is_dir()) {
        let desk = Desk::empty();
        copy_folder(&folder, &desk.path(""));
        assert!(
            check(&desk, &folder.join("README.md")) > 0,
            "{} has no session",
            folder.display()
        );
    }
}

#[test]
fn the_manuals_examples_are_true() {
    let pages = fs::read_dir(root().join("docs"))
        .unwrap()
        .map(|entry| entry.unwrap().path());
    let pages = pages
        .filter(|page| page.extension().is_some_and(|it| it == "md"))
        .chain([root().join("README.md")]);
    let run = |page: std::path::PathBuf| {
        let desk = Desk::empty();
        copy_folder(&root().join("replay"), &desk.path("replay"));
        check(&desk, &page)
    };
    assert!(pages.map(run).sum::<usize>() > 0);
}

#[test]
fn the_demo_runs_and_so_does_what_it_suggests() {
    let desk = Desk::empty();
    let tour = desk.ok("demo");
    let suggested: Vec<_> = tour
        .lines()
        .filter_map(|line| line.strip_prefix("  ixl "))
        .collect();
    assert!(suggested.len() > 2);
    for command in suggested {
        match command.split_once(" serve") {
            Some((ledger, _)) => assert!(desk.serve(ledger).get("/").text.contains("WORLD")),
            None => assert!(!desk.ok(command).is_empty()),
        }
    }
    desk.run("demo demo-ledger").says(1, &["not empty"]);
}
