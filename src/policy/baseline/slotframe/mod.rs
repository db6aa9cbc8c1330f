//! `slotframe`: a central, repeating schedule of (slot, subchannel) cells, as TSCH and WirelessHART use.
//!
//! The planner follows the expected packets through the slots, and gives each slot's cells to the links on
//! which they gain most. A packet that may have been lost is still expected, so it gets spare cells. Several such
//! frames get a trial run with random packets, beside that of `fixed-schedule`, and the best is kept. The first is a coarse
//! one, which is always finished, so that a search which runs out of work still has a frame.
//!
//! The planner for the FIFO stack, in `fifo`, works in another way. On TSCH its frame is a candidate here too.

mod admission;
mod duty_cycle;
mod expected;
mod fifo;
mod gains;
mod local_search;
mod packing;
mod planner;
mod recording;
mod search;
mod settings;
mod weights;

use std::fmt;
use std::sync::Arc;

use crate::actor::Protocol;
use crate::policy::baseline::common::fifo::{DEFAULT_QUEUE, DEFAULT_RETRIES, Stack};
use crate::policy::baseline::common::schedule::{LinkLayer, as_planned_for, protocol};
use crate::policy::{Definition, Knowledge};
use crate::scenario::field::Keyword;
use crate::scenario::{ParameterValues, PolicySchema, Radios, Scenario, Uses, parameters};

/// The links that every WirelessHART device must have room for (IEC 62591). Contiki-NG has 32 unless it is built with more.
const DEFAULT_CELLS: u32 = 64;

parameters! {
    "slotframe" {
        /// With `forwarding: fifo`, the most cells that a node may have, counting one for beacons.
        cells: u32 = DEFAULT_CELLS, whole(2, 65_535);
        /// The most work of the search for a frame; 1 is a few seconds.
        effort: f64 = 1.0, real(0.0, 1e6);
        /// Whether a node fills its cells by tables of gains (tables), or runs the FIFO stack of the tsch radio on one route for each flow (fifo).
        forwarding: Forwarding = Forwarding::Tables, keyword::<Forwarding>();
        /// The most slots in a frame, unless it has tables and the common period is longer; 0 means 400, or the longest deadline if that is more.
        length: u32 = 0, whole(0, 65_535);
    }
}

/// The policy.
pub const POLICY: Definition = Definition {
    schema: PolicySchema {
        advise,
        fifo_setting: |values| is_fifo(values).then_some("slotframe.forwarding: fifo"),
        ..PolicySchema::new("slotframe", &[Parameters::SECTION], Uses::NOTHING).on(Radios::Any)
    },
    knowledge: Knowledge::Central("a schedule and tables"),
    plans_on_shares: true,
    build: &build,
};

/// How a node chooses the packet for a cell.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Forwarding {
    /// The one that gains most from it.
    Tables,
    /// The first of those whose route takes that link.
    Fifo,
}

impl Keyword for Forwarding {
    const VALUES: &[Self] = &[Self::Tables, Self::Fifo];
    const NAMES: &[&str] = &["tables", "fifo"];
}

impl fmt::Display for Forwarding {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.write_str(Self::NAMES[*self as usize])
    }
}

fn is_fifo(values: &ParameterValues) -> bool {
    Parameters::of(values).forwarding == Forwarding::Fifo
}

fn advise(_warmup: Option<u32>, values: &ParameterValues) -> Option<String> {
    let is_unused = values.stated(Parameters::SECTION.name, "cells").is_some() && !is_fifo(values);
    is_unused
        .then(|| "`slotframe.cells` has no effect without `slotframe.forwarding: fifo`".to_owned())
}

fn build(scenario: &Scenario) -> Arc<dyn Protocol> {
    let Parameters {
        cells,
        effort,
        forwarding,
        length,
    } = Parameters::of(&scenario.parameters);
    // Beacons take a slot.
    let least = if scenario.is_tsch() { 2 } else { 1 };
    let (planned_for, slots) = (
        as_planned_for(scenario),
        (length > 0).then_some(u64::from(length.max(least))),
    );
    if forwarding == Forwarding::Tables {
        return protocol(scenario, search::best_plan(&planned_for, effort, slots));
    }
    let mut link_layer = LinkLayer::of(scenario);
    link_layer.queue.get_or_insert(DEFAULT_QUEUE);
    link_layer.retries.get_or_insert(DEFAULT_RETRIES);
    let cells = slots.map_or(cells, |slots| cells.min(slots as u32));
    let frame = fifo::best_frame(
        &planned_for,
        link_layer,
        fifo::FrameLimits { slots, cells },
        effort,
    );
    Stack::playing(&scenario.network, Arc::new(frame)).protocol(scenario)
}
