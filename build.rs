//! Fingerprints the source code and its dependencies as `EMU_BUILD`.
//!
//! People change a policy without changing the version number, and a campaign must not mix the
//! results from before and after.

use std::io;
use std::path::Path;

#[path = "src/experiment/sweep/storage/fingerprint.rs"]
mod fingerprint;
#[path = "src/experiment/sweep/storage/hash.rs"]
mod hash;

fn main() -> io::Result<()> {
    let inputs = fingerprint::MANIFESTS.into_iter().chain(["src"]);
    for path in inputs.filter(|path| Path::new(path).exists()) {
        println!("cargo::rerun-if-changed={path}");
    }
    let build = fingerprint::fingerprint(Path::new("."))?;
    println!("cargo::rustc-env=EMU_BUILD={build:016x}");
    Ok(())
}
