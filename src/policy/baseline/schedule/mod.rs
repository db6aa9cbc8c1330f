//! `schedule`: the scenario's own cells and routes, on the FIFO stack.

use std::collections::BTreeSet;
use std::sync::Arc;

use crate::network::Frame;
use crate::policy::baseline::common::fifo::{Stack, routes_over};
use crate::policy::{Definition, Knowledge};
use crate::scenario::{PolicySchema, Radios, Uses};

const USES: Uses = Uses {
    routes: true,
    schedule: true,
    ..Uses::NOTHING
};

/// The policy.
pub const POLICY: Definition = Definition {
    schema: PolicySchema::new("schedule", &[], USES).on(Radios::Tsch),
    knowledge: Knowledge::Central("a schedule and routes"),
    plans_on_shares: false,
    build: &|scenario| {
        let stated = scenario.schedule.as_deref().cloned();
        let mut frame = stated.unwrap_or_else(|| Frame::new(vec![Vec::new()]));
        let with_cells = BTreeSet::from_iter(frame.slots().iter().flatten().map(|cell| cell.link));
        frame.routes = routes_over(scenario, |link| with_cells.contains(&link));
        Stack::playing(&scenario.network, Arc::new(frame)).protocol(scenario)
    },
};
