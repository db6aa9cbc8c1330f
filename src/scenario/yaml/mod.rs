//! Parsing YAML against a set of typed keys, which scenario and experiment files each declare.

pub mod field;
mod parser;
mod scalar;
mod tree;

pub use parser::Grammar;
pub use scalar::{Kind, LEAST_POSITIVE, Scalar, format_duration, keyword, rounded};
pub use tree::Value;
