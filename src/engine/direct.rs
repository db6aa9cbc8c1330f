//! The direct engine: one loop calls every machine, without tasks or channels.

use std::pin::pin;
use std::sync::Arc;
use std::task::{Context, Poll, Waker};

use super::effects::{Effects, Receipt};
use super::fabric::{Call, Fabric, Letter};
use super::medium::Medium;
use super::supervisor::Pulse;
use super::wiring::{ActorIndex, Wiring};
use super::{Outcome, RunError, Scoreboard, Setup, stages};
use crate::network::LinkId;
use crate::protocol::{Carrier, Detail, Machine, MessageFate, Outbox, Phase, Snapshot, Step};

struct Direct {
    machines: Vec<Box<dyn Machine>>,
    wiring: Arc<Wiring>,
    pulse: Arc<Pulse>,
    scoreboard: Arc<Scoreboard>,
    out: Outbox,
    /// Held until every woken actor has had its step, as the ordering contract requires.
    in_transit: Vec<Letter>,
}

/// Runs `machines` to the end.
pub fn run(
    machines: Vec<Box<dyn Machine>>,
    wiring: Arc<Wiring>,
    setup: Setup,
    pulse: Arc<Pulse>,
) -> Result<Outcome, RunError> {
    let fabric = Direct {
        machines,
        wiring: Arc::clone(&wiring),
        pulse,
        scoreboard: Arc::clone(&setup.scoreboard),
        out: Outbox::default(),
        in_transit: Vec::new(),
    };
    let mut run = pin!(stages::run(fabric, wiring, setup));
    // Nothing in this fabric waits, so the first poll plays the whole run.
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
        let Call {
            now,
            phase,
            subchannels,
            ..
        } = *call;
        let mut step = Step {
            now,
            phase,
            subchannels,
            carrier: Carrier::default(),
            acknowledged: &[],
        };
        let nodes = self.wiring.nodes();
        self.pulse.beat();
        self.out.observed = call.observed;
        for &actor in actors {
            if let Some(link) = actor.checked_sub(nodes) {
                step.carrier = medium.carrier(LinkId(link));
                if phase == Phase::Conclude {
                    step.acknowledged = medium.acknowledged(LinkId(link));
                }
            }
            let machine = &mut self.machines[actor as usize];
            self.pulse
                .attend(actor, || machine.handle_step(&step, &mut self.out));
            if !self.out.fates.is_empty() {
                self.scoreboard.publish_fates(actor, &self.out.fates);
            }
            effects.absorb(actor, &mut self.out);
            if !self.out.messages.is_empty() {
                self.post(actor, call, effects);
            }
        }
        if !self.in_transit.is_empty() {
            for Letter { to, port, message } in self.in_transit.drain(..) {
                self.pulse.attend(to, || {
                    self.machines[to as usize].handle_message(port, message)
                });
            }
        }
    }

    fn post(&mut self, from: ActorIndex, call: &Call, effects: &mut Effects) {
        let peers = self.wiring.peers(from);
        for (port, message) in self.out.messages.drain(..) {
            let peer = peers[port.0 as usize];
            let (kind, bytes) = message.kind_and_bytes();
            let fate = call.mishaps.message(kind, || {
                (self.wiring.key(from), self.wiring.key(peer.actor))
            });
            effects.posted(
                from,
                Receipt {
                    to: peer.actor,
                    kind,
                    bytes,
                    fate,
                },
            );
            let letter = Letter {
                to: peer.actor,
                port: peer.port,
                message,
            };
            match fate {
                MessageFate::Delivered => self.in_transit.push(letter),
                MessageFate::Late => effects.late.push(letter),
                MessageFate::Lost => {}
            }
        }
    }
}

impl Fabric for Direct {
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

    fn deliver(&mut self, Letter { to, port, message }: Letter) {
        self.pulse.attend(to, || {
            self.machines[to as usize].handle_message(port, message)
        });
    }

    async fn inspect(
        &mut self,
        actors: &[ActorIndex],
        detail: Detail,
    ) -> Result<Vec<Snapshot>, RunError> {
        let snapshot = |&actor: &ActorIndex| {
            self.pulse
                .attend(actor, || self.machines[actor as usize].snapshot(detail))
        };
        Ok(actors.iter().map(snapshot).collect())
    }
}
