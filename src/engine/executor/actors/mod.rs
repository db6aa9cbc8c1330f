//! The executor on actors: a tokio task for each node, each link and the clock.
//!
//! Time is virtual. The clock hands a request to each actor that it wakes, and goes on when all have
//! answered. Actors leave messages and tones for each other without the clock's help.

mod answers;
mod host;
mod mailbox;
mod request;
mod tone_channels;
mod waves;

use std::sync::Arc;

use tokio::runtime::Runtime;

use super::{Call, Executor, Watchdog};
use crate::actor::{Detail, Machine, Phase, Snapshot};
use crate::engine::effects::Effects;
use crate::engine::record::Envelope;
use crate::engine::wiring::{ActorIndex, Wiring};
use crate::engine::world::{Medium, SensedTones};
use crate::engine::{RunError, Setup};
use crate::network::{LinkId, Network, NodeId};
use answers::Answers;
use host::{Host, Neighbours};
use mailbox::{Mail, Mailbox};
use request::{Job, Request, Sequence};
use tone_channels::ToneReceivers;
use waves::Waves;

/// Rounds or slots between two emptyings of every mailbox.
const READ_MAIL_EVERY: u32 = 128;
/// The most actors that are awake at once, so that their memory is still in the cache when the
/// clock reads their answers.
const BATCH: usize = 48;

/// Every actor is a task that owns its machine.
pub struct Actors {
    tasks: Tasks,
    tones: ToneReceivers,
    waves: Waves,
    network: Arc<Network>,
    /// Scratch space: the links of a wave.
    wave: Vec<ActorIndex>,
    wiring: Arc<Wiring>,
    /// Scratch space: the sender of each tone, or the actors that have mail.
    listed: Vec<ActorIndex>,
    slots_since_mail: u32,
}

/// The clock's side of the actors' tasks.
#[expect(clippy::vec_box, reason = "requests travel by pointer")]
struct Tasks {
    mailboxes: Vec<Arc<Mailbox>>,
    answers: Arc<Answers>,
    spare: Vec<Box<Request>>,
    answered: Vec<Box<Request>>,
    watchdog: Arc<Watchdog>,
    sequence: Sequence,
}

impl Actors {
    /// Starts a task on `runtime` for each of `machines`.
    pub fn spawn(
        machines: Vec<Box<dyn Machine>>,
        wiring: &Arc<Wiring>,
        setup: &Setup,
        watchdog: &Arc<Watchdog>,
        runtime: &Runtime,
    ) -> Self {
        let mailboxes: Vec<Arc<Mailbox>> = (0..wiring.actors()).map(|_| Arc::default()).collect();
        let network = &setup.scenario.network;
        let tones = ToneReceivers::new(network, setup.subchannels(), setup.threads);
        #[cfg(test)]
        let tones = wiring.severed.iter().fold(tones, |mut tones, &link| {
            tones.sever(link);
            tones
        });
        let answers = Arc::<Answers>::default();
        for (actor, machine) in (0..).zip(machines) {
            let mailbox_of = |actor: ActorIndex| Arc::clone(&mailboxes[actor as usize]);
            let peers = wiring.peers(actor).iter();
            let host = Host {
                actor,
                machine,
                mailbox: mailbox_of(actor),
                unread: Vec::new(),
                neighbours: Neighbours {
                    mailboxes: peers.map(|peer| mailbox_of(peer.actor)).collect(),
                    tone_channels: Arc::clone(&tones.senders),
                    network: Arc::clone(network),
                },
                wiring: Arc::clone(wiring),
                watchdog: Arc::clone(watchdog),
                scoreboard: Arc::clone(&setup.scoreboard),
            };
            runtime.spawn(host.serve(Arc::clone(&answers)));
        }
        Self {
            tasks: Tasks {
                mailboxes,
                answers,
                spare: Vec::new(),
                answered: Vec::new(),
                watchdog: Arc::clone(watchdog),
                sequence: 0,
            },
            tones,
            waves: Waves::new(network, setup.subchannels()),
            network: Arc::clone(network),
            wave: Vec::new(),
            wiring: Arc::clone(wiring),
            listed: Vec::new(),
            slots_since_mail: 0,
        }
    }

    /// Polls the carrier sense of each link that a tone was sent to.
    fn poll_listeners(&mut self, time: Option<f64>) {
        if self.listed.is_empty() {
            return;
        }
        for sender in self.listed.drain(..) {
            let link = self.wiring.link(sender);
            match &self.wiring.tone_reach {
                Some(reach) => reach
                    .listeners(link)
                    .iter()
                    .for_each(|listener| self.tones.expect(&[listener.link])),
                None => self.tones.expect(self.network.conflicts(link)),
            }
        }
        self.tones.poll(time);
    }
}

/// Takes in an actor's answer to a step, and lists the link of each tone in `sounded`.
#[inline]
fn collect(
    request: &mut Request,
    wiring: &Wiring,
    sounded: &mut Vec<ActorIndex>,
    effects: &mut Effects,
) {
    let tones = request.out.tones.iter();
    sounded.extend(tones.map(|&tone| wiring.tone_source(request.actor, tone)));
    effects.absorb(request.actor, &mut request.out, &mut request.receipts);
}

impl Tasks {
    /// Hands each of `actors` a request made ready by `prepare`, and has `collect` empty the answers
    /// in the actors' order.
    async fn ask(
        &mut self,
        actors: &[ActorIndex],
        mut prepare: impl FnMut(&mut Request) + Send,
        mut collect: impl FnMut(&mut Request) + Send,
    ) -> Result<(), RunError> {
        self.sequence += 1;
        for batch in actors.chunks(BATCH) {
            self.watchdog.count_call();
            for &actor in batch {
                let mut request = self.spare.pop().unwrap_or_default();
                (request.actor, request.sequence) = (actor, self.sequence);
                prepare(&mut request);
                self.watchdog.expect(actor);
                self.mailboxes[actor as usize].request(request);
            }
            self.answers.collect(batch.len(), &mut self.answered).await;
            self.answered.sort_unstable_by_key(|request| request.actor);
            for mut request in self.answered.drain(..) {
                if let Some(failure) = request.failure.take() {
                    return Err(*failure);
                }
                collect(&mut request);
                self.spare.push(request);
            }
        }
        // Whatever the clock itself delivers next comes after this call's mail.
        self.sequence += 1;
        Ok(())
    }
}

impl Executor for Actors {
    async fn wake(
        &mut self,
        call: &Call,
        actors: &[ActorIndex],
        medium: &Medium,
        effects: &mut Effects,
    ) -> Result<(), RunError> {
        let (wiring, sensed, sounded) = (&*self.wiring, &mut self.tones.sensed, &mut self.listed);
        let prepare = |request: &mut Request| {
            request.job = Job::Step(*call);
            request.carrier.clear();
            request.acknowledged.clear();
            request.due.clear();
            if let Some(link) = request.actor.checked_sub(wiring.nodes()).map(LinkId) {
                request.carrier.extend(sensed.busy.of(link).0);
                if matches!(call.phase, Phase::Conclude) {
                    request.acknowledged.extend(medium.acknowledged(link));
                }
                request.pulses.clear();
            } else {
                sensed.take_pulses(NodeId(request.actor), &mut request.pulses);
            }
        };
        let collect = |request: &mut Request| collect(request, wiring, sounded, effects);
        self.tasks.ask(actors, prepare, collect).await?;
        // Only now, so that links which sound in the same step do not hear each other in time.
        self.poll_listeners(call.time);
        Ok(())
    }

    async fn expire_in_waves(
        &mut self,
        call: &Call,
        effects: &mut Effects,
    ) -> Result<(), RunError> {
        let mut wave = std::mem::take(&mut self.wave);
        self.waves.start(&mut effects.timers, call.subchannels);
        while self
            .waves
            .next(&self.tones.sensed.busy, &self.network, &mut wave)
        {
            let (wiring, sounded) = (&*self.wiring, &mut self.listed);
            let prepare = |request: &mut Request| {
                let link = wiring.link(request.actor);
                request.job = Job::Step(*call);
                request.pulses.clear();
                request.acknowledged.clear();
                let busy = self.tones.sensed.busy.of(link);
                busy.0.clone_into(&mut request.carrier);
                self.waves.due.of(link).0.clone_into(&mut request.due);
            };
            let collect = |request: &mut Request| collect(request, wiring, sounded, effects);
            self.tasks.ask(&wave, prepare, collect).await?;
            self.poll_listeners(None);
        }
        self.wave = wave;
        Ok(())
    }

    fn sensed(&mut self) -> &mut SensedTones {
        &mut self.tones.sensed
    }

    fn deliver(&mut self, Envelope { to, port, message }: Envelope) {
        self.tasks.mailboxes[to as usize].post(Mail {
            sequence: self.tasks.sequence,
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
        let prepare = |request: &mut Request| request.job = Job::Inspect(detail);
        let collect = |request: &mut Request| snapshots.extend(request.snapshot.take());
        self.tasks.ask(actors, prepare, collect).await?;
        Ok(snapshots)
    }

    async fn end_round_or_slot(&mut self) -> Result<(), RunError> {
        self.slots_since_mail = (self.slots_since_mail + 1) % READ_MAIL_EVERY;
        if self.slots_since_mail > 0 {
            return Ok(());
        }
        let mailboxes = (0..).zip(&self.tasks.mailboxes);
        self.listed
            .extend(mailboxes.filter_map(|(actor, mailbox)| mailbox.has_mail().then_some(actor)));
        let prepare = |request: &mut Request| request.job = Job::ReadMail;
        self.tasks.ask(&self.listed, prepare, |_| {}).await?;
        self.listed.clear();
        Ok(())
    }
}
