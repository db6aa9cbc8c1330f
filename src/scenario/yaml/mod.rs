//! Parsing YAML against a set of typed keys, which scenario and experiment files each declare.

pub mod field;
mod parser;
mod scalar;
mod tree;
mod units;

pub use parser::Grammar;
pub use scalar::{Kind, LEAST_POSITIVE, Scalar, keyword, rounded};
pub use tree::Value;
pub use units::{Rate, format_duration, in_one_unit};
