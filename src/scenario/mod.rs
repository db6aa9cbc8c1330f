//! Files in and out: YAML scenarios, importers and generators.

mod settings;

pub use settings::{PolicyName, QCsmaSettings, Scenario};
