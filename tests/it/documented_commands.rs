//! Runs the commands that the README and the docs show.
//!
//! A page's `sh` blocks are run in order in a scratch folder; `sh slow` blocks join them in an
//! opt-in test. `sh checkout` blocks build or test the project itself, and `.ci/run` must hold them.
#![cfg(unix)]

use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;

use crate::support::in_checkout;

fn pages() -> Vec<PathBuf> {
    let docs = fs::read_dir(in_checkout("docs"))
        .unwrap()
        .map(|entry| entry.unwrap().path());
    let mut pages: Vec<_> = docs
        .filter(|path| path.extension().is_some_and(|ending| ending == "md"))
        .collect();
    pages.sort();
    pages.push(in_checkout("README.md"));
    pages
}

/// The lines of a page's code blocks whose language is one of `languages`.
fn script(page: &Path, languages: &[&str]) -> String {
    let (mut script, mut language) = (String::new(), None);
    for line in fs::read_to_string(page).unwrap().lines() {
        if let Some(named) = line.strip_prefix("```") {
            language = language.is_none().then(|| named.to_owned());
        } else if language
            .as_deref()
            .is_some_and(|language| languages.contains(&language))
        {
            script.extend([line, "\n"]);
        }
    }
    script
}

fn run_page(page: &Path, languages: &[&str]) {
    let scratch = tempfile::tempdir().unwrap();
    let folder = scratch.path().join("checkout");
    fs::create_dir(&folder).unwrap();
    std::os::unix::fs::symlink(in_checkout("../shared"), scratch.path().join("shared")).unwrap();
    let copied = Command::new("cp")
        .arg("-R")
        .args(["topologies", "experiments"].map(in_checkout))
        .arg(&folder)
        .status();
    assert!(copied.unwrap().success());
    let binaries = Path::new(env!("CARGO_BIN_EXE_emu")).parent().unwrap();
    let path = format!("{}:{}", binaries.display(), std::env::var("PATH").unwrap());
    let mut shell = Command::new("sh");
    shell
        .args(["-exc", &script(page, languages)])
        .current_dir(folder)
        .env("PATH", path)
        .env("HOME", scratch.path());
    let output = shell.output().unwrap();
    assert!(
        output.status.success(),
        "{}:\n{}",
        page.display(),
        String::from_utf8_lossy(&output.stderr)
    );
}

#[test]
fn quick_commands_run() {
    pages().iter().for_each(|page| run_page(page, &["sh"]));
}

#[test]
#[ignore = "needs ../shared, jq and pandas, and takes minutes"]
fn slow_commands_run() {
    let slow = pages()
        .into_iter()
        .filter(|page| !script(page, &["sh slow"]).is_empty());
    slow.for_each(|page| run_page(&page, &["sh", "sh slow"]));
}

#[test]
fn ci_runs_the_commands_that_need_a_checkout() {
    // A packaged crate has no CI script.
    let Ok(ci) = fs::read_to_string(in_checkout(".ci/run")) else {
        return;
    };
    for page in pages() {
        for line in script(&page, &["sh checkout"]).lines() {
            let command = line.split(" #").next().unwrap().trim();
            assert!(
                ci.contains(command),
                "{}: `{command}` is not in .ci/run",
                page.display()
            );
        }
    }
}

#[test]
fn the_readme_shows_the_real_output() {
    let output = crate::support::run(&crate::support::shipped("fig5")).to_string();
    assert_eq!(script(&in_checkout("README.md"), &["text"]), output);
}

#[test]
fn links_between_pages_lead_somewhere() {
    for page in pages() {
        let text = fs::read_to_string(&page).unwrap();
        for target in text
            .split("](")
            .skip(1)
            .filter_map(|rest| rest.split([')', '#']).next())
        {
            let exists = target.starts_with("http") || page.parent().unwrap().join(target).exists();
            assert!(exists, "{}: nothing at {target}", page.display());
        }
    }
}
