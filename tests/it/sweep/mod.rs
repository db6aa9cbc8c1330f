//! `emu sweep`, and what its tests share.

mod input;
mod results;
#[cfg(unix)]
mod resuming;
#[cfg(unix)]
mod slurm;

use std::collections::BTreeMap;
use std::fs;
use std::path::PathBuf;

use assert_cmd::Command;
use serde_json::Value;
use tempfile::TempDir;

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
struct Lab(TempDir);

impl Lab {
    fn new(experiment: &str) -> Self {
        let lab = Self(tempfile::tempdir().unwrap());
        lab.write("net.yaml", NETWORK);
        lab.experiment(experiment);
        lab
    }

    /// Replaces the experiment with this one on `net.yaml`.
    fn experiment(&self, text: &str) {
        self.write("experiment.yaml", &format!("scenario: net.yaml\n{text}\n"));
    }

    fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    fn write(&self, name: &str, text: &str) {
        fs::write(self.path(name), text).unwrap();
    }

    fn read(&self, name: &str) -> String {
        fs::read_to_string(self.path(name)).unwrap()
    }

    fn emu(&self, arguments: &[&str]) -> Command {
        let mut command = Command::new(EMU);
        command.current_dir(&self.0).args(arguments);
        command
    }

    /// A shell script in which `$0` is emu.
    #[cfg(unix)]
    fn shell(&self, script: &str) -> Command {
        let mut command = Command::new("sh");
        command.current_dir(&self.0).args(["-c", script, EMU]);
        command
    }

    fn sweep(&self, out: &str) -> Command {
        self.emu(&["sweep", "experiment.yaml", "--out", out])
    }

    /// The JSON summary of a sweep that must succeed.
    fn summary(&self, out: &str) -> Value {
        json(self.sweep(out))
    }

    fn rows(&self, name: &str) -> Vec<Row> {
        let mut reader = csv::Reader::from_path(self.path(name)).unwrap();
        reader.deserialize().map(Result::unwrap).collect()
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
            let [one, other] = [one, other].map(|out| self.read(&format!("{out}/{table}")));
            assert_eq!(one, other, "{table}");
        }
    }
}

fn json(mut command: Command) -> Value {
    let run = command.arg("--json").assert().success();
    serde_json::from_slice(&run.get_output().stdout).unwrap()
}

/// What a command that must end with `status` wrote to standard error.
fn remarks(mut command: Command, status: i32) -> String {
    let run = command.assert().code(status);
    String::from_utf8_lossy(&run.get_output().stderr).into_owned()
}

fn number(row: &Row, column: &str) -> f64 {
    row[column].parse().unwrap()
}
