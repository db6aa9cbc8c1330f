//! A slot's contention, rebuilt from its events: each counter, and the tone that stopped it.

use std::collections::{BTreeMap, BTreeSet};

use serde::{Serialize, Serializer};

use crate::actor::{Event, Phase};
use crate::network::LinkId;

/// The contention for one subchannel in one slot.
#[derive(Debug, Default, Serialize)]
pub struct Contention {
    rounds: Vec<Round>,
    /// The links that held it in the end.
    holders: BTreeSet<u32>,
    /// Whether a timer of the last round has run out, so that a new counter opens another.
    #[serde(skip)]
    expiring: bool,
    /// In a mini-slot of bids: the links whose pulses each link heard, in order.
    #[serde(skip)]
    heard: BTreeMap<u32, Vec<u32>>,
    /// And the links that missed one.
    #[serde(skip)]
    missed: BTreeSet<u32>,
}

/// Each contending link's timer. It serializes as (link, counter, stopper, missed a tone).
#[derive(Debug, Default)]
struct Round(BTreeMap<u32, Timer>);

#[derive(Clone, Copy, Debug)]
struct Timer {
    counter: f64,
    /// The link whose tone stopped it. Without one, it ran out.
    stopper: Option<u32>,
    missed_a_tone: bool,
}

impl Contention {
    /// Notes an event about this subchannel at `link`.
    pub fn note(&mut self, phase: Phase, link: LinkId, event: &Event) {
        match *event {
            Event::Counter { counter, .. } if phase == Phase::Expire => {
                self.bid(link, counter, None)
            }
            Event::Tone {
                from,
                heard: true,
                time: Some(_),
                ..
            } => self.heard.entry(link.0).or_default().push(from.0),
            Event::Tone { time: Some(_), .. } => drop(self.missed.insert(link.0)),
            Event::GaveWay { .. } => {
                let timer = self
                    .rounds
                    .last_mut()
                    .and_then(|round| round.0.get_mut(&link.0));
                if let Some(timer) = timer {
                    timer.stopper = self
                        .heard
                        .get(&link.0)
                        .and_then(|heard| heard.last().copied());
                }
            }
            Event::Blocked { counter } => self.block(link, counter),
            Event::Counter { counter, .. } => self.set(link, counter),
            Event::Tone { from, heard, .. } => self.hear(link, from, heard, phase),
            _ => drop(self.holders.insert(link.0)),
        }
        self.expiring |= phase == Phase::Expire;
    }

    /// A bidding link's timer, which shows only once it has taken the subchannel or found it taken.
    fn bid(&mut self, link: LinkId, counter: f64, stopper: Option<u32>) {
        self.rounds.resize_with(1, Round::default);
        let missed_a_tone = self.missed.contains(&link.0);
        self.rounds[0].0.insert(
            link.0,
            Timer {
                counter,
                stopper,
                missed_a_tone,
            },
        );
    }

    /// A link that never took the subchannel was stopped by the first holder that it heard.
    fn block(&mut self, link: LinkId, counter: f64) {
        let Some(Round(timers)) = self
            .rounds
            .last()
            .filter(|round| !round.0.contains_key(&link.0))
        else {
            return;
        };
        let holds = |from: &&u32| {
            timers
                .get(from)
                .is_some_and(|timer| timer.stopper.is_none())
        };
        if let Some(&stopper) = self.heard.get(&link.0).into_iter().flatten().find(holds) {
            self.bid(link, counter, Some(stopper));
        }
    }

    fn set(&mut self, link: LinkId, counter: f64) {
        let continues = self
            .rounds
            .last()
            .is_some_and(|round| !round.0.contains_key(&link.0));
        if std::mem::take(&mut self.expiring) || !continues {
            self.rounds.push(Round::default());
        }
        let timer = Timer {
            counter,
            stopper: None,
            missed_a_tone: false,
        };
        if let Some(round) = self.rounds.last_mut() {
            round.0.insert(link.0, timer);
        }
    }

    fn hear(&mut self, link: LinkId, from: LinkId, heard: bool, phase: Phase) {
        let Some(Round(timers)) = self.rounds.last_mut() else {
            return;
        };
        // A tone that no timer set off comes before all timers, or after the round.
        let sounded_at = match timers.get(&from.0) {
            Some(timer) if phase == Phase::Expire => timer.counter,
            _ if self.expiring => return,
            _ => f64::NEG_INFINITY,
        };
        // Equal ticks run out together, unheard by each other.
        let running = |timer: &&mut Timer| timer.stopper.is_none() && timer.counter > sounded_at;
        if let Some(timer) = timers.get_mut(&link.0).filter(running) {
            timer.stopper = heard.then_some(from.0);
            timer.missed_a_tone |= !heard;
        }
    }
}

impl Serialize for Round {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let mut timers: Vec<_> = self.0.iter().collect();
        timers.sort_by(|a, b| a.1.counter.total_cmp(&b.1.counter));
        serializer.collect_seq(timers.into_iter().map(|(link, timer)| {
            (
                link,
                timer.counter as f32,
                timer.stopper,
                u8::from(timer.missed_a_tone),
            )
        }))
    }
}
