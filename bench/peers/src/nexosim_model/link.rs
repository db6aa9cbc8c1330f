//! A link: it schedules a counter per subchannel, senses conflicting links, and sends what fits.

use std::time::Duration;

use nexosim::model::{Context, Model, schedulable};
use nexosim::ports::Output;
use nexosim::simulation::EventKey;
use rand::rngs::Xoshiro256PlusPlus;
use rand::{RngExt, SeedableRng};
use rand_distr::Exp1;
use serde::{Deserialize, Serialize};

use super::Packet;
use crate::model::{LinkSpec, Network};

/// From the start of a transmission to its outcome.
pub const AIRTIME: Duration = Duration::from_secs(1);

#[derive(Serialize, Deserialize)]
pub struct Link {
    pub tone: Output<usize>,
    /// The subchannels really sent on, from which conflicting links learn of collisions.
    pub signal: Output<usize>,
    pub to_transmitter: Output<Packet>,
    pub to_receiver: Output<Packet>,
    spec: LinkSpec,
    /// Whether a tone cancels the timer on its subchannel. Otherwise that fires, and finds it busy.
    cancels: bool,
    timers: Vec<Option<EventKey>>,
    busy: Vec<bool>,
    jammed: Vec<bool>,
    held: Vec<usize>,
    queue: Vec<(Packet, f64)>,
    random: Xoshiro256PlusPlus,
}

impl Link {
    pub fn new(network: &Network, position: usize, cancels: bool) -> Self {
        Self {
            tone: Output::new(),
            signal: Output::new(),
            to_transmitter: Output::new(),
            to_receiver: Output::new(),
            spec: network.links[position].clone(),
            cancels,
            timers: vec![None; network.scale],
            busy: vec![false; network.scale],
            jammed: vec![false; network.scale],
            held: Vec::new(),
            queue: Vec::new(),
            random: Xoshiro256PlusPlus::seed_from_u64(2 * position as u64 + 1),
        }
    }
}

#[Model]
impl Link {
    pub fn enqueue(&mut self, handed: (Packet, f64)) {
        self.queue.push(handed);
    }

    pub fn hear_tone(&mut self, subchannel: usize) {
        self.busy[subchannel] = true;
        if let Some(timer) = self.timers[subchannel].take() {
            timer.cancel();
        }
    }

    pub fn hear_signal(&mut self, subchannel: usize) {
        self.jammed[subchannel] = true;
    }

    pub fn contend(&mut self, _: (), context: &Context<Self>) {
        self.busy.fill(false);
        self.jammed.fill(false);
        self.held.clear();
        for subchannel in 0..self.busy.len() {
            let counter = self.random.sample::<f64, _>(Exp1) / self.spec.aggression;
            let wait = Duration::from_secs_f64(counter) + Duration::from_nanos(1);
            let expire = schedulable!(Self::expire);
            self.timers[subchannel] = if self.cancels {
                context
                    .schedule_keyed_event(wait, expire, subchannel)
                    .map(Some)
            } else {
                context
                    .schedule_event(wait, expire, subchannel)
                    .map(|()| None)
            }
            .expect("the wait is positive");
        }
    }

    #[nexosim(schedulable)]
    async fn expire(&mut self, subchannel: usize) {
        if !self.busy[subchannel] {
            self.held.push(subchannel);
            self.tone.send(subchannel).await;
        }
    }

    pub async fn transmit(&mut self, _: (), context: &Context<Self>) {
        if self.queue.is_empty() {
            return;
        }
        self.queue
            .sort_by(|a, b| b.1.total_cmp(&a.1).then(a.0.arrival.cmp(&b.0.arrival)));
        for &subchannel in self
            .held
            .iter()
            .take(self.queue.len().div_ceil(self.spec.capacity))
        {
            self.signal.send(subchannel).await;
        }
        context
            .schedule_event(AIRTIME, schedulable!(Self::finish_attempts), ())
            .expect("the airtime is positive");
    }

    #[nexosim(schedulable)]
    async fn finish_attempts(&mut self) {
        for (position, (packet, _)) in self.queue.drain(..).enumerate() {
            let clear = self
                .held
                .get(position / self.spec.capacity)
                .is_some_and(|&used| !self.jammed[used]);
            let crossed = clear && self.random.random_bool(self.spec.reliability);
            if crossed {
                &mut self.to_receiver
            } else {
                &mut self.to_transmitter
            }
            .send(packet)
            .await;
        }
    }
}
