//! Fingerprints the source code as `EMU_BUILD`.
//!
//! People change a policy without changing the version number, and a campaign must not mix the
//! results from before and after.

use std::path::{Path, PathBuf};
use std::{fs, io};

#[path = "src/experiment/sweep/hash.rs"]
mod hash;

fn main() -> io::Result<()> {
    println!("cargo::rerun-if-changed=src");
    let mut files = Vec::new();
    find_sources(Path::new("src"), &mut files)?;
    files.sort();
    let mut code = Vec::new();
    for file in files {
        code.extend(fs::read(file)?);
    }
    code.retain(|&byte| byte != b'\r');
    println!(
        "cargo::rustc-env=EMU_BUILD={:016x}",
        hash::hash(&code) >> 64
    );
    Ok(())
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
