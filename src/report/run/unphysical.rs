//! Runs that no radio could repeat, and what is left of their verdicts.

use std::fmt;

use super::{Airtime, Report};

/// Why no radio could repeat a policy's runs. It then meets no requirement, and has no rank.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Unphysical {
    NoAirtime,
    IgnoresInterference,
}

impl Unphysical {
    /// The first thing that is wrong with runs that have this mean airtime, if anything is.
    pub fn of(obeys_interference: bool, airtime: Option<&Airtime>) -> Option<Self> {
        Self::all(obeys_interference, airtime).next()
    }

    fn all(
        obeys_interference: bool,
        airtime: Option<&Airtime>,
    ) -> impl Iterator<Item = Self> + use<> {
        // Earlier releases stored no `too_short`.
        let no_airtime = airtime.is_some_and(|airtime| airtime.too_short || airtime.data == 0.0);
        let causes = [
            no_airtime.then_some(Self::NoAirtime),
            (!obeys_interference).then_some(Self::IgnoresInterference),
        ];
        causes.into_iter().flatten()
    }

    /// What is left of the verdict that the counts of packets give on a requirement.
    pub fn verdict(self, required: f64, met: Option<bool>) -> Option<bool> {
        match self {
            Self::NoAirtime => Some(required == 0.0),
            // What it misses with spare bandwidth it would miss without, but what it meets shows nothing.
            Self::IgnoresInterference => met.filter(|met| !met),
        }
    }
}

impl fmt::Display for Unphysical {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.write_str(match self {
            Self::NoAirtime => "leaves no airtime for packets",
            Self::IgnoresInterference => "does not obey interference",
        })
    }
}

impl Report {
    fn unphysical(&self) -> impl Iterator<Item = Unphysical> + use<> {
        Unphysical::all(self.obeys_interference, self.airtime.as_ref())
    }

    /// Why no radio could repeat this run, if none could.
    pub(crate) fn why_unphysical(&self) -> Option<String> {
        self.unphysical().last().map(|cause| match cause {
            Unphysical::NoAirtime => "no airtime is left for packets".to_owned(),
            Unphysical::IgnoresInterference => format!("`{}` {cause}", self.policy),
        })
    }

    /// Whether contention and control leave too little of a slot for a packet.
    pub(crate) fn has_no_airtime(&self) -> bool {
        self.unphysical()
            .any(|cause| cause == Unphysical::NoAirtime)
    }

    /// Withdraws the verdicts that no radio could repeat.
    pub(super) fn withdraw_unphysical_verdicts(&mut self) {
        for cause in self.unphysical() {
            for flow in &mut self.flows {
                flow.met = (flow.required).and_then(|required| cause.verdict(required, flow.met));
                flow.packets_needed = None;
            }
        }
    }
}
