//! Makes a frame from given settings and scores it, counting the work that this takes.

use std::sync::Arc;

use super::expected::ExpectedPackets;
use super::gains::tabulate;
use super::packing::Packer;
use super::recording::{DEADLINES_TO_SETTLE, record, replay};
use super::settings::Settings;
use super::weights::score_of;
use crate::bound::{Budget, optimum_of_means};
use crate::network::{Flow, Frame, LinkId};
use crate::policy::baseline::common::schedule::{
    Lengths, LinkChannels, Plan, Table, band, relaxed_network, trial_run,
};
use crate::scenario::Scenario;

/// The work and the gap of each relaxed problem. Both are loose, as it gives only a place to start from.
pub const RELAXED_WORK: u64 = 500_000_000;
pub const RELAXED_GAP: f64 = 5e-3;
/// The most of the relaxed problem's independent sets that are tried on each subchannel.
const MOST_STARTING_SETS: usize = 16;
/// The coarse frame is shortened if it would take more steps than this, or than the search's budget.
const COARSE_WORK: u64 = 6_000_000_000;
/// With this many packets, a trial run says more of a flow than its expected packets do.
const LEAST_SAMPLE: f64 = 200.0;

/// A plan, and the on-time fractions that it can be expected to give.
pub struct Candidate {
    pub plan: Plan,
    pub on_time: Vec<f64>,
    /// The requirements met, and then the objective's value.
    pub score: (usize, f64),
}

/// The scenario with each flow changed by `change`, which is also given the flow's position.
pub fn with_flows(scenario: &Scenario, change: impl Fn(usize, &Flow) -> Flow) -> Scenario {
    let flows = scenario.network.flows().iter().enumerate();
    let flows = flows.map(|(position, flow)| change(position, flow));
    Scenario {
        network: Arc::new((*scenario.network).clone().with_flows(flows.collect())),
        ..scenario.clone()
    }
}

/// What is kept from one frame to the next.
pub struct Planner<'a> {
    pub scenario: &'a Scenario,
    /// The scenario with each flow's starting weight, which its packets carry and are looked up by.
    pub traffic: &'a Scenario,
    pub lengths: Lengths,
    /// The steps taken so far, and those allowed. Counting steps and not time keeps the result repeatable.
    pub work: u64,
    pub budget: u64,
    /// By link: its channels, and those as a frame's cells see them.
    channels: Arc<[LinkChannels]>,
    in_frame: Vec<LinkChannels>,
    prices: Vec<f64>,
    starting_sets: Vec<Vec<LinkId>>,
}

impl<'a> Planner<'a> {
    /// One with no prices yet, for frames of at most `length` slots.
    pub fn new(
        scenario: &'a Scenario,
        traffic: &'a Scenario,
        length: Option<u64>,
        budget: u64,
    ) -> Self {
        let channels = LinkChannels::of_links(scenario);
        let lengths = Lengths::new(scenario.network.flows(), &channels, length);
        Self {
            scenario,
            traffic,
            lengths,
            in_frame: channels
                .iter()
                .map(|link| link.seen_every(lengths.period))
                .collect(),
            channels,
            work: 0,
            budget,
            prices: vec![0.0; scenario.network.links().len()],
            starting_sets: Vec::new(),
        }
    }

    /// The number of subchannels that some link may use.
    pub fn band(&self) -> u32 {
        band(&self.channels)
    }

    /// Moves the prices by `step` towards those of the relaxed problem at these weights.
    pub fn solve_relaxed(&mut self, weights: &[f64], step: f64) {
        let network = relaxed_network(self.scenario, self.band());
        let flows = network.flows().iter().zip(weights);
        let flows = flows.map(|(flow, &weight)| Flow { weight, ..*flow });
        let weighted = network.clone().with_flows(flows.collect());
        let optimum = optimum_of_means(&weighted, RELAXED_GAP, Budget::work(RELAXED_WORK));
        self.work += (network.links().len() * weights.len()) as u64 * 1000;
        for (price, optimal) in self.prices.iter_mut().zip(optimum.prices) {
            *price += step * (optimal - *price);
        }
        let sets = optimum.sets.into_iter().take(MOST_STARTING_SETS);
        self.starting_sets = sets.map(|set| set.links).collect();
    }

    /// A frame planned for the `admitted` traffic and scored under all of it, unless it is too costly to make.
    pub fn candidate(&mut self, settings: &Settings, admitted: &Scenario) -> Option<Candidate> {
        let network = &self.traffic.network;
        let (entries, priorities) = tabulate(network, settings, &self.prices, None);
        self.work += 100 * entries.len() as u64;
        let forwarding = Table::by_node(network, entries);
        let (mut lengths, period) = (self.lengths, self.lengths.period);
        lengths.most = settings.length;
        let expected = |traffic| {
            ExpectedPackets::new(traffic, &forwarding, &priorities, &self.in_frame, period)
        };
        let mut recorded = expected(admitted);
        recorded.at_peak = settings.at_peak;
        let packer = Packer::new(self.traffic, &self.in_frame, &self.starting_sets);
        let budget = self
            .budget
            .max(if settings.is_coarse { COARSE_WORK } else { 0 });
        let (must_finish, has_beacons) = (settings.is_coarse, self.scenario.is_tsch());
        let frame = record(
            &mut recorded,
            packer,
            lengths,
            budget,
            must_finish,
            has_beacons,
        );
        self.work += recorded.work;
        let (frame, mut replayed) = (frame?, expected(self.traffic));
        let on_time = (!settings.is_coarse).then(|| {
            replay(
                &mut replayed,
                &frame,
                &self.in_frame,
                lengths,
                DEADLINES_TO_SETTLE,
            )
        });
        self.work += replayed.work;
        let plan = Plan {
            frame: Arc::new(frame),
            channels: Arc::clone(&self.channels),
            forwarding,
            priorities: priorities.into(),
            prices: None,
            objective: None,
        };
        Some(self.score(plan, on_time))
    }

    /// A given frame, with tables that keep to the links of these `routes`.
    pub fn with_tables(
        &mut self,
        frame: Frame,
        routes: &[Vec<LinkId>],
        settings: &Settings,
    ) -> Candidate {
        let (network, free) = (&self.traffic.network, vec![0.0; self.prices.len()]);
        let (entries, priorities) = tabulate(network, settings, &free, Some(routes));
        let plan = Plan {
            frame: Arc::new(frame),
            channels: Arc::clone(&self.channels),
            forwarding: Table::by_node(network, entries),
            priorities: priorities.into(),
            prices: None,
            objective: None,
        };
        self.score(plan, None)
    }

    /// By flow: the expected on-time fraction of periodic packets, with the tables of `plan` and this frame.
    pub fn expected_on_time(&mut self, plan: &Plan, frame: &Frame) -> Vec<f64> {
        let (channels, lengths) = (&self.in_frame, self.lengths);
        let mut expected = ExpectedPackets::new(
            self.traffic,
            &plan.forwarding,
            &plan.priorities,
            channels,
            lengths.period,
        );
        let on_time = replay(&mut expected, frame, channels, lengths, 1);
        self.work += expected.work + 50 * (channels.len() + frame.slots().len()) as u64;
        on_time
    }

    /// `expected` has the on-time fractions of the expected packets, which show losses too rare for a trial run.
    pub fn score(&mut self, plan: Plan, expected: Option<Vec<f64>>) -> Candidate {
        let (counts, work) = trial_run(self.traffic, &plan, self.lengths, |_, _| {});
        self.work += work;
        let estimate = |(flow, [released, delivered]): (usize, [f64; 2])| {
            let expected = expected.as_ref().map(|expected| expected[flow]);
            match expected {
                Some(expected) if released < LEAST_SAMPLE => {
                    expected.min((delivered + 1.0) / released.max(1.0))
                }
                Some(expected) if delivered == released => expected.max(1.0 - 1.0 / released),
                _ => delivered / (released + 1.0),
            }
        };
        let on_time = Vec::from_iter(counts.into_iter().enumerate().map(estimate));
        Candidate {
            score: score_of(self.scenario, &on_time),
            plan,
            on_time,
        }
    }
}
