//! The actor engine: a tokio task for each node, each link and the clock.
//!
//! Time is virtual. The clock hands a baton to each actor that it wakes, and goes on when all have
//! come back. Actors leave messages and tones in each other's mailboxes without the clock's help.

mod host;
mod mailbox;

use std::io;
use std::sync::Arc;

use tokio::runtime::Builder;
use tokio::sync::mpsc::{UnboundedReceiver, UnboundedSender, unbounded_channel};

use super::effects::Effects;
use super::fabric::{Call, Fabric, Letter};
use super::medium::Medium;
use super::supervisor::Pulse;
use super::wiring::{ActorIndex, Wiring};
use super::{Outcome, RunError, Setup, stages};
use crate::network::LinkId;
use crate::protocol::{Detail, Machine, Phase, Snapshot, Subchannels};
use host::{Baton, Host, Neighbour, Request, Sense};
use mailbox::{Envelope, Mailbox, Sequence};

/// Rounds or slots between two emptyings of every mailbox.
const TIDY_EVERY: u32 = 32;
/// A link seldom hears more tones than this on one subchannel; its mailbox takes any more.
const TONES_PER_SUBCHANNEL: usize = 3;

/// The clock's hold on one actor.
struct Line {
    requests: UnboundedSender<Box<Baton>>,
    mailbox: Arc<Mailbox>,
    /// `None` while the actor has it.
    baton: Option<Box<Baton>>,
}

struct Actors {
    lines: Vec<Line>,
    answers: UnboundedReceiver<Box<Baton>>,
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
        let (mailboxes, channels): (Vec<_>, Vec<_>) = (0..wiring.actors())
            .map(|actor| {
                let rivals = if actor < wiring.nodes() {
                    0
                } else {
                    wiring.peers(actor).len() - 2
                };
                let (mailbox, channel) =
                    Mailbox::new(1 + rivals.min(TONES_PER_SUBCHANNEL) * scale as usize);
                (Arc::new(mailbox), channel)
            })
            .unzip();
        let (to_clock, answers) = unbounded_channel();
        let lines = (0..)
            .zip(machines)
            .zip(channels)
            .map(|((actor, machine), channel)| {
                let neighbours = wiring.peers(actor).iter().map(|&peer| Neighbour {
                    peer,
                    key: wiring.key(peer.actor),
                    mailbox: Arc::clone(&mailboxes[peer.actor as usize]),
                });
                let sensed = if actor < wiring.nodes() {
                    0
                } else {
                    scale.max(Subchannels::MOST_TRIALS)
                };
                let busy = vec![0; sensed.div_ceil(64) as usize];
                let mailbox = Arc::clone(&mailboxes[actor as usize]);
                let host = Host {
                    actor,
                    key: wiring.key(actor),
                    machine,
                    mailbox: Arc::clone(&mailbox),
                    unread: Vec::new(),
                    sense: Sense {
                        channel,
                        tones: Vec::new(),
                        busy,
                        round_opened: 0,
                    },
                    neighbours: neighbours.collect(),
                    pulse: Arc::clone(&pulse),
                    scoreboard: Arc::clone(&setup.scoreboard),
                };
                let (requests, its_requests) = unbounded_channel();
                tokio::spawn(host.serve(its_requests, to_clock.clone()));
                Line {
                    requests,
                    mailbox,
                    baton: Some(Box::new(Baton {
                        actor,
                        ..Baton::default()
                    })),
                }
            });
        Self {
            lines: lines.collect(),
            answers,
            answered: Vec::new(),
            nodes: wiring.nodes(),
            pulse,
            sequence: 0,
            round_opened: 0,
            untidy_for: 0,
            neglected: Vec::new(),
        }
    }

    /// Hands each of `actors` its baton, made ready by `prepare`, and waits for them all.
    async fn ask(
        &mut self,
        actors: &[ActorIndex],
        prepare: impl Fn(&mut Baton) + Send,
    ) -> Result<(), RunError> {
        self.pulse.beat();
        self.sequence += 1;
        let gone = || RunError::from(io::Error::other("an actor's task ended early"));
        for &actor in actors {
            let line = &mut self.lines[actor as usize];
            let mut baton = line.baton.take().ok_or_else(gone)?;
            (baton.sequence, baton.round_opened) = (self.sequence, self.round_opened);
            prepare(&mut baton);
            line.requests.send(baton).map_err(|_| gone())?;
        }
        while self.answered.len() < actors.len() {
            if self
                .answers
                .recv_many(&mut self.answered, actors.len())
                .await
                == 0
            {
                return Err(gone());
            }
        }
        let mut failure = None;
        for mut baton in self.answered.drain(..) {
            failure = failure.or(baton.failure.take());
            let line = &mut self.lines[baton.actor as usize];
            line.baton = Some(baton);
        }
        // Whatever the clock itself delivers next comes after this call's mail.
        self.sequence += 1;
        failure.map_or(Ok(()), |failure| Err(*failure))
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
        self.ask(actors, prepare).await?;
        for &actor in actors {
            if let Some(baton) = &mut self.lines[actor as usize].baton {
                effects.absorb(actor, &mut baton.out);
                baton
                    .receipts
                    .drain(..)
                    .for_each(|receipt| effects.posted(actor, receipt));
                effects.late.append(&mut baton.late);
            }
        }
        Ok(())
    }

    fn deliver(&mut self, Letter { to, port, message }: Letter) {
        self.lines[to as usize].mailbox.post(Envelope {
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
        self.ask(actors, |baton| baton.request = Request::Inspect(detail))
            .await?;
        let taken =
            |&actor: &ActorIndex| self.lines[actor as usize].baton.as_mut()?.snapshot.take();
        Ok(actors
            .iter()
            .filter_map(taken)
            .map(|snapshot| *snapshot)
            .collect())
    }

    async fn tidy(&mut self) -> Result<(), RunError> {
        self.untidy_for = (self.untidy_for + 1) % TIDY_EVERY;
        if self.untidy_for > 0 {
            return Ok(());
        }
        let neglected = |actor: &ActorIndex| self.lines[*actor as usize].mailbox.is_filled();
        let mut actors = std::mem::take(&mut self.neglected);
        actors.clear();
        actors.extend((0..self.lines.len() as u32).filter(neglected));
        self.ask(&actors, |baton| baton.request = Request::Tidy)
            .await?;
        self.neglected = actors;
        Ok(())
    }
}
