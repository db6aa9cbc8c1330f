//! A link of the learner: it borrows spare bandwidth while it learns, and truncates afterwards.

use super::course::Course;
use super::tariff::Tariff;
use crate::protocol::aggression::Aggression;
use crate::protocol::backoff::Backoff;
use crate::protocol::radio::{Excess, Radio};
use crate::protocol::{Detail, LinkConfig, Machine, Message, Outbox, Phase, Port, Snapshot, Step};

/// A link's machine.
pub struct OnlineLink {
    course: Course,
    radio: Radio,
    backoff: Backoff,
    aggression: Aggression,
    tariff: Tariff,
    /// Attempts made, and subchannels won, in this lesson.
    attempts: usize,
    won: usize,
}

impl OnlineLink {
    /// A link that has learnt nothing yet.
    pub fn new(config: &LinkConfig, course: Course) -> Self {
        Self {
            course,
            radio: Radio::new(config.capacity),
            backoff: Backoff::new(config),
            aggression: Aggression::new(config),
            tariff: Tariff::new(config),
            attempts: 0,
            won: 0,
        }
    }

    fn release(&mut self) {
        self.won += self.radio.subchannels().len();
        self.radio.release();
    }

    fn learn(&mut self, slot: i64, out: &mut Outbox) {
        if let Some(lesson) = self.course.lesson(slot) {
            self.release();
            self.tariff.observe(lesson, self.attempts, self.won);
            (self.attempts, self.won) = (0, 0);
            self.tariff.step_price(lesson, out);
            self.tariff
                .step_aggression(lesson, &mut self.aggression, out);
        }
    }

    fn transmit(&mut self, slot: i64, out: &mut Outbox) {
        if self.course.lesson(slot).is_some() {
            self.attempts += self.radio.queued();
            self.radio.transmit(Excess::Borrow, out);
        } else {
            self.radio.transmit(Excess::Truncate, out);
        }
    }
}

impl Machine for OnlineLink {
    fn handle_message(&mut self, from: Port, message: Message) {
        match message {
            Message::Handover(packet, gain) => {
                self.tariff.largest_gain = self.tariff.largest_gain.max(gain);
                self.radio.enqueue(packet, gain);
            }
            Message::Weight(weight) => self.tariff.smallest_weight = weight,
            Message::Pressure(pressure) => self.aggression.hear(from, pressure),
            _ => {}
        }
    }

    fn handle_step(&mut self, step: &Step<'_>, out: &mut Outbox) {
        match step.phase {
            Phase::Reprice => self.learn(step.now.tick, out),
            Phase::Contend => {
                self.release();
                self.backoff
                    .draw(self.aggression.value(), step.subchannels, out);
                if self.radio.queued() > 0 {
                    out.stay_alert();
                }
            }
            Phase::Expire => self.radio.take_if_clear(step, out),
            Phase::Transmit => self.transmit(step.now.tick, out),
            Phase::Conclude => self.radio.conclude(step, out),
            _ => {}
        }
    }

    fn snapshot(&self, _detail: Detail) -> Snapshot {
        Snapshot {
            price: Some(self.tariff.mean_price),
            aggression: Some(self.aggression.value()),
            ..self.radio.snapshot()
        }
    }
}
