//! One actor's task: a machine, its mailbox, and handles on its neighbours only.

use std::future::poll_fn;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::Arc;
use std::task::Poll;

use super::answers::Answers;
use super::mailbox::{Mail, Mailbox};
use super::request::{Job, Request, Sequence};
use super::tone_channels::ToneSenders;
use crate::actor::{Carrier, Machine, Port, Step, SubchannelSet, Subchannels};
use crate::engine::Scoreboard;
use crate::engine::executor::{Call, Watchdog};
use crate::engine::record::Envelope;
use crate::engine::wiring::{ActorIndex, Wiring};
use crate::engine::world::faults::Transport;
use crate::network::{LinkId, Network};

/// An actor's handles on its neighbours.
pub struct Neighbours {
    /// Their mailboxes, by port.
    pub mailboxes: Vec<Arc<Mailbox>>,
    /// The carrier-sense channels.
    pub tone_channels: Arc<ToneSenders>,
    /// Says which of those a link's tone reaches.
    pub network: Arc<Network>,
}

/// An actor's private state.
pub struct Host {
    /// Its number.
    pub actor: ActorIndex,
    /// Its state machine.
    pub machine: Box<dyn Machine>,
    /// Its own mailbox.
    pub mailbox: Arc<Mailbox>,
    /// Messages collected and not yet handled.
    pub unread: Vec<Mail>,
    /// Whom it can reach.
    pub neighbours: Neighbours,
    /// The names and return ports that the fault injector needs.
    pub wiring: Arc<Wiring>,
    /// Where it shows that it is alive.
    pub watchdog: Arc<Watchdog>,
    /// Where it publishes deliveries.
    pub scoreboard: Arc<Scoreboard>,
}

impl Host {
    /// Answers the clock until the run ends.
    pub fn serve(mut self, clock: Arc<Answers>) -> impl Future<Output = ()> {
        let (actor, watchdog) = (self.actor, Arc::clone(&self.watchdog));
        poll_fn(move |task| {
            if let Some(mut request) = self.mailbox.take_request(task, &mut self.unread) {
                let answered = watchdog.watch(actor, || {
                    catch_unwind(AssertUnwindSafe(|| self.answer(&mut request)))
                });
                if let Err(panic) = answered {
                    request.failure = Some(Box::new(watchdog.blame(actor, &*panic)));
                }
                clock.post(request);
            }
            Poll::Pending
        })
    }

    fn answer(&mut self, request: &mut Request) {
        if !self.unread.is_empty() {
            self.read_mail(request.sequence);
        }
        match request.job {
            Job::Step(call) => self.step(&call, request),
            Job::Inspect(detail) => request.snapshot = Some(self.machine.snapshot(detail)),
            Job::ReadMail => {}
        }
    }

    /// Handles the mail of earlier calls in a fixed order, however the threads raced to leave it.
    fn read_mail(&mut self, sequence: Sequence) {
        let order = |mail: &Mail| (mail.sequence, mail.sender);
        if !self.unread.is_sorted_by_key(order) {
            self.unread.sort_by_key(order);
        }
        let earlier = self.unread.partition_point(|mail| mail.sequence < sequence);
        for mail in self.unread.drain(..earlier) {
            self.machine.handle_message(mail.port, mail.message);
        }
    }

    fn step(&mut self, call: &Call, request: &mut Request) {
        let mut step = Step {
            now: call.now,
            phase: call.phase,
            subchannels: call.subchannels,
            carrier: Carrier(&request.carrier),
            time: call.time.unwrap_or_default(),
            pulses: &request.pulses,
            acknowledged: &request.acknowledged,
        };
        let (sender, out, receipts) = (self.actor, &mut request.out, &mut request.receipts);
        out.observed = call.observed;
        if request.due.is_empty() {
            self.machine.handle_step(&step, out);
        }
        for (word, &mask) in (0..).zip(&request.due) {
            for subchannel in (SubchannelSet { word, mask }).iter() {
                step.subchannels = Subchannels::only(subchannel);
                self.machine.handle_step(&step, out);
            }
            // One tone on many subchannels takes one message to each listener.
            out.tones.dedup_by(|later, kept| {
                let joins = later.subchannels.word == kept.subchannels.word;
                kept.subchannels.mask |= if joins { later.subchannels.mask } else { 0 };
                joins
            });
        }
        if !out.fates.is_empty() {
            self.scoreboard.publish_fates(sender, &out.fates);
        }
        let mut channels = Channels {
            neighbours: &self.neighbours,
            wiring: &self.wiring,
            sender,
            sequence: request.sequence,
        };
        (call.faults).forward(&self.wiring, sender, out, &mut channels, receipts);
    }
}

/// An actor's ways to its neighbours during one call.
struct Channels<'a> {
    neighbours: &'a Neighbours,
    wiring: &'a Wiring,
    sender: ActorIndex,
    sequence: Sequence,
}

impl Transport for Channels<'_> {
    #[inline]
    fn send(&mut self, port: Port, envelope: Envelope) {
        self.neighbours.mailboxes[port.0 as usize].post(Mail {
            sequence: self.sequence,
            sender: self.sender,
            port: envelope.port,
            message: envelope.message,
        });
    }

    #[inline]
    fn sound(&mut self, link: ActorIndex, subchannels: SubchannelSet) {
        for &listener in self.neighbours.network.conflicts(self.wiring.link(link)) {
            self.sound_at(listener, subchannels);
        }
    }

    #[inline]
    fn sound_at(&mut self, listener: LinkId, subchannels: SubchannelSet) {
        self.neighbours.tone_channels.send(listener, subchannels);
    }
}
