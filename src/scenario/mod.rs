//! Files in and out: YAML scenarios, importers and generators.
//!
//! Nothing here knows a policy. A [`Format`] is made from the schemas of those that there are.

mod bursts;
mod draft;
mod error;
mod examples;
mod experiment;
pub mod field;
mod format;
pub mod generate;
mod guard;
pub mod import;
mod interference;
mod keys;
mod limits;
mod memory;
mod names;
mod overrides;
mod parameters;
mod policy_schema;
mod radio;
mod read;
mod scalar;
mod schema;
mod settings;
mod spelling;
mod stated_times;
#[cfg(test)]
mod tests;
mod text;
mod times;
mod traffic;
mod tree;
mod warnings;
mod write;
mod yaml;

pub use draft::{Draft, Setup};
pub use error::ScenarioError;
pub use examples::EXAMPLES;
pub use experiment::{Axis, Experiment, is_experiment_key};
pub use format::Format;
pub use interference::Interference;
pub use keys::{parse_deadline, parse_period, parse_probability, parse_rate, parse_spell};
pub(crate) use parameters::parameters;
pub use parameters::{ParameterValues, Section};
pub use policy_schema::{PolicySchema, Uses};
pub use schema::json_schema;
pub use settings::Scenario;
pub use spelling::{same_keyword, unknown};
pub use text::Source;
pub use traffic::Traffic;
