//! `emu sweep`, and what its tests share.

#[cfg(unix)]
mod experiments;
mod input;
mod results;
#[cfg(unix)]
mod resuming;
#[cfg(unix)]
mod slurm;
mod verdicts;

use std::collections::BTreeMap;
use std::fs;
use std::ops::Deref;
use std::path::PathBuf;

use assert_cmd::Command;
use serde_json::Value;

use crate::support::Folder;

#[cfg(unix)]
const EMU: &str = env!("CARGO_BIN_EXE_emu");
const NETWORK: &str = "\
links: [{from: a, to: b, reliability: 0.5}, {from: b, to: c, reliability: 0.9}]
flows: [{source: a, destination: c, rate: 0.4, deadline: 4}]
planning_rounds: 50
warmup: 20
slots: 400
";

type Row = BTreeMap<String, String>;

/// A scratch folder with `net.yaml` and `experiment.yaml`.
struct Study(Folder);

impl Deref for Study {
    type Target = Folder;

    fn deref(&self) -> &Folder {
        &self.0
    }
}

impl Study {
    fn new(experiment: &str) -> Self {
        let study = Self(Folder::with("net.yaml", NETWORK));
        study.experiment(experiment);
        study
    }

    /// Replaces the experiment with this one on `net.yaml`.
    fn experiment(&self, text: &str) {
        self.write("experiment.yaml", format!("scenario: net.yaml\n{text}\n"));
    }

    fn sweep(&self, out: &str) -> Command {
        let mut command = self.emu("sweep experiment.yaml --out");
        command.arg(out);
        command
    }

    /// The JSON summary of a sweep that must succeed.
    fn summary(&self, out: &str) -> Value {
        json(self.sweep(out))
    }

    /// The files of the runs that a campaign has stored.
    fn stored(&self, out: &str) -> Vec<PathBuf> {
        let list = |folder| {
            fs::read_dir(folder)
                .into_iter()
                .flatten()
                .map(|entry| entry.unwrap().path())
        };
        list(self.path(out).join("runs")).flat_map(list).collect()
    }

    fn assert_same_tables(&self, one: &str, other: &str) {
        for table in ["results.csv", "flows.csv", "summary.csv"] {
            let [one, other] = [one, other].map(|out| self.read_text(&format!("{out}/{table}")));
            assert_eq!(one, other, "{table}");
        }
    }
}

fn json(mut command: Command) -> Value {
    let run = command.arg("--json").assert().success();
    serde_json::from_slice(&run.get_output().stdout).unwrap()
}

/// What a command that must end with `status` wrote to standard error.
fn stderr_of(mut command: Command, status: i32) -> String {
    let run = command.assert().code(status);
    String::from_utf8_lossy(&run.get_output().stderr).into_owned()
}

fn number(row: &Row, column: &str) -> f64 {
    row[column].parse().unwrap()
}

/// The labels of a plot, which must be well formed and hold no script.
fn labels(svg: &str) -> Vec<String> {
    let document = roxmltree::Document::parse(svg).unwrap();
    assert!(
        !document
            .descendants()
            .any(|node| node.has_tag_name("script"))
    );
    assert!(!svg.contains("NaN") && !svg.contains("inf"), "{svg}");
    let texts = document
        .descendants()
        .filter(|node| node.has_tag_name("text"));
    texts
        .filter_map(|node| node.text())
        .map(str::to_owned)
        .collect()
}
