//! The check of a run's memory, before any is allocated.

use super::Scenario;
use super::limits::{FLOW_LINKS, LINK_SUBCHANNELS, PACKETS, TABLE_STATES};
use crate::network::{Flow, Network};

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
    FLOW_LINKS
        .check(links.saturating_mul(flows.len()))
        .map_err(advise("use fewer flows"))?;

    let ages: usize = flows.iter().map(|flow| flow.deadline as usize).sum();
    if TABLE_STATES.check(links.saturating_mul(ages)).is_ok() {
        return Ok(());
    }
    let mut states = 0;
    for flow in flows {
        states += table_entries(network, flow);
        TABLE_STATES
            .check(states)
            .map_err(advise("use shorter deadlines or fewer flows"))?;
    }
    Ok(())
}

/// A node keeps an entry for each of its links, useful or not, at every age at which a packet of
/// `flow` can be with it and still arrive.
fn table_entries(network: &Network, flow: &Flow) -> usize {
    let earliest = network.hops_from(flow.source, flow.deadline);
    let remaining = network.hops_to(flow.destination, flow.deadline);
    let ages = network.links().iter().filter_map(|link| {
        let hops = earliest[link.from.index()]? + remaining[link.from.index()]?;
        Some((flow.deadline + 1).saturating_sub(hops) as usize)
    });
    ages.sum()
}
