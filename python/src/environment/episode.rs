//! One run, paused where its nodes must act.

use emu::{LocalNode, Outline, Policy, Scenario, Simulation};
use pyo3::prelude::*;

use super::layout::{FIRST_SEND, LISTEN, Layout, Row, SLEEP};
use crate::commands::direct_run;
use crate::errors::failed;
use crate::policy::PythonPolicy;

/// What all episodes of an environment share.
pub struct Task {
    pub scenario: Scenario,
    pub outline: Outline,
    pub layout: Layout,
    /// What reports call the agent.
    pub name: String,
    /// The title of their pages, if they have any.
    pub title: Option<String>,
}

/// One number of an action, as NumPy stores an `f64`.
pub type Number = [u8; size_of::<f64>()];

pub struct Episode {
    pub simulation: Simulation,
    /// By node, if there is an advertiser.
    advertisers: Vec<PythonPolicy>,
    /// By node: the rows of its latest observation.
    rows: Vec<Vec<Row>>,
    /// By node: whether it can send in the open slot.
    can_send: Vec<bool>,
    /// By flow: the deliveries that have been rewarded.
    pub delivered: Vec<u64>,
    /// That of the latest slot.
    pub reward: f64,
}

impl Episode {
    /// Starts a run, and writes what its nodes see in the first slot.
    pub fn start(
        task: &Task,
        seed: u64,
        advertiser: Option<PythonPolicy>,
        observation: &mut [u8],
    ) -> PyResult<Self> {
        let run = direct_run(
            &task.scenario.clone().with_seed(seed),
            task.title.as_deref(),
        );
        let mut simulation = run.start_with_own_bids(&task.name).map_err(failed)?;
        let nodes = simulation.arrive().map_err(failed)?;
        let advertisers = nodes.iter().map_while(|node| {
            let mut policy = advertiser.clone()?;
            policy.set_up(node.setup());
            Some(policy)
        });
        let mut episode = Self {
            advertisers: advertisers.collect(),
            rows: vec![Vec::new(); nodes.len()],
            can_send: vec![false; nodes.len()],
            delivered: vec![0; task.outline.flows.len()],
            reward: 0.0,
            simulation,
        };
        episode.observe(task, observation)?;
        Ok(episode)
    }

    /// Plays the open slot, and writes what the nodes see in the next.
    pub fn step(&mut self, task: &Task, action: &[Number], observation: &mut [u8]) -> PyResult<()> {
        let nodes = self.simulation.arrive().map_err(failed)?;
        let actions = action.chunks(action.len() / nodes.len());
        for ((node, rows), action) in nodes.iter_mut().zip(&self.rows).zip(actions) {
            if task.outline.is_tsch {
                choose(
                    node,
                    rows,
                    task.layout,
                    f64::from_ne_bytes(action[0]) as usize,
                );
            } else {
                bid(node, rows, task.layout, action);
            }
        }
        self.simulation.step().map_err(failed)?;
        self.reward = 0.0;
        let counts = (self.delivered.iter_mut()).zip(self.simulation.measured_deliveries());
        for ((before, now), flow) in counts.zip(&task.outline.flows) {
            self.reward += flow.weight * (now - std::mem::replace(before, now)) as f64;
        }
        self.observe(task, observation)
    }

    /// Opens the next slot. After the last one the observation stays all zeros.
    fn observe(&mut self, task: &Task, observation: &mut [u8]) -> PyResult<()> {
        if self.simulation.slot().is_none() {
            self.can_send.fill(false);
            return Ok(());
        }
        let mut nodes = self.simulation.arrive().map_err(failed)?;
        if !self.advertisers.is_empty() {
            for (node, policy) in nodes.iter_mut().zip(&mut self.advertisers) {
                for (packet, link, acknowledged) in node.attempts() {
                    policy.attempted(packet, link, *acknowledged);
                }
                node.advertise(|flow, links| policy.advertise(flow, links));
                policy.raise_any_exception()?;
            }
            nodes = self.simulation.exchange_adverts().map_err(failed)?;
        }
        let layout = task.layout;
        let parts = observation.chunks_mut(layout.observation_bytes());
        for (at, (node, bytes)) in nodes.iter().zip(parts).enumerate() {
            layout.group(node.packets(), &mut self.rows[at]);
            layout.observe(node, &task.outline.nodes[at].links, &self.rows[at], bytes);
            self.can_send[at] = node.can_send();
        }
        Ok(())
    }

    /// Marks, over zeros, the actions that each node can take on a TSCH radio.
    pub fn allow(&self, task: &Task, masks: &mut [u8]) {
        for (at, mask) in masks
            .chunks_mut(FIRST_SEND + task.layout.bids())
            .enumerate()
        {
            let rows = if self.can_send[at] {
                self.rows[at].len()
            } else {
                0
            };
            (task.layout).allow(rows, task.outline.nodes[at].links.len(), mask);
        }
    }
}

/// Gives each packet the bids of its row, and none to a packet that is in no row.
fn bid(node: &mut LocalNode, rows: &[Row], layout: Layout, bids: &[Number]) {
    let (mut packets_seen, mut at) = (0, 0);
    node.bid(|_, link| {
        packets_seen += usize::from(link.id == 0);
        let position = packets_seen - 1;
        at += usize::from(
            rows.get(at)
                .is_some_and(|row| position >= row.first + row.count),
        );
        match rows.get(at) {
            Some(row) if position >= row.first => {
                f64::from_ne_bytes(bids[at * layout.links + link.id])
            }
            _ => 0.0,
        }
    });
}

/// Takes an action on a TSCH radio. One that the mask does not allow is to listen.
fn choose(node: &mut LocalNode, rows: &[Row], layout: Layout, action: usize) {
    match action {
        LISTEN => node.listen(),
        SLEEP => node.sleep(),
        _ => match rows.get((action - FIRST_SEND) / layout.links) {
            Some(row) => node.send(row.first, (action - FIRST_SEND) % layout.links),
            None => node.listen(),
        },
    }
}
