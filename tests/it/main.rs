//! The integration tests, a module per behaviour.

mod bound;
