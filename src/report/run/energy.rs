//! What a run on TSCH costs the nodes that have batteries.

use serde::{Deserialize, Serialize};

use super::NodeReport;
use crate::output::table::brief;
use crate::report::statistics::mean;

/// The energy of the nodes that are not on mains. Over several runs, each figure is the mean of the runs' own.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Energy {
    /// Their mean duty cycle.
    pub duty_cycle_mean: f64,
    /// The highest duty cycle of any.
    pub duty_cycle_max: f64,
    /// Their mean current, in microamperes.
    pub current_ua_mean: f64,
    /// The highest mean current of any, which decides when the first battery is empty.
    pub current_ua_max: f64,
    /// The nodes above `radio.duty_cycle`. Over several runs, it is the most in any one.
    pub nodes_above_duty_cycle: usize,
}

impl Energy {
    /// The headings of [`cells`](Self::cells).
    pub(crate) const HEADINGS: [&str; 2] = ["duty cycle mean/max", "µA mean/max"];

    /// The energy of these nodes, if any has a TSCH radio and a battery.
    pub(super) fn of(nodes: &[NodeReport]) -> Option<Self> {
        let on_battery = || nodes.iter().filter(|node| !node.mains);
        let duty_cycles = Vec::from_iter(on_battery().filter_map(|node| node.duty_cycle));
        let currents = Vec::from_iter(on_battery().filter_map(|node| node.current_ua));
        let largest = |values: &[f64]| values.iter().copied().reduce(f64::max);
        Some(Self {
            duty_cycle_max: largest(&duty_cycles)?,
            duty_cycle_mean: mean(&duty_cycles),
            current_ua_max: largest(&currents)?,
            current_ua_mean: mean(&currents),
            nodes_above_duty_cycle: on_battery().filter(|node| node.above_duty_cycle).count(),
        })
    }

    /// The energy of several runs of one policy, if there are any.
    pub(crate) fn mean(runs: impl Iterator<Item = Self> + Clone) -> Option<Self> {
        let mean_of = |part: fn(Self) -> f64| mean(&Vec::from_iter(runs.clone().map(part)));
        Some(Self {
            nodes_above_duty_cycle: runs.clone().map(|run| run.nodes_above_duty_cycle).max()?,
            duty_cycle_mean: mean_of(|run| run.duty_cycle_mean),
            duty_cycle_max: mean_of(|run| run.duty_cycle_max),
            current_ua_mean: mean_of(|run| run.current_ua_mean),
            current_ua_max: mean_of(|run| run.current_ua_max),
        })
    }

    /// The duty cycles and the currents, for a table.
    pub(crate) fn cells(self) -> [String; 2] {
        [
            [self.duty_cycle_mean, self.duty_cycle_max].map(duty_cycle_text),
            [self.current_ua_mean, self.current_ua_max].map(current_text),
        ]
        .map(|pair| pair.join(" / "))
    }

    /// Such as `3 nodes above the duty cycle`, if any are.
    pub(crate) fn excess(self) -> Option<String> {
        match self.nodes_above_duty_cycle {
            0 => None,
            1 => Some("1 node above the duty cycle".to_owned()),
            count => Some(format!("{count} nodes above the duty cycle")),
        }
    }
}

/// A duty cycle as a percentage. It has more decimals than most, since limits of 1% or less are common.
pub fn duty_cycle_text(fraction: f64) -> String {
    format!("{:.3}%", 100.0 * fraction)
}

/// A current in microamperes, without the unit.
pub fn current_text(microamperes: f64) -> String {
    if microamperes >= 1.0 {
        format!("{microamperes:.1}")
    } else {
        brief(microamperes)
    }
}
