//! A slot's contention, rebuilt from its events: each counter, and the tone that stopped it.

use std::collections::{BTreeMap, BTreeSet};

use serde::{Serialize, Serializer};

use crate::actor::{Event, Phase};
use crate::network::LinkId;

/// The contention for one subchannel in one slot.
#[derive(Clone, Debug, Default, Serialize)]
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
    /// In a mini-slot of bids: the links that missed a pulse.
    #[serde(skip)]
    missed_pulse: BTreeSet<u32>,
}

/// Each contending link's timer. It serializes as (link, counter, stopper, missed a tone).
#[derive(Clone, Debug, Default)]
struct Round(BTreeMap<u32, Timer>);

#[derive(Clone, Copy, Debug)]
struct Timer {
    counter: f64,
    /// The link whose tone stopped it. Without one, it ran out.
    stopped_by: Option<u32>,
    missed_a_tone: bool,
}

impl Contention {
    /// Notes an event about this subchannel at `link`.
    pub fn note(&mut self, phase: Phase, link: LinkId, event: &Event) {
        match *event {
            Event::Counter { counter, .. } if phase == Phase::Expire => {
                self.add_bid(link, counter, None)
            }
            Event::Tone {
                from,
                heard: true,
                time: Some(_),
                ..
            } => self.heard.entry(link.0).or_default().push(from.0),
            Event::Tone { time: Some(_), .. } => drop(self.missed_pulse.insert(link.0)),
            Event::GaveWay { .. } => {
                let last_heard = self.heard.get(&link.0).and_then(|heard| heard.last());
                let timers = self.rounds.last_mut();
                if let Some(timer) = timers.and_then(|round| round.0.get_mut(&link.0)) {
                    timer.stopped_by = last_heard.copied();
                }
            }
            Event::Blocked { counter } => self.add_blocked_bid(link, counter),
            Event::Counter { counter, .. } => self.set_timer(link, counter),
            Event::Tone { from, heard, .. } => self.hear_tone(link, from, heard, phase),
            _ => drop(self.holders.insert(link.0)),
        }
        self.expiring |= phase == Phase::Expire;
    }

    /// Records a bidding link's timer, which the events reveal only once it has taken the subchannel or found it taken.
    fn add_bid(&mut self, link: LinkId, counter: f64, stopped_by: Option<u32>) {
        self.rounds.resize_with(1, Round::default);
        let missed_a_tone = self.missed_pulse.contains(&link.0);
        let timer = Timer {
            counter,
            stopped_by,
            missed_a_tone,
        };
        self.rounds[0].0.insert(link.0, timer);
    }

    /// A link that never took the subchannel was stopped by the first holder that it heard.
    fn add_blocked_bid(&mut self, link: LinkId, counter: f64) {
        let Some(Round(timers)) = self.round_without(link) else {
            return;
        };
        let holds = |from: &&u32| {
            matches!(
                timers.get(from),
                Some(Timer {
                    stopped_by: None,
                    ..
                })
            )
        };
        if let Some(&stopped_by) = self.heard.get(&link.0).into_iter().flatten().find(holds) {
            self.add_bid(link, counter, Some(stopped_by));
        }
    }

    /// The last round, unless `link` already has a timer in it.
    fn round_without(&self, link: LinkId) -> Option<&Round> {
        (self.rounds.last()).filter(|round| !round.0.contains_key(&link.0))
    }

    fn set_timer(&mut self, link: LinkId, counter: f64) {
        if std::mem::take(&mut self.expiring) || self.round_without(link).is_none() {
            self.rounds.push(Round::default());
        }
        let timer = Timer {
            counter,
            stopped_by: None,
            missed_a_tone: false,
        };
        if let Some(round) = self.rounds.last_mut() {
            round.0.insert(link.0, timer);
        }
    }

    fn hear_tone(&mut self, link: LinkId, from: LinkId, heard: bool, phase: Phase) {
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
        let running = |timer: &&mut Timer| timer.stopped_by.is_none() && timer.counter > sounded_at;
        if let Some(timer) = timers.get_mut(&link.0).filter(running) {
            timer.stopped_by = heard.then_some(from.0);
            timer.missed_a_tone |= !heard;
        }
    }
}

impl Serialize for Round {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let mut timers: Vec<_> = self.0.iter().collect();
        timers.sort_by(|a, b| a.1.counter.total_cmp(&b.1.counter));
        serializer.collect_seq(timers.into_iter().map(|(link, timer)| {
            let missed_a_tone = u8::from(timer.missed_a_tone);
            (link, timer.counter as f32, timer.stopped_by, missed_a_tone)
        }))
    }
}
