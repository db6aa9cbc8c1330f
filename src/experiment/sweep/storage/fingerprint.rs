//! The fingerprint of a build. The build script uses it, and here it is only tested.

use std::path::{Path, PathBuf};
use std::{fs, io};

use super::hash::hash;

/// What decides a build beside its source. A crate that depends on emu has a lock file of its own instead.
pub const MANIFESTS: [&str; 2] = ["Cargo.toml", "Cargo.lock"];

/// A hash of the source code and the dependencies of the crate in `root`.
pub fn fingerprint(root: &Path) -> io::Result<u64> {
    let mut files = Vec::from(MANIFESTS.map(|name| root.join(name)));
    files.retain(|path| path.exists());
    find_sources(&root.join("src"), &mut files)?;
    files.sort();
    let mut code = Vec::new();
    for file in files {
        code.extend(fs::read(file)?);
    }
    // A checkout on Windows is the same build.
    code.retain(|&byte| byte != b'\r');
    Ok((hash(&code) >> 64) as u64)
}

fn find_sources(folder: &Path, files: &mut Vec<PathBuf>) -> io::Result<()> {
    for entry in fs::read_dir(folder)? {
        let path = entry?.path();
        if path.is_file() && path.extension().is_some_and(|extension| extension == "rs") {
            files.push(path);
        } else if path.is_dir() {
            find_sources(&path, files)?;
        }
    }
    Ok(())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn another_version_of_a_dependency_is_another_build() {
        let root = tempfile::tempdir().unwrap();
        fs::create_dir(root.path().join("src")).unwrap();
        let with_lock = |text: &str| {
            fs::write(root.path().join("Cargo.lock"), text).unwrap();
            fingerprint(root.path()).unwrap()
        };
        assert_ne!(with_lock("rand 0.10.0\n"), with_lock("rand 0.10.1\n"));
        assert_eq!(with_lock("rand 0.10.0\n"), with_lock("rand 0.10.0\r\n"));
    }
}
