//! The README and the docs tell the truth: their commands run, their links lead somewhere, and
//! their figures are what emu measures.

mod auction_page;
mod claim;
#[cfg(unix)]
mod commands;
#[cfg(unix)]
mod families;
mod goals_page;
mod links;
mod page;
mod radios_page;
mod readme;
mod schedules_page;
mod table;
mod tsch_page;

use std::fs;

use crate::support::in_checkout;
use claim::{Cost, check};
use page::Page;

/// Every measured figure. Listing them reads every cell, so one that cannot be read always fails.
fn check_figures(cost: Cost) {
    let pages = [
        auction_page::cases(),
        goals_page::cases(),
        radios_page::cases(),
        schedules_page::cases(),
        tsch_page::cases(),
    ];
    check(
        pages
            .into_iter()
            .flatten()
            .filter(|case| case.cost() == cost),
    );
}

#[test]
fn the_figures_that_are_quick_to_measure_hold() {
    check_figures(Cost::Quick);
}

#[test]
#[ignore = "slow"]
fn the_figures_that_are_slow_to_measure_hold() {
    check_figures(Cost::Slow);
}

#[test]
#[ignore = "needs ../shared"]
fn the_figures_of_the_testbed_hold() {
    check_figures(Cost::Testbed);
}

#[test]
fn every_block_of_shell_commands_is_run_somewhere() {
    for page in Page::all() {
        for language in page
            .text
            .lines()
            .filter_map(|line| line.strip_prefix("```"))
        {
            let is_shell = language.contains("sh") || language == "console";
            let is_run = ["sh", "sh slow", "sh checkout"].contains(&language);
            assert!(is_run || !is_shell, "{}: ```{language}", page.path);
        }
    }
}

#[test]
fn ci_runs_the_commands_that_need_a_checkout() {
    // Only a packaged crate has this file, and it has no CI script.
    if in_checkout("Cargo.toml.orig").exists() {
        return;
    }
    let ci =
        [".ci/run", ".ci/python"].map(|script| fs::read_to_string(in_checkout(script)).unwrap());
    let ci = ci.concat();
    for page in Page::all() {
        for line in page.code(&["sh checkout"]).lines() {
            let command = line.split(" #").next().unwrap().trim();
            assert!(
                ci.contains(command),
                "{}: `{command}` is not in .ci/run",
                page.path
            );
        }
    }
}
