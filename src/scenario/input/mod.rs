//! What every reader of a user's file needs: decoding, limits, names, and errors that show their place.

mod error;
mod keywords;
pub mod limits;
mod names;
mod source;
mod structure;
mod warnings;

pub use error::{Problem, ScenarioError, counted, quoted};
pub use keywords::{same_keyword, unknown};
pub use names::{check_name, has_lost_digits, plain_spelling};
pub use source::{MIXED_ENCODINGS, Source};
pub use structure::check_structure;
pub use warnings::{InputWarnings, deprecation};
