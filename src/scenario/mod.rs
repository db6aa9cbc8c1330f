//! Files in and out: YAML scenarios, importers and generators.

mod error;
mod guard;
mod interference;
mod keys;
mod limits;
mod overrides;
mod read;
mod scalar;
mod settings;
mod spelling;
mod text;
mod tree;
mod warnings;
mod write;

pub use error::ScenarioError;
pub use settings::{PolicyName, QCsmaSettings, Scenario};
pub use spelling::unknown;
pub use text::Source;
