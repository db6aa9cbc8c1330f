//! What reading and checking a scenario needs to know of a policy. Each policy declares one.

use super::parameters::{ParameterValues, Section};

/// A policy's name and settings.
#[derive(Clone, Copy, Debug)]
pub struct PolicySchema {
    /// The name in files, flags and reports.
    pub name: &'static str,
    /// Its sections of parameters, which policies may share.
    pub parameters: &'static [Section],
    /// The general settings that affect it.
    pub uses: Uses,
    /// False if it sends outside the subchannels that it wins.
    pub obeys_interference: bool,
    /// Given a scenario's `warmup` and parameters, a warning if they are legal but probably not meant.
    pub advise: fn(Option<u32>, &ParameterValues) -> Option<String>,
}

/// The settings that only some policies use. Giving one to another policy gets a warning.
#[derive(Clone, Copy, Debug)]
pub struct Uses {
    /// `planning_rounds`.
    pub planning_rounds: bool,
    /// A link's `aggression`.
    pub aggression: bool,
    /// The faults that hit control messages.
    pub control_messages: bool,
    /// `faults.missed_carrier`.
    pub carrier_sense: bool,
    /// `faults.backoff_slots`.
    pub ticks: bool,
}

impl Uses {
    /// None of them.
    pub const NOTHING: Self = Self {
        planning_rounds: false,
        aggression: false,
        control_messages: false,
        carrier_sense: false,
        ticks: false,
    };

    /// Those of a policy whose links contend with timers, and whose actors exchange messages.
    pub const TIMERS_AND_MESSAGES: Self = Self {
        control_messages: true,
        carrier_sense: true,
        ticks: true,
        ..Self::NOTHING
    };
}

impl PolicySchema {
    /// A policy that obeys interference and adds no warning.
    pub const fn new(name: &'static str, parameters: &'static [Section], uses: Uses) -> Self {
        Self {
            name,
            parameters,
            uses,
            obeys_interference: true,
            advise: |_, _| None,
        }
    }
}

/// Names are unique.
impl PartialEq for PolicySchema {
    fn eq(&self, other: &Self) -> bool {
        self.name == other.name
    }
}
