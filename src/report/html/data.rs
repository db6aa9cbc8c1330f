//! What the page's scripts are given. Nodes, links and flows are referred to by number.

use std::cmp::Reverse;

use serde::Serialize;

use super::convergence::{Convergence, Histories};
use super::layout::{Place, lay_out};
use super::replay::{Recording, Replay};
use crate::actor::{Choice, TableRow};
use crate::bound::{Budget, optimum_within};
use crate::engine::Outcome;
use crate::network::{Flow, LinkId, Network};
use crate::report::Report;
use crate::report::planned::Planned;
use crate::scenario::Scenario;

/// The most entries of conflict lists and of tables, which keeps a page to some megabytes.
const MOST_CONFLICTS: usize = 400_000;
const MOST_STATES: usize = 150_000;
/// The most choices kept of one state.
const MOST_CHOICES: usize = 3;
/// A conflict graph of more links is drawn over the network's own layout.
const MOST_LINKS_LAID_OUT: usize = 40;
/// The optimum gets about a second, and is then called a bound unless it is this close.
const OPTIMUM_STEPS: u64 = 1_000_000_000;
const OPTIMUM_GAP: f64 = 1e-3;

#[derive(Serialize)]
pub struct Data<'a> {
    report: &'a Report,
    ceiling: Ceiling,
    names: Vec<&'a str>,
    places: Vec<Place>,
    links: Vec<LinkData>,
    conflict_count: usize,
    conflict_places: Option<Vec<Place>>,
    flows: Vec<FlowData>,
    convergence: Histories,
    replay: &'a Recording,
}

/// What no policy can beat.
#[derive(Serialize)]
struct Ceiling {
    label: String,
    value: f64,
}

#[derive(Serialize)]
struct LinkData {
    from: u32,
    to: u32,
    reliability: f64,
    /// Its position in the report.
    listed: usize,
    /// Absent if the page had no room.
    conflicts: Option<Vec<u32>>,
}

#[derive(Serialize)]
struct FlowData {
    source: u32,
    destination: u32,
    /// Absent if the page had no room.
    table: Option<Vec<State>>,
}

/// Node, age, value, planned occupancy, and the best choices as (link, probability, gain).
type State = (u32, u32, f32, Option<f32>, Vec<(u32, Option<f32>, f32)>);

impl<'a> Data<'a> {
    pub fn new(
        scenario: &'a Scenario,
        report: &'a Report,
        outcome: &Outcome,
        convergence: &Convergence,
        replay: &'a Replay,
    ) -> Self {
        let network = &*scenario.network;
        let ends = network
            .links()
            .iter()
            .map(|link| (link.from.index(), link.to.index()));
        let conflicts = network.link_ids().flat_map(|link| {
            network
                .conflicts(link)
                .iter()
                .map(move |conflict| (link.index(), conflict.index()))
        });
        let link_count = network.links().len();
        let busiest = busiest_links(network, outcome);
        Self {
            report,
            ceiling: ceiling(scenario),
            names: network
                .node_ids()
                .map(|node| network.node_name(node))
                .collect(),
            places: left_to_right(network, lay_out(network.node_count(), ends)),
            links: links(network, &busiest),
            conflict_count: network.conflict_count(),
            conflict_places: (link_count <= MOST_LINKS_LAID_OUT)
                .then(|| lay_out(link_count, conflicts)),
            flows: flows(scenario, outcome),
            convergence: convergence.histories(&busiest),
            replay: replay.recording(),
        }
    }
}

/// Mirrors a layout in which the flows run mostly leftward.
fn left_to_right(network: &Network, mut places: Vec<Place>) -> Vec<Place> {
    let rightward =
        |flow: &Flow| places[flow.destination.index()][0] - places[flow.source.index()][0];
    if network.flows().iter().map(rightward).sum::<f32>() < 0.0 {
        places.iter_mut().for_each(|place| place[0] = -place[0]);
    }
    places
}

fn ceiling(scenario: &Scenario) -> Ceiling {
    let found = optimum_within(
        &scenario.network,
        OPTIMUM_GAP / 10.0,
        Budget::work(OPTIMUM_STEPS),
    );
    let name = if found.gap() <= OPTIMUM_GAP {
        "optimum"
    } else {
        "upper bound"
    };
    let caveat = if scenario.faults.events.is_empty() {
        ""
    } else {
        " before timed faults"
    };
    Ceiling {
        label: format!("{name}{caveat}"),
        value: found.upper_bound,
    }
}

fn busiest_links(network: &Network, outcome: &Outcome) -> Vec<LinkId> {
    let mut links: Vec<LinkId> = network.link_ids().collect();
    links.sort_by_key(|link| Reverse(outcome.counters.links[link.index()].attempts));
    links
}

fn links(network: &Network, busiest: &[LinkId]) -> Vec<LinkData> {
    let links = network.links().iter().map(|link| LinkData {
        from: link.from.0,
        to: link.to.0,
        reliability: link.reliability,
        listed: 0,
        conflicts: None,
    });
    let mut links: Vec<_> = links.collect();
    for (position, link) in network.links_as_listed().iter().enumerate() {
        links[link.index()].listed = position;
    }
    let mut room = MOST_CONFLICTS;
    for &link in busiest {
        let conflicts = network.conflicts(link);
        if let Some(left) = room.checked_sub(conflicts.len()) {
            room = left;
            links[link.index()].conflicts =
                Some(conflicts.iter().map(|conflict| conflict.0).collect());
        }
    }
    links
}

fn flows(scenario: &Scenario, outcome: &Outcome) -> Vec<FlowData> {
    let network = &*scenario.network;
    let mut sizes = vec![0; network.flows().len()];
    for row in outcome.nodes.iter().flat_map(|snapshot| &snapshot.table) {
        sizes[row.flow.index()] += 1;
    }
    let mut room = MOST_STATES;
    let flows = network
        .flows()
        .iter()
        .zip(sizes)
        .map(|(flow, size)| FlowData {
            source: flow.source.0,
            destination: flow.destination.0,
            table: room.checked_sub(size).map(|left| {
                room = left;
                Vec::with_capacity(size)
            }),
        });
    let mut flows: Vec<_> = flows.collect();
    let planned = Planned::evaluate(scenario, outcome);
    for (node, snapshot) in network.node_ids().zip(&outcome.nodes) {
        for row in &snapshot.table {
            if let Some(table) = &mut flows[row.flow.index()].table {
                let occupancy = planned
                    .as_ref()
                    .map(|planned| planned.occupancy(row.flow, node, row.age) as f32);
                table.push((
                    node.0,
                    row.age,
                    row.value as f32,
                    occupancy,
                    best_choices(row),
                ));
            }
        }
    }
    flows
}

/// The likeliest choices or, where bids decide, the most gainful.
fn best_choices(row: &TableRow) -> Vec<(u32, Option<f32>, f32)> {
    let merit = |choice: &Choice| choice.probability.unwrap_or(choice.gain);
    let mut choices: Vec<_> = row
        .choices
        .iter()
        .filter(|choice| merit(choice) > 0.0)
        .collect();
    choices.sort_by(|a, b| merit(b).total_cmp(&merit(a)));
    let brief = |choice: &Choice| {
        (
            choice.link.0,
            choice.probability.map(|chance| chance as f32),
            choice.gain as f32,
        )
    };
    choices.into_iter().take(MOST_CHOICES).map(brief).collect()
}
