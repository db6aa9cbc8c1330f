//! Stopping a run from outside, and watching a sweep in a log.

use std::io::{BufRead, BufReader};
use std::process::{Child, Command, Stdio};
use std::time::Duration;

use serde_json::Value;

use crate::support::Folder;

const ENDLESS: &str = "policy: least-laxity\nslots: 1e12\nlinks: [{from: a, to: b}]\nflows: [{source: a, destination: b, rate: 0.5, deadline: 2}]";

fn start(folder: &Folder, arguments: &str) -> Child {
    let mut command = Command::new(env!("CARGO_BIN_EXE_emu"));
    command
        .current_dir(folder.path(""))
        .args(arguments.split(' '));
    command
        .stdout(Stdio::piped())
        .stderr(Stdio::piped())
        .spawn()
        .unwrap()
}

fn signal(child: &Child, script: &str) {
    assert!(
        Command::new("sh")
            .args(["-c", script, &child.id().to_string()])
            .status()
            .unwrap()
            .success()
    );
}

#[test]
fn a_doubled_interrupt_and_a_termination_both_leave_a_partial_report() {
    for script in ["kill -INT $0; kill -INT $0", "kill -TERM $0"].repeat(5) {
        let folder = Folder::with("net.yaml", ENDLESS);
        let child = start(&folder, "run net.yaml --json --series s.csv");
        while !std::fs::read_to_string(folder.path("s.csv"))
            .is_ok_and(|rows| rows.contains("measured"))
        {
            std::thread::sleep(Duration::from_millis(5));
        }
        signal(&child, script);
        let output = child.wait_with_output().unwrap();
        let report: Value = serde_json::from_slice(&output.stdout).unwrap();
        assert_eq!(
            (output.status.code(), &report["partial"]),
            (Some(1), &Value::Bool(true)),
            "{script}"
        );
    }
}

#[test]
fn a_sweep_writes_its_progress_to_a_log_and_guesses_no_time() {
    let folder = Folder::with("net.yaml", ENDLESS);
    folder.write("study.yaml", "scenario: net.yaml\nseeds: 2");
    let mut child = start(&folder, "sweep study.yaml --out study");
    let mut log = BufReader::new(child.stderr.take().unwrap())
        .lines()
        .map(Result::unwrap);
    let line = log.find(|line| line.starts_with("sweeping"));
    signal(&child, "kill -TERM $0");
    assert_eq!(child.wait().unwrap().code(), Some(1));
    assert_eq!(line.as_deref(), Some("sweeping: 0 of 2 runs"));
}
