//! Runs the commands that the README and the docs show.
//!
//! A page's `sh` blocks are run in order in a scratch folder, and `sh slow` blocks join them in the
//! opt-in tests.

use super::page::Page;
use crate::support::Folder;

fn run_blocks(page: &Page, languages: &[&str]) {
    let folder = Folder::empty();
    folder.copy("topologies", "topologies");
    folder.copy("experiments", "experiments");
    let mut shell = folder.shell(&format!("set -x\n{}", page.code(languages)));
    let output = shell.env("HOME", folder.path("")).output().unwrap();
    let log = String::from_utf8_lossy(&output.stderr);
    assert!(output.status.success(), "{}:\n{log}", page.path);
}

/// Runs the pages with slow blocks that use other programs, or those whose slow blocks use none.
fn run_slow_pages(with_other_programs: bool) {
    let pages = Vec::from_iter(Page::all().into_iter().filter(|page| {
        let script = page.code(&["sh slow"]);
        let uses_others = script.contains("jq ") || script.contains("python3");
        !script.is_empty() && uses_others == with_other_programs
    }));
    assert!(!pages.is_empty());
    for page in pages {
        run_blocks(&page, &["sh", "sh slow"]);
    }
}

#[test]
fn quick_commands_run() {
    for page in Page::all() {
        run_blocks(&page, &["sh"]);
    }
}

#[test]
#[ignore = "slow"]
fn slow_commands_run() {
    run_slow_pages(false);
}

#[test]
#[ignore = "needs jq, and Python packages"]
fn commands_that_use_other_programs_run() {
    run_slow_pages(true);
}
