//! A campaign's folder: where everything is kept, and how nothing in it gets lost.

use std::collections::BTreeSet;
use std::fs::{self, File, TryLockError};
use std::io::{ErrorKind, Write};
use std::path::{Path, PathBuf};

use serde::Serialize;
use serde::de::DeserializeOwned;

use super::manifest::{Id, Manifest};
use super::record::Stored;
use crate::experiment::sweep::SweepError;
use crate::output::AtomicFile;

pub const MANIFEST: &str = "campaign.json";
pub const RESULTS: &str = "results.csv";
pub const FLOWS: &str = "flows.csv";
pub const SUMMARY: &str = "summary.csv";
pub const REQUIREMENTS: &str = "requirements.csv";
pub const PLOTS: &str = "plots";
/// What is made from the stored runs, and describes one manifest only.
const DERIVED: [&str; 5] = [RESULTS, FLOWS, SUMMARY, REQUIREMENTS, PLOTS];
const RUNS: &str = "runs";
const OPTIMA: &str = "optima";
/// Files are written here, and moved into place once they are whole.
const DRAFTS: &str = ".drafts";
const LOCK: &str = ".lock";

/// An open campaign folder.
#[derive(Debug)]
pub struct Folder {
    root: PathBuf,
    /// Held until this process ends, however it ends.
    _lock: Option<File>,
}

impl Folder {
    /// Creates or opens the folder of `manifest`, and gives a warning if stored runs cannot be used.
    pub fn begin(root: &Path, manifest: &Manifest) -> Result<(Self, Option<String>), SweepError> {
        if root.exists() && !root.is_dir() {
            return Err(SweepError::Input(format!(
                "{} is a file, and --out needs a folder",
                root.display()
            )));
        }
        let in_the_way = DERIVED.iter().find(|name| root.join(name).exists());
        if let Some(name) = in_the_way.filter(|_| !root.join(MANIFEST).exists()) {
            return Err(SweepError::Input(format!(
                "{} holds {name} but no {MANIFEST}; so that nothing is overwritten, choose another --out",
                root.display()
            )));
        }
        fs::create_dir_all(root).map_err(SweepError::file("create", root))?;
        let folder = Self::lock(root)?;
        let mut warning = None;
        if root.join(MANIFEST).exists() {
            let earlier = Manifest::read(&root.join(MANIFEST))?;
            if earlier == *manifest {
                return Ok((folder, None));
            }
            let kept = folder.set_aside()?;
            warning = manifest.change_since(&earlier).map(|change| {
                format!(
                    "{change}; only runs that this cannot affect are reused, and the earlier results are in {}",
                    kept.display()
                )
            });
        }
        folder.write_json(Path::new(MANIFEST), manifest)?;
        Ok((folder, warning))
    }

    /// Opens a folder that holds a campaign, whichever emu ran it.
    pub fn open(root: &Path) -> Result<(Self, Manifest), SweepError> {
        let manifest = Manifest::read(&root.join(MANIFEST))?;
        Ok((Self::without_lock(root), manifest))
    }

    /// The folder for a reader, or for one of many tasks that write to it at once.
    pub fn without_lock(root: &Path) -> Self {
        Self {
            root: root.to_owned(),
            _lock: None,
        }
    }

    fn lock(root: &Path) -> Result<Self, SweepError> {
        let path = root.join(LOCK);
        let file = File::create(&path).map_err(SweepError::file("write", &path))?;
        // Some cluster file systems have no locks. Runs are safe there too, only perhaps repeated.
        if let Err(TryLockError::WouldBlock) = file.try_lock() {
            return Err(SweepError::Other(format!(
                "another emu sweep is working in {}",
                root.display()
            )));
        }
        Ok(Self {
            root: root.to_owned(),
            _lock: Some(file),
        })
    }

    /// Moves the tables and plots away, with a copy of the manifest that they describe.
    fn set_aside(&self) -> Result<PathBuf, SweepError> {
        let kept = self.path(self.new_numbered("earlier")?);
        fs::copy(self.path(MANIFEST), kept.join(MANIFEST))
            .map_err(SweepError::file("write", &kept))?;
        for name in DERIVED.iter().filter(|name| self.path(name).exists()) {
            fs::rename(self.path(name), kept.join(name))
                .map_err(SweepError::file("write", &kept))?;
        }
        Ok(kept)
    }

    /// Creates the first of `parent/1`, `parent/2` and so on that does not exist yet.
    pub fn new_numbered(&self, parent: &str) -> Result<PathBuf, SweepError> {
        let mut number = 1;
        let name = |number: u32| Path::new(parent).join(number.to_string());
        while self.path(name(number)).exists() {
            number += 1;
        }
        let path = self.path(name(number));
        fs::create_dir_all(&path).map_err(SweepError::file("create", &path))?;
        Ok(name(number))
    }

    /// The folder itself.
    pub fn root(&self) -> &Path {
        &self.root
    }

    pub fn path(&self, name: impl AsRef<Path>) -> PathBuf {
        self.root.join(name)
    }

    /// Starts a file, which appears when it is committed.
    pub fn create(&self, name: &Path) -> Result<AtomicFile, SweepError> {
        let (path, drafts) = (self.path(name), self.path(DRAFTS));
        let create = || {
            fs::create_dir_all(&drafts)?;
            fs::create_dir_all(path.parent().unwrap_or(&self.root))?;
            AtomicFile::new(&path, &drafts)
        };
        create().map_err(SweepError::file("write", &path))
    }

    pub fn write(&self, name: &Path, bytes: &[u8]) -> Result<(), SweepError> {
        let mut file = self.create(name)?;
        let written = file.write_all(bytes).and_then(|()| file.commit());
        written.map_err(SweepError::file("write", &self.path(name)))
    }

    pub fn write_json(&self, name: &Path, value: &impl Serialize) -> Result<(), SweepError> {
        let json = serde_json::to_string_pretty(value).map_err(SweepError::file("write", name))?;
        self.write(name, (json + "\n").as_bytes())
    }

    /// A job's result. A file that does not parse counts as absent, so the job is done again.
    pub fn read<T: DeserializeOwned>(&self, name: &Path) -> Result<Option<Stored<T>>, SweepError> {
        let path = self.path(name);
        match fs::read(&path) {
            Ok(bytes) => Ok(serde_json::from_slice(&bytes).ok()),
            Err(error) if error.kind() == ErrorKind::NotFound => Ok(None),
            Err(error) => Err(SweepError::file("read", &path)(error)),
        }
    }

    /// Creates the folders that these files go in. A network file system remembers for a while that a folder
    /// was missing, so they must be there before anyone looks.
    pub fn create_parents(&self, files: impl Iterator<Item = PathBuf>) -> Result<(), SweepError> {
        let folders = files.filter_map(|file| file.parent().map(Path::to_owned));
        for name in BTreeSet::from_iter(folders.chain([DRAFTS.into()])) {
            let folder = self.path(name);
            fs::create_dir_all(&folder).map_err(SweepError::file("create", &folder))?;
        }
        Ok(())
    }

    /// Lists the folders of results, so that a network file system forgets which files were absent.
    pub fn refresh(&self) {
        let list = |folder: PathBuf| fs::read_dir(folder).into_iter().flatten().flatten();
        let points = list(self.path(RUNS)).map(|entry| entry.path());
        let folders = points.chain([self.path(OPTIMA)]);
        folders.flat_map(list).for_each(drop);
    }

    /// Removes the drafts that killed processes left. Call it only when nobody is writing.
    pub fn remove_drafts(&self) {
        // What cannot be removed does no harm.
        let _ = fs::remove_dir_all(self.path(DRAFTS));
    }
}

/// Where a run is stored.
pub fn run_file(id: Id, seed: u64) -> PathBuf {
    format!("{RUNS}/{id}/{seed}.json").into()
}

/// Where an optimum is stored.
pub fn optimum_file(id: Id) -> PathBuf {
    format!("{OPTIMA}/{id}.json").into()
}
