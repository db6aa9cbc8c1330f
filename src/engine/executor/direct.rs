//! The direct executor: one loop calls every machine, without tasks or channels.

use std::sync::Arc;

use super::{Call, Executor, Watchdog};
use crate::actor::{
    Carrier, Detail, Machine, Outbox, Phase, Port, Pulse, Snapshot, Step, SubchannelSet,
};
use crate::engine::effects::Effects;
use crate::engine::record::{Envelope, Receipts};
use crate::engine::wiring::{ActorIndex, Wiring};
use crate::engine::world::faults::Transport;
use crate::engine::world::{Medium, SensedTones};
use crate::engine::{RunError, Scoreboard, Setup};
use crate::network::{LinkId, Network, NodeId};

/// Every actor is an entry in a vector.
pub struct Direct {
    machines: Vec<Box<dyn Machine>>,
    network: Arc<Network>,
    wiring: Arc<Wiring>,
    watchdog: Arc<Watchdog>,
    scoreboard: Arc<Scoreboard>,
    out: Outbox,
    receipts: Receipts,
    in_transit: InTransit,
    sensed: SensedTones,
    pulses: Vec<Pulse>,
}

/// What is held until every woken actor has had its step, as the ordering contract requires.
#[derive(Default)]
struct InTransit {
    messages: Vec<Envelope>,
    /// The tones that all conflicting links hear, by the links that sound them.
    tones: Vec<(ActorIndex, SubchannelSet)>,
    /// The tones that go to single links, by those links.
    addressed: Vec<(LinkId, SubchannelSet)>,
}

impl Direct {
    /// The executor of `machines`.
    pub fn new(
        machines: Vec<Box<dyn Machine>>,
        wiring: &Arc<Wiring>,
        setup: &Setup,
        watchdog: &Arc<Watchdog>,
    ) -> Self {
        Self {
            machines,
            network: Arc::clone(&setup.scenario.network),
            wiring: Arc::clone(wiring),
            watchdog: Arc::clone(watchdog),
            scoreboard: Arc::clone(&setup.scoreboard),
            out: Outbox::default(),
            receipts: Receipts::default(),
            in_transit: InTransit::default(),
            sensed: SensedTones::new(&setup.scenario.network, setup.subchannels()),
            pulses: Vec::new(),
        }
    }

    #[inline(always)]
    fn step_all(
        &mut self,
        call: &Call,
        actors: &[ActorIndex],
        medium: &Medium,
        effects: &mut Effects,
    ) {
        let (wiring, out, receipts) = (&*self.wiring, &mut self.out, &mut self.receipts);
        self.watchdog.count_call();
        out.observed = call.observed;
        for &actor in actors {
            let mut step = Step {
                now: call.now,
                phase: call.phase,
                subchannels: call.subchannels,
                carrier: Carrier::default(),
                time: call.time.unwrap_or_default(),
                pulses: &[],
                acknowledged: &[],
            };
            if let Some(link) = actor.checked_sub(wiring.nodes()) {
                step.carrier = self.sensed.busy.of(LinkId(link));
                if matches!(call.phase, Phase::Conclude) {
                    step.acknowledged = medium.acknowledged(LinkId(link));
                }
            } else {
                self.sensed.take_pulses(NodeId(actor), &mut self.pulses);
                step.pulses = &self.pulses;
            }
            let machine = &mut self.machines[actor as usize];
            (self.watchdog).watch(actor, || machine.handle_step(&step, out));
            if !out.fates.is_empty() {
                self.scoreboard.publish_fates(actor, &out.fates);
            }
            (call.faults).forward(wiring, actor, out, &mut self.in_transit, receipts);
            effects.absorb(actor, out, receipts);
        }
        for &(sender, subchannels) in &self.in_transit.tones {
            let listeners = self.network.conflicts(wiring.link(sender));
            self.sensed.receive(listeners, subchannels, call.time);
        }
        self.in_transit.tones.clear();
        for (listener, subchannels) in self.in_transit.addressed.drain(..) {
            self.sensed.receive(&[listener], subchannels, call.time);
        }
        if !self.in_transit.messages.is_empty() {
            for Envelope { to, port, message } in self.in_transit.messages.drain(..) {
                let machine = &mut self.machines[to as usize];
                (self.watchdog).watch(to, || machine.handle_message(port, message));
            }
        }
    }
}

impl Transport for InTransit {
    #[inline]
    fn send(&mut self, _port: Port, envelope: Envelope) {
        self.messages.push(envelope);
    }

    #[inline]
    fn sound(&mut self, link: ActorIndex, subchannels: SubchannelSet) {
        self.tones.push((link, subchannels));
    }

    #[inline]
    fn sound_at(&mut self, listener: LinkId, subchannels: SubchannelSet) {
        self.addressed.push((listener, subchannels));
    }
}

impl Executor for Direct {
    #[inline(always)]
    fn wake(
        &mut self,
        call: &Call,
        actors: &[ActorIndex],
        medium: &Medium,
        effects: &mut Effects,
    ) -> impl Future<Output = Result<(), RunError>> + Send {
        self.step_all(call, actors, medium, effects);
        async { Ok(()) }
    }

    #[inline]
    fn sensed(&mut self) -> &mut SensedTones {
        &mut self.sensed
    }

    fn deliver(&mut self, Envelope { to, port, message }: Envelope) {
        let machine = &mut self.machines[to as usize];
        (self.watchdog).watch(to, || machine.handle_message(port, message));
    }

    async fn inspect(
        &mut self,
        actors: &[ActorIndex],
        detail: Detail,
    ) -> Result<Vec<Snapshot>, RunError> {
        let snapshot = |&actor: &ActorIndex| {
            (self.watchdog).watch(actor, || self.machines[actor as usize].snapshot(detail))
        };
        Ok(actors.iter().map(snapshot).collect())
    }
}
