//! A scratch folder in which the binary runs.

use std::collections::BTreeMap;
use std::fs;
use std::path::{Path, PathBuf};
use std::time::Duration;

use assert_cmd::Command;
use serde_json::Value;
use tempfile::TempDir;

use super::in_checkout;

/// A folder that is removed when it is dropped, and the program that runs in it.
pub struct Folder(TempDir, PathBuf);

impl Folder {
    pub fn empty() -> Self {
        Self(TempDir::new().unwrap(), env!("CARGO_BIN_EXE_emu").into())
    }

    /// A folder that holds one file.
    pub fn with(name: &str, contents: impl AsRef<[u8]>) -> Self {
        let folder = Self::empty();
        folder.write(name, contents);
        folder
    }

    /// The same folder, in which `program` stands for `emu`.
    pub fn running(self, program: &Path) -> Self {
        Self(self.0, program.to_owned())
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    pub fn write(&self, name: &str, contents: impl AsRef<[u8]>) {
        fs::write(self.path(name), contents).unwrap();
    }

    pub fn read(&self, name: &str) -> Vec<u8> {
        fs::read(self.path(name)).unwrap()
    }

    pub fn read_text(&self, name: &str) -> String {
        String::from_utf8(self.read(name)).unwrap()
    }

    /// Copies a folder of the checkout to `name`.
    pub fn copy(&self, source: &str, name: &str) {
        copy_tree(&in_checkout(source), &self.path(name));
    }

    /// The rows of a CSV file, each by the names of its columns.
    pub fn rows(&self, name: &str) -> Vec<BTreeMap<String, String>> {
        let rows = csv::Reader::from_path(self.path(name)).unwrap();
        rows.into_deserialize().map(Result::unwrap).collect()
    }

    /// A file of JSON Lines.
    pub fn lines(&self, name: &str) -> Vec<Value> {
        let bytes = self.read(name);
        let values = serde_json::Deserializer::from_slice(&bytes).into_iter();
        values.map(Result::unwrap).collect()
    }

    /// `emu` with arguments that are separated by spaces. A hang fails the test.
    pub fn emu(&self, arguments: &str) -> Command {
        let mut command = Command::new(&self.1);
        command
            .current_dir(&self.0)
            .env_remove("RUST_LOG")
            .timeout(Duration::from_secs(300));
        command.args(arguments.split_whitespace());
        command
    }

    /// A shell script that stops at its first failure, in which `emu` is on the `PATH`.
    #[cfg(unix)]
    pub fn shell(&self, script: &str) -> Command {
        let programs = self.1.parent().unwrap().display();
        let mut command = Command::new("sh");
        command
            .current_dir(&self.0)
            .env(
                "PATH",
                format!("{programs}:{}", std::env::var("PATH").unwrap()),
            )
            .env_remove("EMU")
            .args(["-ec", script]);
        command
    }

    /// The standard output of a command that must succeed.
    #[track_caller]
    pub fn text(&self, arguments: &str) -> String {
        let run = self.emu(arguments).assert().success();
        String::from_utf8(run.get_output().stdout.clone()).unwrap()
    }

    /// The same, with `--json`.
    #[track_caller]
    pub fn json(&self, arguments: &str) -> Value {
        serde_json::from_str(&self.text(&format!("{arguments} --json"))).unwrap()
    }

    /// Checks that a command prints no result, and exits with `status` and this `cause`.
    #[track_caller]
    pub fn fails(&self, arguments: &str, status: i32, cause: &str) {
        let run = self.emu(arguments).assert().code(status).stdout("");
        let message = String::from_utf8_lossy(&run.get_output().stderr);
        assert!(message.contains(cause), "emu {arguments}: {message}");
    }
}

fn copy_tree(from: &Path, to: &Path) {
    if from.is_dir() {
        fs::create_dir_all(to).unwrap();
        for entry in fs::read_dir(from).unwrap().map(Result::unwrap) {
            copy_tree(&entry.path(), &to.join(entry.file_name()));
        }
    } else {
        fs::copy(from, to).unwrap();
    }
}
