//! Parsing YAML against a set of typed keys, which scenario and experiment files each declare.

pub mod field;
mod parser;
mod scalar;
mod tree;

pub use parser::Grammar;
pub use scalar::{Kind, Scalar, TINIEST, check_name, keyword, rounded, spell_duration};
pub use tree::Value;
