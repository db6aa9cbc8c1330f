//! The direct engine: one loop calls every machine, without tasks or channels.

use std::pin::pin;
use std::sync::Arc;
use std::task::{Context, Poll, Waker};

use super::effects::Effects;
use super::executor::{Call, Executor};
use super::faults::Transport;
use super::heard::Heard;
use super::medium::Medium;
use super::receipts::{Envelope, Receipts};
use super::watchdog::Watchdog;
use super::wiring::{ActorIndex, Wiring};
use super::{Outcome, RunError, Scoreboard, Setup, stages};
use crate::actor::{
    Carrier, Detail, Machine, Outbox, Phase, Port, Pulse, Snapshot, Step, SubchannelSet, Tone,
};
use crate::network::{LinkId, Network, NodeId};

struct Direct {
    machines: Vec<Box<dyn Machine>>,
    network: Arc<Network>,
    wiring: Arc<Wiring>,
    watchdog: Arc<Watchdog>,
    scoreboard: Arc<Scoreboard>,
    out: Outbox,
    receipts: Receipts,
    in_transit: InTransit,
    heard: Heard,
    pulses: Vec<Pulse>,
}

/// What is held until every woken actor has had its step, as the ordering contract requires.
#[derive(Default)]
struct InTransit {
    messages: Vec<Envelope>,
    /// Each tone's link, and the position of its listener unless all hear it.
    tones: Vec<(ActorIndex, Option<u32>, Tone)>,
    /// What tones rule out at single links.
    addressed: Vec<(LinkId, SubchannelSet)>,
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
        heard: Heard::new(&network, setup.subchannels()),
        pulses: Vec::new(),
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
                step.carrier = self.heard.busy.of(LinkId(link));
                if matches!(call.phase, Phase::Conclude) {
                    step.acknowledged = medium.acknowledged(LinkId(link));
                }
            } else {
                self.heard.take_pulses(NodeId(actor), &mut self.pulses);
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
        for &(sender, listener, tone) in &self.in_transit.tones {
            let conflicts = self.network.conflicts(wiring.link(sender));
            let listeners = listener.map_or(conflicts, |at| &conflicts[at as usize..][..1]);
            self.heard.receive(listeners, tone, call.time);
        }
        self.in_transit.tones.clear();
        for (listener, subchannels) in self.in_transit.addressed.drain(..) {
            self.heard.receive(
                &[listener],
                Tone {
                    out_link: 0,
                    subchannels,
                },
                call.time,
            );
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
    fn sound(&mut self, link: ActorIndex, conflict: Option<usize>, tone: Tone) {
        self.tones.push((link, conflict.map(|at| at as u32), tone));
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
    fn heard(&mut self) -> &mut Heard {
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
