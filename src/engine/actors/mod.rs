//! The actor engine: a tokio task for each node, each link and the clock.
//!
//! Time is virtual. The clock hands a baton to each actor that it wakes, and goes on when all have
//! come back. Actors leave messages and tones in each other's mailboxes without the clock's help.

mod bell;
mod host;
mod mailbox;

use std::io;
use std::sync::Arc;

use tokio::runtime::Builder;
use tokio::sync::mpsc::{UnboundedReceiver, unbounded_channel};

use super::effects::Effects;
use super::fabric::{Call, Fabric, Letter};
use super::medium::Medium;
use super::supervisor::Pulse;
use super::wiring::{ActorIndex, Wiring};
use super::{Outcome, RunError, Setup, stages};
use crate::network::LinkId;
use crate::protocol::{Detail, Machine, Phase, Port, Snapshot, Subchannels};
use host::{Baton, Host, Neighbour, Request, Sense};
use mailbox::{Envelope, Mailbox, Sequence};

/// Rounds or slots between two emptyings of every mailbox.
const TIDY_EVERY: u32 = 32;
/// A link seldom hears more tones than this per subchannel; its mailbox takes any more.
const TONES_PER_SUBCHANNEL: usize = 2;
/// The most actors that are awake at once, so that their memory is still in the cache when the
/// clock reads their answers.
const WAVE: usize = 48;

struct Actors {
    mailboxes: Vec<Arc<Mailbox>>,
    answers: UnboundedReceiver<Box<Baton>>,
    #[expect(clippy::vec_box, reason = "batons travel through channels by pointer")]
    spare: Vec<Box<Baton>>,
    #[expect(clippy::vec_box, reason = "batons travel through channels by pointer")]
    answered: Vec<Box<Baton>>,
    nodes: u32,
    pulse: Arc<Pulse>,
    sequence: Sequence,
    round_opened: Sequence,
    untidy_for: u32,
    neglected: Vec<ActorIndex>,
}

/// Runs `machines` to the end.
pub fn run(
    machines: Vec<Box<dyn Machine>>,
    wiring: Arc<Wiring>,
    setup: Setup,
    pulse: Arc<Pulse>,
) -> Result<Outcome, RunError> {
    let runtime = match setup.threads {
        0 | 1 => Builder::new_current_thread().build()?,
        threads => Builder::new_multi_thread()
            .worker_threads(threads)
            .build()?,
    };
    let played = runtime.block_on(async {
        let fabric = Actors::spawn(machines, &wiring, &setup, pulse);
        tokio::spawn(stages::run(fabric, wiring, setup)).await
    });
    played.unwrap_or_else(|ended| match ended.try_into_panic() {
        Ok(panic) => std::panic::resume_unwind(panic),
        Err(cancelled) => Err(io::Error::other(cancelled).into()),
    })
}

impl Actors {
    fn spawn(
        machines: Vec<Box<dyn Machine>>,
        wiring: &Wiring,
        setup: &Setup,
        pulse: Arc<Pulse>,
    ) -> Self {
        let scale = setup.scenario.scale;
        let nodes = wiring.nodes();
        let mailboxes: Vec<Arc<Mailbox>> = (0..wiring.actors()).map(|_| Arc::default()).collect();
        let rivals = |actor| {
            if actor < nodes {
                &[]
            } else {
                &wiring.peers(actor)[Port::rival(0).0 as usize..]
            }
        };
        let room = |actor| 1 + rivals(actor).len().min(TONES_PER_SUBCHANNEL) * scale as usize;
        let (tones, channels): (Vec<_>, Vec<_>) = (0..wiring.actors())
            .map(|actor| crossbeam_channel::bounded(room(actor)))
            .unzip();
        let (to_clock, answers) = unbounded_channel();
        for ((actor, machine), channel) in (0..).zip(machines).zip(channels) {
            let neighbours = wiring.peers(actor).iter().map(|&peer| Neighbour {
                peer,
                key: wiring.key(peer.actor),
                mailbox: Arc::clone(&mailboxes[peer.actor as usize]),
            });
            let sensed = if actor < nodes {
                0
            } else {
                scale.max(Subchannels::MOST_TRIALS)
            };
            let busy = vec![0; sensed.div_ceil(64) as usize];
            let host = Host {
                actor,
                key: wiring.key(actor),
                machine,
                mailbox: Arc::clone(&mailboxes[actor as usize]),
                unread: Vec::new(),
                sense: Sense {
                    channel,
                    tones: Vec::new(),
                    busy,
                    round_opened: 0,
                },
                neighbours: neighbours.collect(),
                rivals: rivals(actor)
                    .iter()
                    .map(|rival| tones[rival.actor as usize].clone())
                    .collect(),
                pulse: Arc::clone(&pulse),
                scoreboard: Arc::clone(&setup.scoreboard),
            };
            tokio::spawn(host.serve(to_clock.clone()));
        }
        Self {
            mailboxes,
            spare: Vec::new(),
            answers,
            answered: Vec::new(),
            nodes,
            pulse,
            sequence: 0,
            round_opened: 0,
            untidy_for: 0,
            neglected: Vec::new(),
        }
    }

    /// Hands each of `actors` a baton made ready by `prepare`, and has `collect` empty the answers
    /// in the actors' order.
    async fn ask(
        &mut self,
        actors: &[ActorIndex],
        prepare: impl Fn(&mut Baton) + Send,
        mut collect: impl FnMut(&mut Baton) + Send,
    ) -> Result<(), RunError> {
        self.sequence += 1;
        for wave in actors.chunks(WAVE) {
            self.pulse.beat();
            for &actor in wave {
                let mut baton = self.spare.pop().unwrap_or_default();
                (baton.actor, baton.sequence, baton.round_opened) =
                    (actor, self.sequence, self.round_opened);
                prepare(&mut baton);
                self.mailboxes[actor as usize].bell.ring(baton);
            }
            while self.answered.len() < wave.len() {
                if self.answers.recv_many(&mut self.answered, WAVE).await == 0 {
                    return Err(io::Error::other("the actors' tasks ended early").into());
                }
            }
            self.answered.sort_unstable_by_key(|baton| baton.actor);
            for mut baton in self.answered.drain(..) {
                if let Some(failure) = baton.failure.take() {
                    return Err(failure);
                }
                collect(&mut baton);
                self.spare.push(baton);
            }
        }
        // Whatever the clock itself delivers next comes after this call's mail.
        self.sequence += 1;
        Ok(())
    }
}

impl Fabric for Actors {
    async fn wake(
        &mut self,
        call: &Call,
        actors: &[ActorIndex],
        medium: &Medium,
        effects: &mut Effects,
    ) -> Result<(), RunError> {
        if call.phase == Phase::Contend {
            self.round_opened = self.sequence + 1;
        }
        let nodes = self.nodes;
        let prepare = |baton: &mut Baton| {
            baton.request = Request::Step(*call);
            baton.acknowledged.clear();
            if call.phase == Phase::Conclude {
                baton
                    .acknowledged
                    .extend(medium.acknowledged(LinkId(baton.actor - nodes)));
            }
        };
        let collect = |Baton {
                           actor,
                           out,
                           receipts,
                           late,
                           ..
                       }: &mut Baton| {
            effects.absorb(*actor, out);
            receipts
                .drain(..)
                .for_each(|receipt| effects.posted(*actor, receipt));
            effects.late.append(late);
        };
        self.ask(actors, prepare, collect).await
    }

    fn deliver(&mut self, Letter { to, port, message }: Letter) {
        self.mailboxes[to as usize].post(Envelope {
            sequence: self.sequence,
            sender: 0,
            port,
            message,
        });
    }

    async fn inspect(
        &mut self,
        actors: &[ActorIndex],
        detail: Detail,
    ) -> Result<Vec<Snapshot>, RunError> {
        let mut snapshots = Vec::with_capacity(actors.len());
        let collect = |baton: &mut Baton| snapshots.extend(baton.snapshot.take());
        self.ask(
            actors,
            |baton| baton.request = Request::Inspect(detail),
            collect,
        )
        .await?;
        Ok(snapshots)
    }

    async fn tidy(&mut self) -> Result<(), RunError> {
        self.untidy_for = (self.untidy_for + 1) % TIDY_EVERY;
        if self.untidy_for > 0 {
            return Ok(());
        }
        let neglected = |actor: &ActorIndex| self.mailboxes[*actor as usize].is_filled();
        let mut actors = std::mem::take(&mut self.neglected);
        actors.clear();
        actors.extend((0..self.mailboxes.len() as u32).filter(neglected));
        self.ask(&actors, |baton| baton.request = Request::Tidy, |_| {})
            .await?;
        self.neglected = actors;
        Ok(())
    }
}
