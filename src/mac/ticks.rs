//! The paper's counters on a radio, whose timers count in ticks.
//!
//! Aggressions differ by many orders of magnitude, so a few dozen ticks cannot keep their counters apart. Links
//! that tie collide, and since each of them has won, no price rises to part them. So every link maps its counter to
//! a fraction in the same way, and the mini-slot has a contention round for each digit of that fraction. A link
//! contends in a later round only where it won the one before. Of those that tied, the smallest counter then wins.

use std::f64::consts::PI;

use crate::actor::{Moment, Timer};

/// The logarithm of the counter that gets the middle tick: about that of the winner among a few tuned links.
const CENTRE: f64 = -1.0;
/// Half of the ticks go to the counters whose logarithms are within this of the centre. That is about how far an
/// exponential counter's logarithm spreads.
const WIDTH: f64 = 1.5;
/// A shorter mini-slot has one round, since a round of one tick would part nobody.
const LEAST_TO_DIVIDE: u32 = 8;

/// The ticks of each contention round, in a mini-slot of so many.
///
/// The first round gets half of them, since a link that ties in it blocks its neighbours even if it loses later.
pub fn rounds(ticks: u32) -> Vec<u32> {
    if ticks < LEAST_TO_DIVIDE {
        return vec![ticks];
    }
    let later = ticks / 4;
    vec![ticks - 2 * later, later, later]
}

/// A counter's place between 0 and 1. This is Cauchy's distribution function of its logarithm, whose long tails
/// leave some ticks for every order of magnitude.
fn fraction_of(counter: f64) -> f64 {
    0.5 + libm::atan((libm::log(counter) - CENTRE) / WIDTH) / PI
}

/// A link's progress through the rounds of a mini-slot.
#[derive(Debug)]
pub struct Rounds {
    ticks: Vec<u32>,
    /// When the latest mini-slot opened.
    pub opened: Option<Moment>,
    round: usize,
    /// By subchannel: the digits of its counter that have not been used yet, as a fraction.
    digits: Vec<f64>,
    /// The subchannels that it has won in this round, unless that is the last.
    pub won: Vec<u32>,
}

impl Rounds {
    /// For mini-slots of so many ticks.
    pub fn new(ticks: u32) -> Self {
        Self {
            ticks: rounds(ticks),
            opened: None,
            round: 0,
            digits: Vec::new(),
            won: Vec::new(),
        }
    }

    /// Turns continuous timers, sorted by subchannel, into those of the first round.
    pub fn open(&mut self, now: Moment, timers: &mut [Timer]) {
        (self.opened, self.round) = (Some(now), 0);
        self.won.clear();
        let subchannels = timers.last().map_or(0, |timer| timer.subchannel + 1);
        self.digits.resize(subchannels as usize, 0.0);
        for timer in timers {
            self.digits[timer.subchannel as usize] = fraction_of(timer.counter);
            *timer = self.next_digit(timer.subchannel);
        }
    }

    /// Adds the timers of the next round.
    pub fn advance(&mut self, timers: &mut Vec<Timer>) {
        self.round += 1;
        while let Some(subchannel) = self.won.pop() {
            timers.push(self.next_digit(subchannel));
        }
    }

    /// Whether the winners of this round keep their subchannels.
    #[inline]
    pub fn is_last(&self) -> bool {
        self.round + 1 == self.ticks.len()
    }

    fn next_digit(&mut self, subchannel: u32) -> Timer {
        let (digits, ticks) = (
            &mut self.digits[subchannel as usize],
            self.ticks[self.round],
        );
        let shifted = *digits * f64::from(ticks);
        let counter = f64::from((shifted as u32).min(ticks - 1));
        *digits = shifted - counter;
        Timer {
            subchannel,
            slotted: true,
            counter,
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_rounds_use_just_the_ticks_of_the_mini_slot() {
        for ticks in (1..200).chain([1_000_000_000]) {
            let rounds = rounds(ticks);
            assert!(rounds.iter().sum::<u32>() == ticks && !rounds.contains(&0));
        }
    }
}
