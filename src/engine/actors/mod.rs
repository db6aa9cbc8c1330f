//! The actor engine: a tokio task for each node, each link and the clock.
//!
//! Time is virtual. The clock hands a request to each actor that it wakes, and goes on when all have
//! answered. Actors leave messages and tones for each other without the clock's help.

mod answers;
mod carrier_sense;
mod host;
mod mailbox;
mod request;

use std::io;
use std::sync::Arc;

use tokio::runtime::Builder;

use super::effects::Effects;
use super::executor::{Call, Executor};
use super::heard::Heard;
use super::medium::Medium;
use super::receipts::Envelope;
use super::watchdog::Watchdog;
use super::waves::Waves;
use super::wiring::{ActorIndex, Wiring};
use super::{Outcome, RunError, Setup, stages};
use crate::actor::{Detail, Machine, Phase, Snapshot};
use crate::network::{LinkId, Network, NodeId};
use answers::Answers;
use carrier_sense::CarrierSense;
use host::{Host, Neighbours};
use mailbox::{Mail, Mailbox};
use request::{Request, Sequence, Task};

/// Rounds or slots between two emptyings of every mailbox.
const READ_MAIL_EVERY: u32 = 128;
/// The most actors that are awake at once, so that their memory is still in the cache when the
/// clock reads their answers.
const BATCH: usize = 48;

struct Actors {
    tasks: Tasks,
    sense: CarrierSense,
    waves: Waves,
    network: Arc<Network>,
    /// Scratch space: the links of a wave.
    wave: Vec<ActorIndex>,
    wiring: Arc<Wiring>,
    /// Scratch space: the sender of each tone, or the actors that have mail.
    listed: Vec<ActorIndex>,
    ticks_since_mail: u32,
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

/// Runs `machines` to the end.
pub fn run(
    machines: Vec<Box<dyn Machine>>,
    wiring: Arc<Wiring>,
    setup: Setup,
    watchdog: Arc<Watchdog>,
) -> Result<Outcome, RunError> {
    let runtime = match setup.threads {
        0 | 1 => Builder::new_current_thread()
            .event_interval(u32::MAX)
            .build()?,
        threads => Builder::new_multi_thread()
            .worker_threads(threads)
            .build()?,
    };
    let played = runtime.block_on(async {
        let executor = Actors::spawn(machines, &wiring, &setup, watchdog);
        tokio::spawn(stages::run(executor, wiring, setup)).await
    });
    played.unwrap_or_else(|ended| match ended.try_into_panic() {
        Ok(panic) => std::panic::resume_unwind(panic),
        Err(cancelled) => Err(io::Error::other(cancelled).into()),
    })
}

impl Actors {
    fn spawn(
        machines: Vec<Box<dyn Machine>>,
        wiring: &Arc<Wiring>,
        setup: &Setup,
        watchdog: Arc<Watchdog>,
    ) -> Self {
        let mailboxes: Vec<Arc<Mailbox>> = (0..wiring.actors()).map(|_| Arc::default()).collect();
        let network = &setup.scenario.network;
        let sense = CarrierSense::new(network, setup.subchannels(), setup.threads);
        #[cfg(test)]
        let sense = wiring.severed.iter().fold(sense, |mut sense, &link| {
            sense.sever(link);
            sense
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
                    tone_channels: Arc::clone(&sense.senders),
                    network: Arc::clone(network),
                },
                wiring: Arc::clone(wiring),
                watchdog: Arc::clone(&watchdog),
                scoreboard: Arc::clone(&setup.scoreboard),
            };
            tokio::spawn(host.serve(Arc::clone(&answers)));
        }
        Self {
            tasks: Tasks {
                mailboxes,
                answers,
                spare: Vec::new(),
                answered: Vec::new(),
                watchdog,
                sequence: 0,
            },
            sense,
            waves: Waves::new(network, setup.subchannels()),
            network: Arc::clone(network),
            wave: Vec::new(),
            wiring: Arc::clone(wiring),
            listed: Vec::new(),
            ticks_since_mail: 0,
        }
    }
}

impl Actors {
    /// Polls the carrier sense of each link that a tone was sent to.
    fn poll_listeners(&mut self, time: Option<f64>) {
        if self.listed.is_empty() {
            return;
        }
        for sender in self.listed.drain(..) {
            let link = self.wiring.link(sender);
            match &self.wiring.hearing {
                Some(hearing) => hearing
                    .listeners(link)
                    .iter()
                    .for_each(|own| self.sense.expect(&[own.link])),
                None => self.sense.expect(self.network.conflicts(link)),
            }
        }
        self.sense.poll(time);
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
    sounded.extend(tones.map(|&tone| wiring.sounder(request.actor, tone)));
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
        let (wiring, heard, sounded) = (&*self.wiring, &mut self.sense.heard, &mut self.listed);
        let prepare = |request: &mut Request| {
            request.task = Task::Step(*call);
            request.carrier.clear();
            request.acknowledged.clear();
            request.due.clear();
            if let Some(link) = request.actor.checked_sub(wiring.nodes()).map(LinkId) {
                request
                    .carrier
                    .extend(heard.busy.of(link).0.iter().copied());
                if matches!(call.phase, Phase::Conclude) {
                    request.acknowledged.extend(medium.acknowledged(link));
                }
                request.pulses.clear();
            } else {
                heard.take_pulses(NodeId(request.actor), &mut request.pulses);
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
            .next(&self.sense.heard.busy, &self.network, &mut wave)
        {
            let (wiring, sounded) = (&*self.wiring, &mut self.listed);
            let prepare = |request: &mut Request| {
                let link = wiring.link(request.actor);
                request.task = Task::Step(*call);
                request.pulses.clear();
                request.acknowledged.clear();
                self.sense
                    .heard
                    .busy
                    .of(link)
                    .0
                    .clone_into(&mut request.carrier);
                self.waves.due.of(link).0.clone_into(&mut request.due);
            };
            let collect = |request: &mut Request| collect(request, wiring, sounded, effects);
            self.tasks.ask(&wave, prepare, collect).await?;
            self.poll_listeners(None);
        }
        self.wave = wave;
        Ok(())
    }

    fn heard(&mut self) -> &mut Heard {
        &mut self.sense.heard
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
        let prepare = |request: &mut Request| request.task = Task::Inspect(detail);
        let collect = |request: &mut Request| snapshots.extend(request.snapshot.take());
        self.tasks.ask(actors, prepare, collect).await?;
        Ok(snapshots)
    }

    async fn end_tick(&mut self) -> Result<(), RunError> {
        self.ticks_since_mail = (self.ticks_since_mail + 1) % READ_MAIL_EVERY;
        if self.ticks_since_mail > 0 {
            return Ok(());
        }
        let mailboxes = (0..).zip(&self.tasks.mailboxes);
        self.listed
            .extend(mailboxes.filter_map(|(actor, mailbox)| mailbox.has_mail().then_some(actor)));
        let prepare = |request: &mut Request| request.task = Task::ReadMail;
        self.tasks.ask(&self.listed, prepare, |_| {}).await?;
        self.listed.clear();
        Ok(())
    }
}
