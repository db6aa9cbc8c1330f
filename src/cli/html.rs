//! `emu run --html`: its flags, and writing the page without harm to what is already there.

use std::fs;
use std::io::{self, Write};
use std::ops::Range;
use std::path::{Path, PathBuf};

use clap::Args;

use super::Failure;
use super::output_file::{FilesInUse, OutputFile};
use crate::engine::{Outcome, Setup};
use crate::output::AtomicFile;
use crate::report::Report;
use crate::report::html::Recorder;
use crate::scenario::Scenario;

/// The flags of the HTML report.
#[derive(Args)]
#[command(next_help_heading = "HTML report")]
pub struct HtmlArguments {
    /// Also write a page that works offline, with the network, its tables and a replay
    #[arg(long, value_name = "PATH")]
    html: Option<PathBuf>,
    /// The first measured slot that the page replays
    #[arg(long, value_name = "SLOT", default_value_t = 0)]
    #[arg(requires = "html", allow_negative_numbers = true)]
    replay_from: u64,
    /// The number of slots that the page replays
    #[arg(long, value_name = "N", default_value_t = 12, requires = "html", allow_negative_numbers = true, value_parser = clap::value_parser!(u16).range(1..=1000))]
    replay_slots: u16,
}

/// The file of a page, which is open and still has its old contents.
pub struct PageFile<'a> {
    file: OutputFile<'a>,
    title: String,
    replayed: Range<i64>,
}

/// A page that will be written when the run ends.
pub struct PendingPage<'a> {
    file: OutputFile<'a>,
    title: String,
    recorder: Recorder,
}

impl HtmlArguments {
    /// Opens the page of the scenario in `file`, if one is wanted. A path that cannot be
    /// written is refused now, rather than after the run.
    pub fn open(
        &self,
        file: &Path,
        scenario: &Scenario,
        files: &mut FilesInUse,
    ) -> Result<Option<PageFile<'_>>, Failure> {
        let Some(path) = &self.html else {
            return Ok(None);
        };
        let last = scenario.slots - 1;
        if self.replay_from > last {
            return Err(Failure::input(format_args!(
                "--replay-from {}: the run ends with slot {last}",
                self.replay_from
            )));
        }
        let first = self.replay_from as i64;
        let name = file.file_name().filter(|&name| name != "-");
        Ok(Some(PageFile {
            file: files.open("--html", path)?,
            title: name.map_or("standard input".into(), |name| {
                name.to_string_lossy().into_owned()
            }),
            replayed: first..first + i64::from(self.replay_slots),
        }))
    }
}

impl<'a> PageFile<'a> {
    /// Watches the run of `setup`.
    pub fn attach(self, setup: &mut Setup) -> PendingPage<'a> {
        PendingPage {
            file: self.file,
            title: self.title,
            recorder: Recorder::attach(setup, self.replayed),
        }
    }
}

impl PendingPage<'_> {
    /// Writes the page, so that an earlier one survives a failure wherever that is possible.
    pub fn write(self, report: &Report, outcome: &Outcome) -> Result<(), Failure> {
        let path = self.file.path;
        let page = self.recorder.page(&self.title, report, outcome);
        let page = page.map_err(Failure::other)?;
        let written = match replacement(path) {
            Some(draft) => draft.and_then(|mut draft| {
                draft.write_all(page.as_bytes())?;
                draft.commit()
            }),
            None => self.file.truncate()?.write_all(page.as_bytes()),
        };
        written.map_err(|error| Failure::cannot_write(path, error))
    }
}

/// A draft beside the file that `path` leads to. A pipe or a device must be written to instead,
/// and so must a file in a folder that takes no new ones.
fn replacement(path: &Path) -> Option<io::Result<AtomicFile>> {
    let real = fs::canonicalize(path).ok().filter(|real| real.is_file())?;
    match AtomicFile::new(&real, real.parent()?) {
        Err(error) if error.kind() == io::ErrorKind::PermissionDenied => None,
        draft => Some(draft),
    }
}
