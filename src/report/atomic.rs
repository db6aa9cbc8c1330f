//! Files that appear whole or not at all.

use std::fs;
use std::io::{self, BufWriter, Write};
use std::path::{Path, PathBuf};

use tempfile::NamedTempFile;

/// A file that is being written. Until [`commit`](Self::commit), its destination is untouched.
pub struct AtomicFile {
    draft: BufWriter<NamedTempFile>,
    destination: PathBuf,
}

impl AtomicFile {
    /// Starts a draft in `drafts`, a folder on the same file system as `destination`.
    pub fn new(destination: &Path, drafts: &Path) -> io::Result<Self> {
        let create = |path: &Path| fs::File::create_new(path);
        // Unlike the crate's own files, these get the usual permissions.
        let draft = tempfile::Builder::new().make_in(drafts, create)?;
        Ok(Self {
            draft: BufWriter::new(draft),
            destination: destination.to_owned(),
        })
    }

    /// Puts the file in place. It is synced first, as a full network disk may not show before.
    pub fn commit(self) -> io::Result<()> {
        let draft = self.draft.into_inner()?;
        draft.as_file().sync_all()?;
        draft.persist(self.destination)?;
        Ok(())
    }
}

impl Write for AtomicFile {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.draft.write(bytes)
    }

    fn flush(&mut self) -> io::Result<()> {
        self.draft.flush()
    }
}
