//! The work of a slot once there is a table, in `priced` and `online` alike: nodes look their packets
//! up, and links contend for every subchannel, whatever they hold (Sections VIII and IX).

use crate::actor::{
    Activation, Detail, LinkConfig, NodeConfig, Outbox, PacketStore, Phase, Random, Snapshot, Step,
    Subchannels, Targets,
};
use crate::mac::aggression::Aggression;
use crate::mac::backoff::Backoff;
use crate::mac::ticks;
use crate::mac::transmitter::{Excess, Transmitter};
use crate::policy::common::decisions::DecisionTable;
use crate::scenario::Scenario;

/// The contention rounds of a mini-slot.
#[derive(Clone, Copy, Debug)]
pub struct MiniSlot {
    rounds: usize,
}

impl MiniSlot {
    /// That of the scenario's timers.
    pub fn new(scenario: &Scenario) -> Self {
        Self {
            rounds: scenario.ticks().map_or(1, |all| ticks::rounds(all).len()),
        }
    }

    /// Appends its activations, on so many subchannels.
    pub fn append(self, subchannels: u32, sequence: &mut Vec<Activation>) {
        let round =
            |links| Activation::new(links, Phase::Contend).on(Subchannels::lowest(subchannels));
        sequence.push(round(Targets::AllLinks));
        sequence.extend((1..self.rounds).map(|_| round(Targets::ReadyLinks)));
    }

    /// Appends the activations of a whole slot with `scale` subchannels.
    pub fn append_slot(self, scale: u32, sequence: &mut Vec<Activation>) {
        sequence.push(Activation::new(Targets::ReadyNodes, Phase::Decide));
        self.append(scale, sequence);
        sequence.push(Activation::new(Targets::ReadyLinks, Phase::Transmit));
        sequence.push(Activation::new(Targets::ReadyNodes, Phase::Age));
    }
}

/// A node that forwards its packets by a table.
pub struct Forwarder {
    pub config: NodeConfig,
    pub store: PacketStore,
    pub table: DecisionTable,
    random: Random,
}

impl Forwarder {
    /// With an empty table, under which every packet waits.
    pub fn new(config: NodeConfig) -> Self {
        Self {
            store: PacketStore::new(&config),
            table: DecisionTable::default(),
            random: config.stream.stream(),
            config,
        }
    }

    /// Acts in the phases of a slot.
    pub fn handle_step(&mut self, step: &Step<'_>, out: &mut Outbox) {
        let (slot, store, links) = (step.now.index, &mut self.store, &self.config.out_links);
        match step.phase {
            Phase::Decide => self
                .table
                .dispatch(store, slot, links, &mut self.random, out),
            Phase::Age => store.end_slot(slot, out),
            Phase::Crash => store.crash(out),
            _ => {}
        }
    }

    /// Its packets and its table.
    pub fn snapshot(&self, detail: Detail) -> Snapshot {
        self.table
            .snapshot(&self.store, detail, &self.config.out_links)
    }
}

/// A link under the paper's CSMA.
pub struct CsmaLink {
    pub transmitter: Transmitter,
    pub aggression: Aggression,
    pub backoff: Backoff,
}

impl CsmaLink {
    /// With no packet and no subchannel.
    pub fn new(config: &LinkConfig) -> Self {
        Self {
            transmitter: Transmitter::new(config),
            aggression: Aggression::new(config),
            backoff: Backoff::new(config),
        }
    }

    /// Acts in the phases of a slot. `excess` is for the packets that the subchannels won cannot carry.
    #[inline]
    pub fn handle_step(&mut self, step: &Step<'_>, excess: Excess, out: &mut Outbox) {
        match step.phase {
            Phase::Contend if !self.backoff.opens_mini_slot(step.now) => {
                self.backoff.contend_again(out);
                // It may have been ready for what follows the mini-slot.
                out.stay_ready();
            }
            Phase::Contend => {
                self.transmitter.release();
                self.backoff.draw(self.aggression.value(), step, out);
                if self.transmitter.queued() > 0 {
                    out.stay_ready();
                }
            }
            Phase::Expire => self.backoff.expire(&mut self.transmitter, step, out),
            Phase::Transmit => self.transmitter.transmit(excess, out),
            Phase::Conclude => self.transmitter.conclude(step, out),
            _ => {}
        }
    }

    /// Its state, with this `price`.
    pub fn snapshot(&self, price: f64) -> Snapshot {
        Snapshot {
            price: Some(price),
            aggression: Some(self.aggression.value()),
            ..self.transmitter.snapshot()
        }
    }
}
