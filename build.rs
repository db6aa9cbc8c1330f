//! Fingerprints the source code and its dependencies as `EMU_BUILD`.
//!
//! People change a policy without changing the version number, and a campaign must not mix the
//! results from before and after.

use std::io;
use std::path::Path;

#[path = "src/experiment/sweep/fingerprint.rs"]
mod fingerprint;
#[path = "src/experiment/sweep/hash.rs"]
mod hash;

fn main() -> io::Result<()> {
    for path in fingerprint::MANIFESTS
        .into_iter()
        .chain(["src"])
        .filter(|path| Path::new(path).exists())
    {
        println!("cargo::rerun-if-changed={path}");
    }
    println!(
        "cargo::rustc-env=EMU_BUILD={:016x}",
        fingerprint::fingerprint(Path::new("."))?
    );
    Ok(())
}
