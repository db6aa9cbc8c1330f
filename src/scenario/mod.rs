//! Files in and out: YAML scenarios, importers and generators.

mod draft;
mod error;
mod examples;
mod experiment;
pub mod generate;
mod guard;
pub mod import;
mod interference;
mod keys;
mod limits;
mod overrides;
mod read;
mod scalar;
mod schema;
mod settings;
mod spelling;
#[cfg(test)]
mod tests;
mod text;
mod traffic;
mod tree;
mod warnings;
mod write;

pub use draft::{Draft, Setup};
pub use error::ScenarioError;
pub use examples::EXAMPLES;
pub use experiment::{Axis, Experiment};
pub use interference::Interference;
pub use scalar::{parse_deadline, parse_probability, parse_rate};
pub use schema::json_schema;
pub use settings::{PolicyName, QCsmaSettings, Scenario};
pub use spelling::unknown;
pub use text::Source;
pub use traffic::Traffic;
