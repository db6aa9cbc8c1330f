//! Files in and out: YAML scenarios, importers and generators.
//!
//! `input` decodes a file, `yaml` parses it into a tree, and `format` says which keys the tree may
//! have. The files here make a [`Scenario`] of that tree, and `checks` judges it as a whole.
//!
//! Nothing here knows a policy. A [`Format`] is made from the schemas that policies declare.

mod checks;
mod examples;
mod experiment;
mod format;
pub mod generate;
pub mod import;
mod input;
mod outline;
mod overrides;
mod radio;
mod rates;
mod read;
mod schedule;
mod settings;
mod stated_times;
#[cfg(test)]
mod tests;
mod times;
mod write;
mod yaml;

pub use examples::EXAMPLES;
pub use experiment::{Axis, Experiment, is_experiment_key};
pub use format::Format;
pub use format::interference::Interference;
pub use format::json_schema::json_schema;
pub use format::keys::{
    parse_deadline, parse_period, parse_probability, parse_profile, parse_rate, parse_spell,
};
pub(crate) use format::parameters::parameters;
pub use format::parameters::{ParameterValues, Section};
pub use format::policy_schema::{PolicySchema, Radios, Uses};
pub use generate::draft::{Draft, Setup};
pub use generate::traffic::Traffic;
pub use input::{ScenarioError, Source, deprecation, same_keyword, unknown};
pub use outline::{FlowOutline, NodeOutline, Outline};
pub use settings::Scenario;
pub use yaml::{Scalar, field};
