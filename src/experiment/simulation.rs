//! A run that a program plays one slot at a time, as the library offers it.

use std::fmt;
use std::sync::Arc;

use super::policies::logged;
use super::reporter::Reporter;
use crate::actor::Detail;
use crate::engine::{Emulation, Engine, RunError, Setup};
use crate::network::NodeId;
use crate::policy::common::bidder::SHOW;
use crate::policy::{LocalNode, SharedNode, callers_protocol, show_packets};
use crate::report::Report;
use crate::scenario::Scenario;
use crate::sync::lock;

/// Under bidding, the adverts are sent by the first activation of a slot.
const ACTIVATIONS_UNTIL_ADVERTS_ARRIVE: usize = 1;

/// A run that has been [started](crate::Run::start), and that you play slot by slot on your own thread.
///
/// Its slots are the warm-up, the measured slots, and then as many as the last measured packets
/// need. Playing them all gives the report of [`Run::execute`](crate::Run::execute).
///
/// Here the program itself bids, earliest deadline first:
///
/// ```
/// use emu::{Run, Scenario};
///
/// let scenario = Scenario::from_yaml(
///     "links: [{from: a, to: b}]\nflows: [{source: a, destination: b, rate: 1, deadline: 1}]",
/// )?;
/// let mut simulation = Run::new(&scenario).start_with_own_bids("edf")?;
/// while simulation.slot().is_some() {
///     for node in simulation.arrive()? {
///         node.bid(|packet, _link| 1.0 / f64::from(packet.slots_left));
///     }
///     simulation.step()?;
/// }
/// assert_eq!(simulation.finish()?.weighted_throughput, 1.0);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
///
/// On a `tsch` radio you can instead tell each node to [send](LocalNode::send), [listen](LocalNode::listen) or [sleep](LocalNode::sleep).
///
/// A panic in a policy becomes a [`RunError`], after which the simulation is over. A policy that
/// hangs is not interrupted, since it runs on your thread. On [`Engine::Actors`] a simulation has
/// its own tokio runtime, so async code should choose [`Engine::Direct`].
#[must_use = "a simulation does nothing until it is stepped"]
pub struct Simulation {
    reporter: Reporter,
    emulation: Emulation,
    /// By node: what the caller reads and writes during a pause.
    nodes: Vec<LocalNode>,
    /// By node: the views that the actors hold. It is empty unless the caller bids.
    shared: Vec<SharedNode>,
    /// Whether `nodes` hold the open slot. If the caller bids, they are then on loan from `shared`.
    is_paused: bool,
}

impl Simulation {
    /// Starts a run of the policy called `policy`.
    pub(super) fn start(
        policy: &str,
        mut setup: Setup,
        title: Option<String>,
    ) -> Result<Self, RunError> {
        // tokio refuses to block on one runtime within another, and the engine changes no result.
        if tokio::runtime::Handle::try_current().is_ok() {
            setup.engine = Engine::Direct;
        }
        Ok(Self {
            reporter: Reporter::attach(&mut setup, policy, title),
            nodes: empty_nodes(&setup.scenario),
            shared: Vec::new(),
            is_paused: false,
            emulation: Emulation::start(setup)?,
        })
    }

    /// Starts a run in which the caller bids.
    pub(super) fn start_with_own_bids(
        name: &str,
        scenario: Scenario,
        (engine, threads): (Engine, usize),
        title: Option<String>,
    ) -> Result<Self, RunError> {
        let nodes = empty_nodes(&scenario).into_iter();
        let shared = Vec::from_iter(nodes.map(|node| Arc::new(node.into())));
        let protocol = callers_protocol(&scenario, shared.clone());
        let mut setup = logged(scenario, protocol);
        (setup.engine, setup.threads) = (engine, threads);
        Self::start(name, setup, title).map(|simulation| Self {
            shared,
            ..simulation
        })
    }

    /// The slot that [`step`](Self::step) will play, or `None` when the run is over. The warm-up's slots are negative.
    pub fn slot(&self) -> Option<i64> {
        self.emulation.slot()
    }

    /// Each flow's timely deliveries so far, those of the warm-up included.
    pub fn delivered(&self) -> &[u64] {
        self.emulation.delivered()
    }

    /// Each flow's timely deliveries so far of the packets that the report counts, which arrive in measured slots.
    pub fn measured_deliveries(&self) -> impl Iterator<Item = u64> {
        let flows = self.emulation.flow_counts().iter();
        flows.map(|counts| counts.delivered)
    }

    /// Plays the slot's timed events and arrivals, and pauses. It gives the nodes in the order of their names.
    ///
    /// Under a policy that runs inside, only their packets are shown. Calling it again in the same
    /// slot gives the same nodes.
    ///
    /// # Errors
    /// If the run is over, or an actor panics.
    pub fn arrive(&mut self) -> Result<&mut [LocalNode], RunError> {
        if !self.is_paused {
            self.pause_after(0)?;
        }
        Ok(&mut self.nodes)
    }

    /// Sends the adverts that were given after [`arrive`](Self::arrive), and pauses again so that
    /// bids can depend on them, as those of a [`Policy`](crate::Policy) do.
    ///
    /// A slot has one exchange. Without this call, adverts are still sent, and are seen in the next slot.
    /// On a `tsch` radio it does nothing more than `arrive`, since adverts wait for a beacon.
    ///
    /// # Errors
    /// If the run was not started with your own bids or is over, or an actor panics.
    pub fn exchange_adverts(&mut self) -> Result<&mut [LocalNode], RunError> {
        if self.shared.is_empty() {
            return Err(RunError::Misused(
                "adverts can be given only to a run that was started with `start_with_own_bids`",
            ));
        }
        if self.reporter.scenario.is_tsch() {
            return self.arrive();
        }
        self.resume();
        self.pause_after(ACTIVATIONS_UNTIL_ADVERTS_ARRIVE)?;
        Ok(&mut self.nodes)
    }

    /// Plays a slot, or the rest of one that is paused.
    ///
    /// # Errors
    /// If the run is over, an actor panics, or bids were given to a policy that makes its own.
    pub fn step(&mut self) -> Result<(), RunError> {
        self.open_slot()?;
        self.release_nodes()?;
        self.emulation.play_slots(1)?;
        // A node that is down asks for none of what it was given.
        for shared in &self.shared {
            let node = &mut *lock(shared);
            node.adverts.clear();
            node.listen();
        }
        Ok(())
    }

    /// The report of the slots that have ended, after which the run can go on. It is `partial` unless the run is over.
    ///
    /// # Errors
    /// If the run has failed.
    pub fn report(&mut self) -> Result<Report, RunError> {
        self.reporter.report(&self.emulation.outcome_so_far()?)
    }

    /// Ends the run, after the rest of any paused slot. If slots were left, the report is `partial`.
    ///
    /// # Errors
    /// If the run has failed, or as for [`step`](Self::step).
    pub fn finish(mut self) -> Result<Report, RunError> {
        self.release_nodes()?;
        self.reporter.report(&self.emulation.finish()?)
    }

    fn open_slot(&self) -> Result<i64, RunError> {
        self.slot().ok_or(RunError::Misused("the run is over"))
    }

    /// Plays the slot up to so many activations, and fills in `nodes`.
    fn pause_after(&mut self, activations: usize) -> Result<(), RunError> {
        let slot = self.open_slot()?;
        self.emulation.play_activations(activations)?;
        if self.shared.is_empty() {
            let snapshots = self.emulation.inspect_nodes(Detail::Packets)?;
            for ((id, node), held) in (0..).zip(&mut self.nodes).zip(snapshots) {
                show_packets(
                    node,
                    &self.reporter.scenario,
                    NodeId(id),
                    held.packets,
                    slot,
                );
            }
        } else {
            // A node that is down ignores the step, and so shows nothing.
            for shared in &self.shared {
                let node = &mut *lock(shared);
                node.flows.clear();
                node.packets.clear();
            }
            self.emulation.wake_nodes(SHOW)?;
        }
        self.swap_nodes();
        self.is_paused = true;
        Ok(())
    }

    /// Gives the actors their views back.
    fn resume(&mut self) {
        if std::mem::take(&mut self.is_paused) {
            self.swap_nodes();
        }
    }

    /// The same before the rest of a slot, in which new attempts are made.
    fn release_nodes(&mut self) -> Result<(), RunError> {
        self.resume();
        (self.shared.iter()).for_each(|shared| lock(shared).attempts.clear());
        let is_given = |node: &mut LocalNode| {
            node.bids.drain(..).len()
                + node.adverts.drain(..).len()
                + usize::from(std::mem::take(&mut node.sleeps))
        };
        if self.nodes.iter_mut().map(is_given).sum::<usize>() > 0 {
            return Err(RunError::Misused(
                "bids and adverts can be given only to a run that was started with `start_with_own_bids`",
            ));
        }
        Ok(())
    }

    fn swap_nodes(&mut self) {
        for (node, shared) in self.nodes.iter_mut().zip(&self.shared) {
            std::mem::swap(node, &mut lock(shared));
        }
    }
}

impl fmt::Debug for Simulation {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        (out.debug_struct("Simulation"))
            .field("policy", &self.reporter.policy)
            .field("slot", &self.slot())
            .finish_non_exhaustive()
    }
}

fn empty_nodes(scenario: &Scenario) -> Vec<LocalNode> {
    let ids = scenario.network.node_ids();
    ids.map(|id| LocalNode::empty(scenario, id)).collect()
}
