//! Reading, importing and generating scenarios.

mod deprecated;
mod field_data;
mod generators;
mod import_cases;
mod import_graphml;
mod import_measurements;
mod import_spellings;
mod limits;
mod scenario_files;
mod units;

use assert_cmd::Command;
use serde_json::Value;

/// Runs `emu` on standard input, and gives its standard output and error, or on status 2 its error.
fn pipe(arguments: &str, input: impl Into<Vec<u8>>) -> Result<(String, String), String> {
    let mut command = Command::new(env!("CARGO_BIN_EXE_emu"));
    let output = command
        .args(arguments.split(' '))
        .write_stdin(input)
        .output()
        .unwrap();
    let [stdout, stderr] =
        [output.stdout, output.stderr].map(|bytes| String::from_utf8(bytes).unwrap());
    match output.status.code() {
        Some(0) => Ok((stdout, stderr)),
        Some(2) if stdout.is_empty() => Err(stderr),
        status => panic!("emu {arguments} ended with {status:?}: {stderr}"),
    }
}

/// The nodes, links, conflicts and flows of a scenario that must be free of warnings.
fn counts(yaml: &str) -> [u64; 4] {
    let (summary, warnings) = pipe("check - --json", yaml).unwrap();
    assert_eq!(warnings, "");
    let summary: Value = serde_json::from_str(&summary).unwrap();
    ["nodes", "links", "conflicts", "flows"].map(|key| summary[key].as_u64().unwrap())
}

/// Runs a scenario briefly under its own policy, and expects deliveries.
fn assert_runs(yaml: &str) {
    let (report, _) = pipe("run - --json --slots 300 --set planning_rounds=100", yaml).unwrap();
    let report: Value = serde_json::from_str(&report).unwrap();
    assert!(
        report["weighted_throughput"].as_f64().unwrap() > 0.0,
        "{yaml}"
    );
}
