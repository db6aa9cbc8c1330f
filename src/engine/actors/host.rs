//! One actor's task: a machine, its mailbox, and handles on its neighbours' mailboxes only.

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::Arc;

use crossbeam_channel::{Receiver, Sender};
use tokio::sync::mpsc::UnboundedSender;

use super::mailbox::{Envelope, Mailbox, Sequence, Tone};
use crate::engine::effects::Receipt;
use crate::engine::fabric::{Call, Letter};
use crate::engine::supervisor::Pulse;
use crate::engine::wiring::{ActorIndex, Peer};
use crate::engine::{RunError, Scoreboard};
use crate::protocol::{
    Carrier, Detail, Machine, MessageFate, Outbox, Port, Snapshot, Step, StreamKey,
};

/// What the clock asks of an actor.
#[derive(Clone, Copy, Debug, Default)]
pub enum Request {
    /// Take a step.
    Step(Call),
    /// Take a snapshot.
    Inspect(Detail),
    /// Only empty the mailbox, so that a sleeping actor's does not grow.
    #[default]
    Tidy,
}

/// Goes from the clock to an actor with a request, and comes back with the answer. Batons are
/// reused, so a step allocates nothing.
#[derive(Debug, Default)]
pub struct Baton {
    /// The actor that it is for.
    pub actor: ActorIndex,
    /// What to do.
    pub request: Request,
    /// The number of this call.
    pub sequence: Sequence,
    /// The number of the call that opened the last contention round.
    pub round_opened: Sequence,
    /// The results of a link's attempts.
    pub acknowledged: Vec<bool>,
    /// What the actor did, less its messages.
    pub out: Outbox,
    /// The messages that it sent.
    pub receipts: Vec<Receipt>,
    /// Those of them that a fault delays.
    pub late: Vec<Letter>,
    /// The snapshot asked for.
    pub snapshot: Option<Snapshot>,
    /// Set if the machine panicked.
    pub failure: Option<RunError>,
}

/// The far end of one of an actor's ports.
pub struct Neighbour {
    /// Who it is, and its port that leads back.
    pub peer: Peer,
    /// The key of its name, which faults are drawn by.
    pub key: StreamKey,
    /// Its mailbox.
    pub mailbox: Arc<Mailbox>,
}

/// A link's carrier sense: the tones that have come over its channel in this round.
pub struct Sense {
    /// The channel from the conflicting links.
    pub channel: Receiver<Tone>,
    /// Tones taken from the channel and not yet applied.
    pub tones: Vec<Tone>,
    /// A bit per subchannel.
    pub busy: Vec<u64>,
    /// The round that `busy` belongs to.
    pub round_opened: Sequence,
}

/// An actor's private state.
pub struct Host {
    /// Its number.
    pub actor: ActorIndex,
    /// The key of its name.
    pub key: StreamKey,
    /// Its state machine.
    pub machine: Box<dyn Machine>,
    /// Its own mailbox.
    pub mailbox: Arc<Mailbox>,
    /// Messages collected and not yet handled.
    pub unread: Vec<Envelope>,
    /// Its carrier sense, on which a node never hears anything.
    pub sense: Sense,
    /// Its neighbours, by port.
    pub neighbours: Vec<Neighbour>,
    /// A link's carrier-sense channels to its rivals, in the order of their ports.
    pub rivals: Vec<Sender<Tone>>,
    /// Where it shows that it is alive.
    pub pulse: Arc<Pulse>,
    /// Where it publishes deliveries.
    pub scoreboard: Arc<Scoreboard>,
}

impl Host {
    /// Answers the clock until the run ends.
    pub async fn serve(mut self, clock: UnboundedSender<Box<Baton>>) {
        let pulse = Arc::clone(&self.pulse);
        loop {
            let mut baton = self.mailbox.bell.answer().await;
            let actor = self.actor;
            let answered = pulse.attend(actor, || {
                catch_unwind(AssertUnwindSafe(|| self.answer(&mut baton)))
            });
            if let Err(panic) = answered {
                baton.failure = Some(pulse.blame(actor, &*panic));
            }
            if clock.send(baton).is_err() {
                break;
            }
        }
    }

    fn answer(&mut self, baton: &mut Baton) {
        self.read_mail(baton.sequence);
        self.sense.listen(baton.round_opened, baton.sequence);
        match baton.request {
            Request::Step(call) => self.step(&call, baton),
            Request::Inspect(detail) => baton.snapshot = Some(self.machine.snapshot(detail)),
            Request::Tidy => {}
        }
    }

    /// Handles the mail of earlier calls in a fixed order, however the threads raced to leave it.
    fn read_mail(&mut self, sequence: Sequence) {
        self.mailbox
            .collect(&mut self.unread, &mut self.sense.tones);
        if self.unread.is_empty() {
            return;
        }
        let order = |envelope: &Envelope| (envelope.sequence, envelope.sender);
        if !self.unread.is_sorted_by_key(order) {
            self.unread.sort_by_key(order);
        }
        let earlier = self
            .unread
            .partition_point(|envelope| envelope.sequence < sequence);
        for envelope in self.unread.drain(..earlier) {
            self.machine.handle_message(envelope.port, envelope.message);
        }
    }

    fn step(&mut self, call: &Call, baton: &mut Baton) {
        let Baton {
            sequence,
            out,
            receipts,
            late,
            acknowledged,
            ..
        } = baton;
        let Call {
            now,
            phase,
            subchannels,
            mishaps,
            observed,
        } = *call;
        out.observed = observed;
        let carrier = Carrier(&self.sense.busy);
        self.machine.handle_step(
            &Step {
                now,
                phase,
                subchannels,
                carrier,
                acknowledged,
            },
            out,
        );
        self.scoreboard.publish_fates(self.actor, &out.fates);

        for &subchannel in &out.tones {
            let tone = Tone::new(*sequence, subchannel);
            let rivals = &self.neighbours[Port::rival(0).0 as usize..];
            for (channel, rival) in self.rivals.iter().zip(rivals) {
                let missed = mishaps.tones_can_be_missed()
                    && mishaps.misses_tone(self.key, rival.key, subchannel);
                if !missed && channel.try_send(tone).is_err() {
                    rival.mailbox.spill(tone);
                }
            }
        }
        for (port, message) in out.messages.drain(..) {
            let Neighbour { peer, key, mailbox } = &self.neighbours[port.0 as usize];
            let (kind, bytes) = message.kind_and_bytes();
            let fate = mishaps.message(kind, || (self.key, *key));
            receipts.push(Receipt {
                to: peer.actor,
                kind,
                bytes,
                fate,
            });
            match fate {
                MessageFate::Delivered => {
                    mailbox.post(Envelope {
                        sequence: *sequence,
                        sender: self.actor,
                        port: peer.port,
                        message,
                    });
                }
                MessageFate::Late => late.push(Letter {
                    to: peer.actor,
                    port: peer.port,
                    message,
                }),
                MessageFate::Lost => {}
            }
        }
    }
}

impl Sense {
    /// Polls the channel. A tone that began in this very call is not heard until the next.
    fn listen(&mut self, round_opened: Sequence, sequence: Sequence) {
        if std::mem::replace(&mut self.round_opened, round_opened) != round_opened {
            self.busy.fill(0);
        }
        let mut is_early = |tone: &Tone| {
            if (round_opened..sequence).contains(&tone.sequence()) {
                self.busy[tone.subchannel() / 64] |= 1 << (tone.subchannel() % 64);
            }
            tone.sequence() >= sequence
        };
        if !self.tones.is_empty() {
            self.tones.retain(&mut is_early);
        }
        // Counting the tones first is cheaper than a receive that fails.
        let waiting = self.channel.try_iter().take(self.channel.len());
        self.tones.extend(waiting.filter(is_early));
    }
}
