//! The check of a run's memory, before any is allocated.

use std::collections::BTreeMap;

use crate::network::{Flow, Link, MOST_OWN_TABLES, Network};
use crate::scenario::Scenario;
use crate::scenario::input::limits::{
    BIDS, FLOW_LINKS, LATE_ENTRIES, LATE_MESSAGES, LINK_SUBCHANNELS, PACKETS, SHARED_RADIOS,
    TABLE_STATES,
};

/// Refuses a scenario whose run would need more memory than the limits allow.
pub fn check_memory(scenario: &Scenario) -> Result<(), String> {
    let network = &*scenario.network;
    let (links, flows) = (network.links().len(), network.flows());
    let advise = |advice: &'static str| move |message| format!("{message}; {advice}");
    LINK_SUBCHANNELS
        .check(links.saturating_mul(scenario.scale as usize))
        .map_err(advise("lower `scale`"))?;
    let alive = |flow: &Flow| flow.rate * f64::from(flow.deadline.div_ceil(flow.period));
    let packets = f64::from(scenario.scale) * flows.iter().map(alive).sum::<f64>();
    PACKETS
        .check(packets as usize)
        .map_err(advise("lower `scale`, or the flows' rates or deadlines"))?;
    let degrees = || {
        network
            .node_ids()
            .map(|node| (network.outgoing(node).len(), network.incoming(node).len()))
    };
    BIDS.check((packets as usize).saturating_mul(degrees().fold(0, |most, own| own.0.max(most))))
        .map_err(advise("lower `scale`, or the flows' rates or deadlines"))?;
    if scenario.limits().any() {
        SHARED_RADIOS
            .check(
                degrees()
                    .map(|(sent, received)| (sent + received).pow(2) / 2)
                    .sum(),
            )
            .map_err(advise("leave out weak links"))?;
    }
    let delay = scenario.faults.control_delay as usize;
    LATE_MESSAGES
        .check(delay.saturating_mul(2 * network.conflict_count() + 4 * links))
        .map_err(advise("lower `faults.control_delay`"))?;
    FLOW_LINKS
        .check(links.saturating_mul(flows.len()))
        .map_err(advise("use fewer flows"))?;

    let mut classes = BTreeMap::<_, Vec<&Flow>>::new();
    for flow in flows {
        classes
            .entry((
                flow.destination,
                scenario.objective.starting_weight(flow).to_bits(),
            ))
            .or_default()
            .push(flow);
    }
    let mut tables = Vec::from_iter(classes.into_values());
    for class in tables.clone().iter().filter(|class| class.len() > 1) {
        let own = class
            .iter()
            .filter(|flow| scenario.objective.singles_out(flow))
            .count();
        tables.extend(std::iter::repeat_n(
            class.clone(),
            if own <= MOST_OWN_TABLES { own } else { 0 },
        ));
    }
    let ages: usize = tables.iter().map(|flows| longest(flows) as usize).sum();
    LATE_ENTRIES
        .check(
            delay
                .saturating_mul(ages)
                .saturating_mul(network.node_count()),
        )
        .map_err(advise("lower `faults.control_delay`"))?;
    check_tables(network, &tables).map_err(advise(
        "use shorter deadlines, or fewer destinations and weights",
    ))
}

impl Scenario {
    /// Refuses to list every flow's table apart where that would need more memory than the limits allow.
    pub(crate) fn check_tables_by_flow(&self) -> Result<(), String> {
        let flows = self.network.flows().iter().map(|flow| vec![flow]);
        check_tables(&self.network, &Vec::from_iter(flows))
    }
}

fn longest(flows: &[&Flow]) -> u32 {
    flows.iter().fold(0, |most, flow| flow.deadline.max(most))
}

/// Each of `classes` is flows to one destination, which share a table.
fn check_tables(network: &Network, classes: &[Vec<&Flow>]) -> Result<(), String> {
    let ages: usize = classes.iter().map(|flows| longest(flows) as usize).sum();
    if TABLE_STATES
        .check(network.links().len().saturating_mul(ages))
        .is_ok()
    {
        return Ok(());
    }
    let mut entries = 0;
    for flows in classes {
        let most = network.most_slots_left(flows.iter().map(|flow| (flow.source, flow.deadline)));
        let fewest = network.hops_to(flows[0].destination, longest(flows));
        // A node keeps an entry for each of its links, useful or not, for as long as a packet can still arrive.
        let states = |link: &Link| {
            Some((most[link.from.index()] + 1).saturating_sub(fewest[link.from.index()]?) as usize)
        };
        entries += network.links().iter().filter_map(states).sum::<usize>();
        TABLE_STATES.check(entries)?;
    }
    Ok(())
}
