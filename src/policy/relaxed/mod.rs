//! `relaxed`: the tables of `priced`, with links that keep to their shares only on average.
//!
//! This is the policy of the paper's Theorem 1. It sends on bandwidth that no radio has.

use std::sync::Arc;

use super::Definition;
use super::priced::{self, Priced};
use crate::mac::transmitter::Excess;
use crate::scenario::PolicySchema;

/// The policy.
pub const POLICY: Definition = Definition {
    schema: PolicySchema {
        name: "relaxed",
        obeys_interference: false,
        ..priced::POLICY.schema
    },
    build: &|scenario| Arc::new(Priced::new(scenario, Excess::Borrow)),
    ..priced::POLICY
};
