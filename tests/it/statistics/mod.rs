//! Whether a report's estimates are unbiased, and its intervals hold the truth.

mod intervals;
mod unbiased;
mod verdicts;
