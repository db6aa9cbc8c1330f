//! The check of a run's memory, before any is allocated.

use std::collections::BTreeMap;

use crate::network::{Flow, Link, MOST_OWN_TABLES, Network};
use crate::scenario::Scenario;
use crate::scenario::input::limits::{
    BIDS, FLOW_LINKS, HARMS, LATE_ENTRIES, LATE_MESSAGES, LINK_SUBCHANNELS, Limit, PACKETS,
    SHARED_RADIOS, TABLE_STATES,
};

/// Refuses a scenario whose run would need more memory than the limits allow.
pub fn check_memory(scenario: &Scenario) -> Result<(), String> {
    let network = &*scenario.network;
    let (links, flows) = (network.links().len(), network.flows());
    let scale = scenario.scale as usize;
    check_product(LINK_SUBCHANNELS, &[links, scale], "lower `scale`")?;

    let alive = |flow: &Flow| flow.rate * f64::from(flow.deadline.div_ceil(flow.period));
    let packets = (f64::from(scenario.scale) * flows.iter().map(alive).sum::<f64>()) as usize;
    let out_degree = |node| network.outgoing(node).len();
    let most_out_links = network.node_ids().map(out_degree).max().unwrap_or(0);
    let advice = "lower `scale`, or the flows' rates or deadlines";
    check_product(PACKETS, &[packets], advice)?;
    check_product(BIDS, &[packets, most_out_links], advice)?;
    if scenario.limits().any() {
        let pairs_at = |node| (out_degree(node) + network.incoming(node).len()).pow(2) / 2;
        let pairs = network.node_ids().map(pairs_at).sum();
        check_product(SHARED_RADIOS, &[pairs], "leave out weak links")?;
    }
    if scenario.is_tsch() && HARMS.check(network.most_harm_conflicts()).is_err() {
        let mut directed = 0;
        for conflicts in network.harm_conflicts() {
            directed += conflicts.len();
            check_product(HARMS, &[directed / 2], "leave out weak links")?;
        }
    }

    let delay = scenario.faults.control_delay as usize;
    let messages_per_slot = 2 * network.conflict_count() + 4 * links;
    let advice = "lower `faults.control_delay`";
    check_product(LATE_MESSAGES, &[delay, messages_per_slot], advice)?;
    check_product(FLOW_LINKS, &[links, flows.len()], "use fewer flows")?;
    let tables = flows_by_table(scenario);
    let entries = [delay, total_ages(&tables), network.node_count()];
    check_product(LATE_ENTRIES, &entries, advice)?;
    let advice = "use shorter deadlines, or fewer destinations and weights";
    check_tables(network, &tables).map_err(|cause| format!("{cause}; {advice}"))
}

/// Refuses a product of `factors` that is over the limit, with advice on what to change.
fn check_product(limit: Limit, factors: &[usize], advice: &str) -> Result<(), String> {
    let product = factors.iter().copied().fold(1, usize::saturating_mul);
    let within = limit.check(product);
    within.map_err(|cause| format!("{cause}; {advice}"))
}

/// The flows that size each table of values. Flows with one destination and weight share a table,
/// and each of them whose weight a goal may move separately adds another of the same size.
fn flows_by_table(scenario: &Scenario) -> Vec<Vec<&Flow>> {
    let objective = scenario.objective;
    let mut classes = BTreeMap::<_, Vec<&Flow>>::new();
    for flow in scenario.network.flows() {
        let key = (flow.destination, objective.starting_weight(flow).to_bits());
        classes.entry(key).or_default().push(flow);
    }
    let tables = classes.into_values().flat_map(|class| {
        let separate = class.iter().filter(|flow| objective.singles_out(flow));
        let separate = separate.count();
        let is_split = class.len() > 1 && separate <= MOST_OWN_TABLES;
        std::iter::repeat_n(class, if is_split { 1 + separate } else { 1 })
    });
    tables.collect()
}

impl Scenario {
    /// Refuses a scenario in which a separate table for every flow, as `emu plan` lists, would be over the limit.
    pub(crate) fn check_tables_by_flow(&self) -> Result<(), String> {
        let flows = self.network.flows().iter().map(|flow| vec![flow]);
        check_tables(&self.network, &Vec::from_iter(flows))
    }
}

fn longest_deadline(flows: &[&Flow]) -> u32 {
    flows.iter().fold(0, |most, flow| flow.deadline.max(most))
}

fn total_ages(tables: &[Vec<&Flow>]) -> usize {
    let ages = tables.iter().map(|flows| longest_deadline(flows) as usize);
    ages.sum()
}

/// Each of `tables` is flows to one destination. Entries are counted exactly only if links × ages is over the limit.
fn check_tables(network: &Network, tables: &[Vec<&Flow>]) -> Result<(), String> {
    let upper_bound = network.links().len().saturating_mul(total_ages(tables));
    if TABLE_STATES.check(upper_bound).is_ok() {
        return Ok(());
    }
    let mut entries = 0;
    for flows in tables {
        let most = network.most_slots_left(flows.iter().map(|flow| (flow.source, flow.deadline)));
        let fewest = network.hops_to(flows[0].destination, longest_deadline(flows));
        // A node keeps an entry for each of its links, useful or not, for as long as a packet can still arrive.
        let states = |link: &Link| {
            Some((most[link.from.index()] + 1).saturating_sub(fewest[link.from.index()]?) as usize)
        };
        entries += network.links().iter().filter_map(states).sum::<usize>();
        TABLE_STATES.check(entries)?;
    }
    Ok(())
}
