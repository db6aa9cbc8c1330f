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
    /// The radios that it can run on.
    pub radios: Radios,
    /// Given a scenario's parameters, the setting that puts it on the FIFO stack, if any does. It then needs TSCH, and follows routes.
    pub fifo_setting: fn(&ParameterValues) -> Option<&'static str>,
    /// False if it sends outside the subchannels that it wins.
    pub obeys_interference: bool,
    /// Given a scenario's `warmup` and parameters, a warning if they are legal but probably not meant.
    pub advise: fn(Option<u32>, &ParameterValues) -> Option<String>,
}

/// The radios that a policy can run on.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Radios {
    /// All but TSCH, since it needs a mini-slot or messages outside frames.
    #[default]
    MiniSlot,
    /// Only TSCH.
    Tsch,
    /// Every radio.
    Any,
}

impl Radios {
    /// Whether they include TSCH if `is_tsch`, and else the other radios.
    pub fn include(self, is_tsch: bool) -> bool {
        self == Self::Any || (self == Self::Tsch) == is_tsch
    }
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
    /// A flow's `route`.
    pub routes: bool,
    /// `schedule`, without which it cannot run.
    pub schedule: bool,
}

impl Uses {
    /// None of them.
    pub const NOTHING: Self = Self {
        planning_rounds: false,
        aggression: false,
        control_messages: false,
        carrier_sense: false,
        ticks: false,
        routes: false,
        schedule: false,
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
    /// A policy for the radios with a mini-slot, which obeys interference and adds no warning.
    pub const fn new(name: &'static str, parameters: &'static [Section], uses: Uses) -> Self {
        Self {
            name,
            parameters,
            uses,
            radios: Radios::MiniSlot,
            fifo_setting: |_| None,
            obeys_interference: true,
            advise: |_, _| None,
        }
    }

    /// The same policy, for these radios.
    pub const fn on(self, radios: Radios) -> Self {
        Self { radios, ..self }
    }
}

/// Names are unique.
impl PartialEq for PolicySchema {
    fn eq(&self, other: &Self) -> bool {
        self.name == other.name
    }
}
