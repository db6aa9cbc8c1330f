//! One actor's task: a machine, its mailbox, and handles on its neighbours only.

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::Arc;

use tokio::sync::mpsc::UnboundedSender;

use super::carrier_sense::ToneSender;
use super::mailbox::{Mail, Mailbox};
use super::request::{Request, Sequence, Task};
use crate::actor::{Carrier, Machine, Port, Step, Tone};
use crate::engine::Scoreboard;
use crate::engine::executor::Call;
use crate::engine::faults::Transport;
use crate::engine::receipts::Envelope;
use crate::engine::watchdog::Watchdog;
use crate::engine::wiring::{ActorIndex, Wiring};

/// An actor's handles on its neighbours.
pub struct Neighbours {
    /// Their mailboxes, by port.
    pub mailboxes: Vec<Arc<Mailbox>>,
    /// For a link, or for each of a node's out-links: the carrier-sense channels into the links that
    /// conflict with it.
    pub tone_channels: Vec<Arc<[ToneSender]>>,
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
    pub async fn serve(mut self, clock: UnboundedSender<Box<Request>>) {
        let (actor, watchdog) = (self.actor, Arc::clone(&self.watchdog));
        loop {
            let mut request = self.mailbox.next_request(&mut self.unread).await;
            let answered = watchdog.watch(actor, || {
                catch_unwind(AssertUnwindSafe(|| self.answer(&mut request)))
            });
            if let Err(panic) = answered {
                request.failure = Some(watchdog.blame(actor, &*panic));
            }
            if clock.send(request).is_err() {
                break;
            }
        }
    }

    fn answer(&mut self, request: &mut Request) {
        if !self.unread.is_empty() {
            self.read_mail(request.sequence);
        }
        match request.task {
            Task::Step(call) => self.step(&call, request),
            Task::Inspect(detail) => request.snapshot = Some(self.machine.snapshot(detail)),
            Task::ReadMail => {}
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
        let step = Step {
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
        self.machine.handle_step(&step, out);
        self.scoreboard.publish_fates(sender, &out.fates);
        let mut channels = Channels {
            neighbours: &self.neighbours,
            sender,
            sequence: request.sequence,
        };
        (call.faults).forward(&self.wiring, sender, out, &mut channels, receipts);
    }
}

/// An actor's ways to its neighbours during one call.
struct Channels<'a> {
    neighbours: &'a Neighbours,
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
    fn sound(&mut self, _link: ActorIndex, conflict: Option<usize>, tone: Tone) {
        let channels = &self.neighbours.tone_channels[tone.out_link as usize];
        match conflict {
            Some(conflict) => channels[conflict].send(tone),
            None => channels.iter().for_each(|channel| channel.send(tone)),
        }
    }
}
