//! Goals: the best value of each objective, and whether the requirements can be met at all.

mod headroom;
mod search;
mod utility;

pub use headroom::{Headroom, headroom};
pub use utility::utility;
