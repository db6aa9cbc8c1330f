//! What several test modules need: running scenarios, and making random ones.

mod folder;
mod optima;
mod random_network;

use std::io::Write;
use std::path::{Path, PathBuf};

use emu::{Engine, Report, Run, Scenario};
use flate2::Compression;
use flate2::write::GzEncoder;

pub use folder::Folder;
pub use optima::{FAIR_OPTIMA, OPTIMA, TESTBED, fair_optima, optimum};
pub use random_network::{RandomNetwork, cases};

/// A path within the checkout.
pub fn in_checkout(path: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join(path)
}

/// The files of a folder of the checkout, without its subfolders.
pub fn files_in(folder: &str) -> Vec<PathBuf> {
    let entries = std::fs::read_dir(in_checkout(folder)).unwrap();
    let paths = entries.map(|entry| entry.unwrap().path());
    paths.filter(|path| path.is_file()).collect()
}

/// A scenario of `topologies/`.
pub fn shipped(name: &str) -> Scenario {
    Scenario::load(in_checkout(&format!("topologies/{name}.yaml"))).unwrap()
}

/// A file of third-party data, which is not shipped. Only ignored tests may ask for one.
pub fn shared(path: &str) -> Vec<u8> {
    let path = in_checkout("../shared").join(path);
    std::fs::read(&path).unwrap_or_else(|error| panic!("{}: {error}", path.display()))
}

/// The text of a scenario of `topologies/` or of the [`TESTBED`], for adding settings to.
pub fn topology(name: &str) -> String {
    if name == TESTBED {
        return String::from_utf8(shared("scenarios/grenoble.yaml")).unwrap();
    }
    std::fs::read_to_string(in_checkout(&format!("topologies/{name}.yaml"))).unwrap()
}

/// The text of a small input that emu once got wrong.
pub fn case(name: &str) -> String {
    std::fs::read_to_string(in_checkout(&format!("tests/fixtures/cases/{name}.yaml"))).unwrap()
}

/// A scenario that must be valid.
pub fn parse(yaml: &str) -> Scenario {
    Scenario::from_yaml(yaml).unwrap_or_else(|error| panic!("{error}\n{yaml}"))
}

/// Runs a scenario on the direct engine.
pub fn run(scenario: &Scenario) -> Report {
    Run::new(scenario).engine(Engine::Direct).execute().unwrap()
}

pub fn gzip(bytes: impl AsRef<[u8]>) -> Vec<u8> {
    let mut encoder = GzEncoder::new(Vec::new(), Compression::fast());
    encoder.write_all(bytes.as_ref()).unwrap();
    encoder.finish().unwrap()
}

/// Checks a frequency over `trials` independent trials, to four standard errors.
#[track_caller]
pub fn assert_frequency(measured: f64, expected: f64, trials: u64) {
    let tolerance = 4.0 * (expected * (1.0 - expected) / trials as f64).sqrt();
    assert!(
        (measured - expected).abs() <= tolerance,
        "measured {measured}, expected {expected} ± {tolerance}"
    );
}

/// Checks that every packet is counted once, that none is delivered late, and that each loss has a cause.
pub fn assert_conserved_and_timely(report: &Report) {
    for flow in &report.flows {
        let accounted = flow.delivered + flow.expired + flow.dropped + flow.in_flight;
        assert_eq!(flow.arrived, accounted, "{}", report.policy);
        let longest = flow.delay.as_ref().map_or(0, |delay| delay.histogram.len());
        assert!(longest <= flow.deadline as usize, "{}", report.policy);
        let explained: u64 = flow.losses.iter().map(|loss| loss.packets).sum();
        assert_eq!(explained, flow.expired + flow.dropped, "{}", report.policy);
    }
}
