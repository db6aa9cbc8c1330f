//! Opening the files that a run writes, without destroying anything by mistake.

use std::fs::File;
use std::io;
use std::path::Path;

use same_file::Handle;

use super::Failure;

/// The regular files that a command already reads or writes, each with what it is used as.
pub struct FilesInUse(Vec<(Handle, String)>);

/// A file that is open for writing, and still has its old contents.
pub struct OutputFile<'a> {
    /// Where it is.
    pub path: &'a Path,
    file: File,
}

impl FilesInUse {
    /// The scenario, which `-` takes from standard input, and standard output.
    pub fn new(scenario: &Path) -> Self {
        let input = match scenario {
            path if path == Path::new("-") => Handle::stdin().ok(),
            path if path.is_file() => Handle::from_path(path).ok(),
            // Opening a named pipe a second time would wait for ever.
            _ => None,
        };
        let files = [
            (input, "the scenario"),
            (Handle::stdout().ok(), "standard output"),
        ];
        let open = files
            .into_iter()
            .filter_map(|(file, role)| Some((file?, role.to_owned())));
        Self(open.collect())
    }

    /// Opens the `path` given to `flag`, unless it is in use under any name.
    pub fn open<'a>(&mut self, flag: &str, path: &'a Path) -> Result<OutputFile<'a>, Failure> {
        if path == Path::new("-") {
            return Err(Failure::input(format_args!(
                "{flag} needs a file or a named pipe, since standard output carries the report"
            )));
        }
        let refuse = |cause: &dyn std::fmt::Display| {
            Failure::Input(format!("{flag}: cannot write {}: {cause}", path.display()))
        };
        let open = || -> io::Result<(File, Option<Handle>)> {
            let file = File::options()
                .write(true)
                .create(true)
                .truncate(false)
                .open(path)?;
            let regular = file.metadata()?.is_file();
            let handle = regular
                .then(|| Handle::from_file(file.try_clone()?))
                .transpose()?;
            Ok((file, handle))
        };
        let (file, handle) = open().map_err(|error| refuse(&error))?;
        if let Some(handle) = handle {
            if let Some((_, role)) = self.0.iter().find(|(used, _)| *used == handle) {
                return Err(refuse(&format_args!("that file is {role}")));
            }
            self.0.push((handle, format!("also given to {flag}")));
        }
        Ok(OutputFile { path, file })
    }
}

impl OutputFile<'_> {
    /// Discards the old contents. Call it once every output file has been opened.
    pub fn truncate(self) -> Result<File, Failure> {
        let empty = || match self.file.metadata()?.is_file() {
            true => self.file.set_len(0),
            false => Ok(()),
        };
        empty().map_err(|error| Failure::cannot_write(self.path, error))?;
        Ok(self.file)
    }
}
