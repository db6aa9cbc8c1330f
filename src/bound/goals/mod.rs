//! Goals: the best value of each objective, and whether the requirements can be met at all.

mod epochs;
mod headroom;
mod proof;
mod search;
mod utility;

pub use headroom::{Headroom, headroom};
pub use proof::UtilityProof;
pub use utility::utility;
