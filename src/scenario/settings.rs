//! A validated scenario: a network and how to run it.

use std::fmt;
use std::sync::Arc;

use super::interference::Interference;
use crate::network::{Faults, Network};

/// A network, its traffic and faults, and the settings of one run.
#[derive(Clone, Debug, PartialEq)]
pub struct Scenario {
    pub(crate) network: Arc<Network>,
    /// Subchannels, and the multiplier of arrivals.
    pub(crate) scale: u32,
    /// Measured slots.
    pub(crate) slots: u64,
    pub(crate) seed: u64,
    pub(crate) policy: PolicyName,
    /// Rounds of planning; `None` is the policy's default.
    pub(crate) planning_rounds: Option<u32>,
    /// Unmeasured slots before the measured ones; `None` is the policy's default.
    pub(crate) warmup: Option<u32>,
    pub(crate) q_csma: QCsmaSettings,
    pub(crate) faults: Faults,
    /// The rule that gave the conflicts; `None` if they were listed.
    pub(crate) interference: Option<Interference>,
    /// A warning about how the file was decoded.
    pub(crate) assumption: Option<String>,
}

impl Scenario {
    /// A network with the settings of a file that states none.
    pub(super) fn with_defaults(network: Arc<Network>, interference: Option<Interference>) -> Self {
        Self {
            network,
            scale: 1,
            slots: 10_000,
            seed: 1,
            policy: PolicyName::default(),
            planning_rounds: None,
            warmup: None,
            q_csma: QCsmaSettings::default(),
            faults: Faults::default(),
            interference,
            assumption: None,
        }
    }
}

/// The choices that Q-CSMA leaves open; `None` is the policy's default.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct QCsmaSettings {
    /// Whether a link's weight is log(αQ), rather than the paper's Q.
    pub logarithmic: Option<bool>,
    /// The α of log(αQ).
    pub alpha: Option<f64>,
    /// Whether nodes drop packets that can no longer arrive in time.
    pub drop_hopeless: Option<bool>,
}

/// A built-in policy.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum PolicyName {
    /// The paper's policy: planned tables, truncated to the subchannels won.
    #[default]
    Priced,
    /// The same tables without truncation, which does not obey interference.
    Relaxed,
    /// The paper's three-timescale learner.
    Online,
    /// Links bid the gain of their best packet.
    Auction,
    /// Q-CSMA with earliest-deadline-first on shortest paths.
    QCsma,
    /// The optimum's independent sets, rounded to the subchannels.
    FixedSchedule,
    /// Greedy by urgency on least-expected-transmission routes.
    LeastLaxity,
    /// Greedy max-weight on queue differences.
    Backpressure,
}

impl PolicyName {
    /// Every built-in policy, in the order that tables list them.
    pub const ALL: &'static [Self] = &[
        Self::Priced,
        Self::Relaxed,
        Self::Online,
        Self::Auction,
        Self::QCsma,
        Self::FixedSchedule,
        Self::LeastLaxity,
        Self::Backpressure,
    ];

    /// The name used in files, flags and reports.
    pub const fn as_str(self) -> &'static str {
        match self {
            Self::Priced => "priced",
            Self::Relaxed => "relaxed",
            Self::Online => "online",
            Self::Auction => "auction",
            Self::QCsma => "q-csma",
            Self::FixedSchedule => "fixed-schedule",
            Self::LeastLaxity => "least-laxity",
            Self::Backpressure => "backpressure",
        }
    }
}

impl fmt::Display for PolicyName {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.pad(self.as_str())
    }
}
