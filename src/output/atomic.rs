//! Files that appear whole or not at all.

use std::fs::File;
use std::io::{self, BufWriter, Write};
use std::path::{Path, PathBuf};

use tempfile::TempPath;

/// A file that is being written. Until [`commit`](Self::commit), its destination is untouched.
pub struct AtomicFile {
    file: BufWriter<File>,
    /// Removes the draft when it is dropped.
    draft: TempPath,
    destination: PathBuf,
}

impl AtomicFile {
    /// Starts a draft in `drafts`, a folder on the same file system as `destination`.
    pub fn new(destination: &Path, drafts: &Path) -> io::Result<Self> {
        let create = |path: &Path| File::create_new(path);
        // Unlike the files that `tempfile` creates, these get the usual permissions.
        let (file, draft) = tempfile::Builder::new()
            .make_in(drafts, create)?
            .into_parts();
        Ok(Self {
            file: BufWriter::new(file),
            draft,
            destination: destination.to_owned(),
        })
    }

    /// Puts the file in place. It is synced first, as a full network disk may not show before.
    pub fn commit(self) -> io::Result<()> {
        self.file.into_inner()?.sync_all()?;
        Ok(self.draft.persist(self.destination)?)
    }
}

impl Write for AtomicFile {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.file.write(bytes)
    }

    fn flush(&mut self) -> io::Result<()> {
        self.file.flush()
    }
}
