//! The direct engine: one loop calls every machine, without tasks or channels.

use std::pin::pin;
use std::sync::Arc;
use std::task::{Context, Poll, Waker};

use super::band::Band;
use super::effects::Effects;
use super::executor::{Call, Executor};
use super::faults::Transport;
use super::medium::Medium;
use super::receipts::{Envelope, Receipts};
use super::watchdog::Watchdog;
use super::wiring::{ActorIndex, Wiring};
use super::{Outcome, RunError, Scoreboard, Setup, stages};
use crate::actor::{Carrier, Detail, Machine, Outbox, Phase, Port, Snapshot, Step};
use crate::network::{LinkId, Network};

struct Direct {
    machines: Vec<Box<dyn Machine>>,
    network: Arc<Network>,
    wiring: Arc<Wiring>,
    watchdog: Arc<Watchdog>,
    scoreboard: Arc<Scoreboard>,
    out: Outbox,
    receipts: Receipts,
    in_transit: InTransit,
    heard: Band,
}

/// What is held until every woken actor has had its step, as the ordering contract requires.
#[derive(Default)]
struct InTransit {
    /// The link that is having its step.
    sender: u32,
    messages: Vec<Envelope>,
    /// Each tone's sender and subchannel, and the position of its listener unless all hear it.
    tones: Vec<(LinkId, u32, Option<u32>)>,
}

/// Runs `machines` to the end.
pub fn run(
    machines: Vec<Box<dyn Machine>>,
    wiring: Arc<Wiring>,
    setup: Setup,
    watchdog: Arc<Watchdog>,
) -> Result<Outcome, RunError> {
    let network = Arc::clone(&setup.scenario.network);
    let executor = Direct {
        machines,
        heard: Band::new(network.links().len(), setup.subchannels()),
        network,
        wiring: Arc::clone(&wiring),
        watchdog,
        scoreboard: Arc::clone(&setup.scoreboard),
        out: Outbox::default(),
        receipts: Receipts::default(),
        in_transit: InTransit::default(),
    };
    let mut run = pin!(stages::run(executor, wiring, setup));
    // Nothing in this executor waits, so the first poll plays the whole run.
    loop {
        if let Poll::Ready(outcome) = run.as_mut().poll(&mut Context::from_waker(Waker::noop())) {
            return outcome;
        }
    }
}

impl Direct {
    #[inline(always)]
    fn step_all(
        &mut self,
        call: &Call,
        actors: &[ActorIndex],
        medium: &Medium,
        effects: &mut Effects,
    ) {
        let mut step = Step {
            now: call.now,
            phase: call.phase,
            subchannels: call.subchannels,
            carrier: Carrier::default(),
            acknowledged: &[],
        };
        let (wiring, out, receipts) = (&*self.wiring, &mut self.out, &mut self.receipts);
        self.watchdog.count_call();
        out.observed = call.observed;
        for &actor in actors {
            if let Some(link) = actor.checked_sub(wiring.nodes()) {
                self.in_transit.sender = link;
                step.carrier = self.heard.of(LinkId(link));
                if matches!(call.phase, Phase::Conclude) {
                    step.acknowledged = medium.acknowledged(LinkId(link));
                }
            }
            let machine = &mut self.machines[actor as usize];
            (self.watchdog).watch(actor, || machine.handle_step(&step, out));
            if !out.fates.is_empty() {
                self.scoreboard.publish_fates(actor, &out.fates);
            }
            (call.faults).forward(wiring, actor, out, &mut self.in_transit, receipts);
            effects.absorb(actor, out, receipts);
        }
        for &(sender, subchannel, listener) in &self.in_transit.tones {
            let conflicts = self.network.conflicts(sender);
            let listeners = listener.map_or(conflicts, |at| &conflicts[at as usize..][..1]);
            self.heard.set(listeners, subchannel);
        }
        self.in_transit.tones.clear();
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
    fn sound(&mut self, conflict: usize, subchannel: u32) {
        let listener = Some(conflict as u32);
        self.tones.push((LinkId(self.sender), subchannel, listener));
    }

    #[inline]
    fn sound_to_all(&mut self, subchannel: u32) {
        self.tones.push((LinkId(self.sender), subchannel, None));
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
    fn heard(&mut self) -> &mut Band {
        &mut self.heard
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
