//! What the page's scripts are given. Nodes, links and flows are referred to by number.

use std::cmp::Reverse;

use serde::Serialize;

use super::convergence::{Convergence, Histories};
use super::layout::{Place, lay_out};
use super::replay::{Recording, Replay};
use crate::actor::Choice;
use crate::engine::Outcome;
use crate::network::{Flow, FlowId, Frame, LinkId, Network};
use crate::report::plan::tables::entries_of;
use crate::report::plan::traffic::PlannedTraffic;
use crate::report::{FlowReport, Report, RunBound};
use crate::scenario::Scenario;

/// The most entries of conflict lists, tables and frames, which keeps a page to some megabytes.
const MOST_CONFLICTS: usize = 400_000;
const MOST_STATES: usize = 150_000;
const MOST_CELLS: usize = 100_000;
/// The most links whose prices by phase are kept.
const MOST_PRICED_LINKS: usize = 1_000;
/// The most choices kept of one state.
const MOST_CHOICES: usize = 3;
/// A conflict graph of more links is drawn over the network's own layout.
const MOST_LINKS_LAID_OUT: usize = 40;
/// Where the report has no optimum, the page's search for one stops after this much work, about a second's.
const OPTIMUM_STEPS: u64 = 1_000_000_000;

#[derive(Serialize)]
pub struct Data<'a> {
    report: &'a Report,
    is_tsch: bool,
    ceiling: CeilingData,
    names: Vec<&'a str>,
    places: Vec<Place>,
    links: Vec<LinkData>,
    conflict_count: usize,
    conflict_places: Option<Vec<Place>>,
    flows: Vec<FlowData>,
    /// By flow: its largest losses, in words.
    losses: Vec<Vec<String>>,
    convergence: Histories,
    frame: Option<FrameData>,
    /// Of the busiest links first.
    phase_prices: Vec<PriceRow>,
    replay: &'a Recording,
}

/// A link, the slots from one phase to the next, and by phase its prices and its chances.
type PriceRow = (u32, u32, Vec<f32>, Vec<f32>);

fn phase_prices(network: &Network, outcome: &Outcome, busiest: &[LinkId]) -> Vec<PriceRow> {
    let rows = busiest.iter().filter_map(|&link| {
        let of_sender = &outcome.nodes[network.link(link).from.index()].phase_prices;
        let found = of_sender.iter().find(|prices| prices.link == link)?;
        let shortened = |values: &[f64]| Vec::from_iter(values.iter().map(|&value| value as f32));
        Some((
            link.0,
            found.stride,
            shortened(&found.prices),
            shortened(&found.chances),
        ))
    });
    rows.take(MOST_PRICED_LINKS).collect()
}

/// A schedule.
#[derive(Serialize)]
struct FrameData {
    length: usize,
    count: usize,
    /// The first cells, as slot, subchannel and link.
    cells: Vec<(usize, u32, u32)>,
}

fn frame(frame: &Frame) -> FrameData {
    let slots = frame.slots().iter().enumerate();
    let cells = slots.flat_map(|(slot, cells)| {
        (cells.iter()).map(move |cell| (slot, cell.subchannel, cell.link.0))
    });
    FrameData {
        length: frame.slots().len(),
        count: cells.clone().count(),
        cells: cells.take(MOST_CELLS).collect(),
    }
}

/// The upper bound that the run is compared with.
#[derive(Serialize)]
struct CeilingData {
    label: &'static str,
    /// How the traffic compares with it, unless all can be on time.
    load: Option<String>,
    #[serde(flatten)]
    bound: RunBound,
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
        // On TSCH the conflicts that matter are those that hearing adds.
        let with_harm = scenario.is_tsch().then(|| scenario.limited_network());
        let network = with_harm.as_deref().unwrap_or(&scenario.network);
        let ends = (network.links().iter()).map(|link| (link.from.index(), link.to.index()));
        let conflicts = network.link_ids().flat_map(|link| {
            (network.conflicts(link).iter()).map(move |other| (link.index(), other.index()))
        });
        let link_count = network.links().len();
        let busiest = busiest_links(network, outcome);
        Self {
            report,
            is_tsch: scenario.is_tsch(),
            phase_prices: phase_prices(network, outcome, &busiest),
            ceiling: ceiling(scenario, report),
            names: Vec::from_iter(
                network
                    .node_ids()
                    .map(|node| scenario.network.node_name(node)),
            ),
            places: left_to_right(network, lay_out(network.node_count(), ends)),
            links: links(network, &busiest),
            conflict_count: network.conflict_count(),
            conflict_places: (link_count <= MOST_LINKS_LAID_OUT)
                .then(|| lay_out(link_count, conflicts)),
            flows: flows(scenario, outcome),
            losses: Vec::from_iter(report.flows.iter().map(FlowReport::largest_losses)),
            convergence: convergence.histories(&busiest),
            replay: replay.recording(),
            frame: outcome.frame.as_deref().map(frame),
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

fn ceiling(scenario: &Scenario, report: &Report) -> CeilingData {
    let bound =
        (report.bound.clone()).unwrap_or_else(|| RunBound::within(OPTIMUM_STEPS, scenario, report));
    CeilingData {
        label: bound.name(),
        load: bound.load(report),
        bound,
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
    let mut budget = MOST_CONFLICTS;
    for &link in busiest {
        let conflicts = network.conflicts(link);
        if let Some(left) = budget.checked_sub(conflicts.len()) {
            budget = left;
            links[link.index()].conflicts =
                Some(conflicts.iter().map(|conflict| conflict.0).collect());
        }
    }
    links
}

fn flows(scenario: &Scenario, outcome: &Outcome) -> Vec<FlowData> {
    let network = &*scenario.network;
    let planned = PlannedTraffic::evaluate(scenario, outcome);
    let mut budget = MOST_STATES;
    let flows = (0..).map(FlowId).zip(network.flows()).map(|(id, flow)| {
        let states = entries_of(network, outcome, id).map(|entry| {
            let occupancy = (planned.as_ref())
                .map(|planned| planned.occupancy(id, entry.node, entry.age) as f32);
            let (value, choices) = (entry.value as f32, best_choices(entry.choices));
            (entry.node.0, entry.age, value, occupancy, choices)
        });
        let table = Vec::from_iter(states.take(budget + 1));
        FlowData {
            source: flow.source.0,
            destination: flow.destination.0,
            table: budget.checked_sub(table.len()).map(|left| {
                budget = left;
                table
            }),
        }
    });
    flows.collect()
}

/// The likeliest choices or, where bids decide, those of the highest gain.
fn best_choices(choices: &[Choice]) -> Vec<(u32, Option<f32>, f32)> {
    let rank = |choice: &Choice| choice.probability.unwrap_or(choice.gain);
    let mut choices = Vec::from_iter(choices.iter().filter(|choice| rank(choice) > 0.0));
    choices.sort_by(|a, b| rank(b).total_cmp(&rank(a)));
    let as_row = |choice: &Choice| {
        let probability = choice.probability.map(|probability| probability as f32);
        (choice.link.0, probability, choice.gain as f32)
    };
    choices.into_iter().take(MOST_CHOICES).map(as_row).collect()
}
