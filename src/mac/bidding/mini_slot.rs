//! A node's part in the mini-slot: it runs the timers of its links, and they claim subchannels.

use std::sync::Arc;

use rand::RngExt;
use rand_distr::Exp1;

use super::Parameters;
use super::backoff::Backoff;
use super::claim::{Claim, occupy, sound};
use super::countdown::Countdown;
use super::level::Level;
use super::messages::{NODE_LEVEL, SHOWN_PRICE};
use super::offers::Offers;
use super::preference::Preference;
use super::spectrum::Spectrum;
use super::timing::{Ticks, Timing};
use crate::actor::{
    Event, Message, NodeConfig, Outbox, Port, Pulse, Random, SubchannelSet, Transceivers,
};

/// What a node keeps for one of its links.
#[derive(Debug, Default)]
struct OutLink {
    preference: Preference,
    backoff: Backoff,
    /// It takes no subchannel in this slot for a bid of this or less.
    reserve_price: f64,
    reliability: f64,
    capacity: usize,
    /// The node's other links that conflict with it.
    siblings: Vec<u32>,
    /// Added to the bid for its first subchannel, which it may then use for a probe.
    bonus: f64,
    /// The subchannels that it holds.
    claims: u32,
    /// Whether its last subchannel could carry another packet.
    has_room: bool,
    /// Whether it has won a subchannel in this epoch.
    has_won: bool,
    /// A bit for each of its subchannels on which it listens in the current tick.
    listening: Vec<u64>,
}

/// A node's channel access.
#[derive(Debug)]
pub struct MiniSlot {
    parameters: Arc<Parameters>,
    ticks: Option<Ticks>,
    random: Random,
    /// The subchannels on which the node can send at once.
    usable: u32,
    transceivers: Option<Transceivers>,
    links: Vec<OutLink>,
    /// By out-link.
    spectra: Vec<Spectrum>,
    /// The node's bids in this slot.
    pub offers: Offers,
    /// This slot's claims, in the order of their times.
    pub claims: Vec<Claim>,
    level: Level,
    timing: Timing,
    /// The random part of its timers in this slot, as a log bid.
    noise: f64,
    half_duplex: bool,
    /// With half duplex, what its log bids are lowered by in this slot.
    log_discount: f64,
    /// The last answer of `best_link`, until a packet is placed or a subchannel is freed.
    best: Option<(usize, f64)>,
    /// The time of the node's last step in this mini-slot.
    last_step: f64,
}

impl MiniSlot {
    /// The access of the node with this configuration.
    pub fn new(config: &NodeConfig, ticks: Option<Ticks>, parameters: Arc<Parameters>) -> Self {
        let usable = (config.transceivers.as_ref()).map_or(config.scale, Transceivers::count);
        let links = config.out_links.iter().zip(&config.sibling_conflicts);
        let links = links.map(|(link, siblings)| OutLink {
            preference: Preference::new(link.distinct_subchannels),
            backoff: Backoff::new(link.reliability, usable.min(link.distinct_subchannels)),
            reliability: link.reliability,
            capacity: link.capacity as usize,
            siblings: siblings.clone(),
            listening: vec![0; config.scale.div_ceil(64) as usize],
            ..OutLink::default()
        });
        let used = ticks.map_or(0, |ticks| ticks.used);
        let spectra = (config.out_links.iter())
            .map(|link| Spectrum::new(config.scale, link.distinct_subchannels, used));
        let capacities = config.out_links.iter().map(|link| link.capacity);
        Self {
            ticks,
            random: config.stream.stream(),
            usable: (config.out_links.iter()).fold(1, |most, link| {
                usable.min(link.distinct_subchannels).max(most)
            }),
            transceivers: config.transceivers.clone(),
            links: links.collect(),
            spectra: spectra.collect(),
            offers: Offers::new(capacities),
            claims: Vec::new(),
            level: Level::default(),
            timing: Timing::Continuous,
            noise: 0.0,
            half_duplex: config.half_duplex,
            log_discount: 0.0,
            best: None,
            last_step: 0.0,
            parameters,
        }
    }

    /// Forgets the last slot, and takes each link's bonus.
    #[inline]
    pub fn clear(&mut self, bonuses: &[f64]) {
        self.claims.clear();
        self.best = None;
        self.spectra.iter_mut().for_each(Spectrum::clear);
        for (position, link) in self.links.iter_mut().enumerate() {
            link.preference.rewind();
            (link.claims, link.has_room, link.reserve_price) = (0, false, 0.0);
            link.bonus = bonuses.get(position).copied().unwrap_or(0.0);
        }
    }

    /// Sets the timers for the offers, which must be open.
    pub fn start(&mut self, out: &mut Outbox) {
        if self.half_duplex {
            // A claim stops it receiving, and its receiver sending, on every subchannel, however few it can fill.
            self.log_discount = -libm::log(self.offers.filled_share(self.usable as usize));
        }
        let Some((_, log_bid)) = self.best_link() else {
            return;
        };
        if let Some(ticks) = self.ticks {
            let level = *self.level.value.get_or_insert(log_bid);
            self.timing = Timing::slotted(ticks, level, &self.parameters);
            if self.parameters.backoff > 0.0 {
                self.back_off(level);
            }
        }
        // One draw serves all of the node's timers, so that its own packets go in the order of their bids.
        let draw: f64 = self.random.sample(Exp1);
        self.noise = self.parameters.temperature * libm::log(draw.max(f64::MIN_POSITIVE));
        out.alarm = Some(self.expiry(log_bid));
    }

    /// Draws a reserve price for each link that has a bid.
    fn back_off(&mut self, level: f64) {
        let usual_bid = libm::exp(level + self.log_discount);
        for position in 0..self.links.len() {
            if self.bid(position) > 0.0 {
                let link = &mut self.links[position];
                link.reserve_price =
                    usual_bid * link.backoff.draw(&self.parameters, &mut self.random);
            }
        }
        self.best = None;
    }

    /// When the timer of a log bid expires in this slot, as radios can tell it.
    fn expiry(&self, log_bid: f64) -> f64 {
        self.timing.sensed(self.timing.time(log_bid - self.noise))
    }

    /// Acts at a time of the mini-slot: counts down, and claims subchannels for the timers that are due.
    pub fn expire(&mut self, now: f64, pulses: &[Pulse], out: &mut Outbox) {
        self.listen(pulses, out);
        self.last_step = now;
        let Some(Ticks { used, window }) = self.ticks else {
            out.alarm = self.claim_due(now, out);
            return;
        };
        self.count_down(now, out);
        let tick = now as u32;
        if tick < window {
            for (link, spectrum) in self.links.iter_mut().zip(&mut self.spectra) {
                if spectrum.release(tick, self.parameters.silence) {
                    link.preference.rewind();
                    self.best = None;
                }
            }
            self.claim_due(now, out);
        }
        let holds = || self.claims.iter().any(|claim| claim.kept);
        out.alarm = (tick + 1 < window || tick + 1 < used && holds()).then_some(now + 1.0);
    }

    /// Takes in the pulses heard since the node's last step, and gives way where they say so.
    #[inline]
    pub fn listen(&mut self, pulses: &[Pulse], out: &mut Outbox) {
        self.level.heard_a_pulse |= !pulses.is_empty();
        let (mut gave_way, noted) = (false, out.link_events.len());
        for pulse in pulses {
            let (link, heard) = (pulse.out_link as usize, pulse.subchannels);
            self.spectra[link].mark(heard, pulse.time);
            let mask = self.links[link].listening[heard.word as usize] & heard.mask;
            if mask != 0 && pulse.time == self.last_step {
                let lost = SubchannelSet { mask, ..heard };
                for claim in &mut self.claims {
                    if claim.kept && claim.link == link && lost.contains(claim.subchannel) {
                        (claim.kept, gave_way) = (false, true);
                        let (subchannel, tick) = (claim.subchannel, pulse.time);
                        out.note_at(link, || Event::GaveWay { subchannel, tick });
                    }
                }
            }
        }
        if self.ticks.is_some() {
            for claim in &self.claims {
                self.links[claim.link].listening[claim.subchannel as usize / 64] = 0;
            }
        }
        if gave_way {
            // Engines differ in how they group the pulses of one tick.
            out.link_events[noted..].sort_by_key(|(link, event)| match *event {
                Event::GaveWay { subchannel, .. } => (*link, subchannel),
                _ => (*link, 0),
            });
            self.refill();
        }
    }

    /// Sounds or listens on each subchannel that a link holds.
    fn count_down(&mut self, now: f64, out: &mut Outbox) {
        for claim in self.claims.iter().filter(|claim| claim.kept) {
            let link = &mut self.links[claim.link];
            let held = SubchannelSet::only(claim.subchannel);
            if claim.countdown.sounds((now - claim.time) as u32) {
                sound(claim.link, held, out);
            } else {
                link.listening[held.word as usize] |= held.mask;
            }
            let transceivers = self.transceivers.as_ref();
            occupy(&mut self.spectra, claim, &link.siblings, transceivers, now);
        }
    }

    /// Claims a subchannel for each timer that is due, and gives the time of the next.
    fn claim_due(&mut self, now: f64, out: &mut Outbox) -> Option<f64> {
        loop {
            let (link, log_bid) = self.best_link()?;
            let time = self.timing.time(log_bid - self.noise);
            if self.timing.sensed(time) > now {
                return Some(time);
            }
            let is_busy = |subchannel| self.spectra[link].is_busy(subchannel);
            let (position, subchannel) = self.links[link].preference.choose(is_busy)?;
            let countdown = self.ticks.map_or_else(Countdown::default, |ticks| {
                let left = ticks.used - 1 - now as u32;
                Countdown::new(
                    time - now,
                    left,
                    self.random.random(),
                    self.parameters.silence,
                )
            });
            let claim = Claim {
                link,
                subchannel,
                kept: true,
                is_empty: false,
                failed: false,
                position,
                time: now,
                log_bid,
                countdown,
            };
            let (siblings, transceivers) = (&self.links[link].siblings, self.transceivers.as_ref());
            occupy(&mut self.spectra, &claim, siblings, transceivers, now);
            self.claims.push(claim);
            self.fill(self.claims.len() - 1);
            out.note_at(link, || Event::Counter {
                subchannel,
                counter: now,
            });
            sound(link, SubchannelSet::only(subchannel), out);
        }
    }

    /// The link whose timer expires next, and the logarithm of its bid.
    #[inline]
    fn best_link(&mut self) -> Option<(usize, f64)> {
        let has_free = |link: usize| self.spectra[link].full_at.is_none();
        if self.best.is_some_and(|(link, _)| has_free(link)) {
            return self.best;
        }
        let (mut best, mut highest) = (None, 0.0);
        for link in (0..self.links.len()).filter(|&link| has_free(link)) {
            let bid = self.bid(link);
            if bid > highest && bid > self.links[link].reserve_price {
                (best, highest) = (Some(link), bid);
            }
        }
        self.best = best.map(|link| (link, libm::log(highest) - self.log_discount));
        self.best
    }

    #[inline]
    fn bid(&self, position: usize) -> f64 {
        let link = &self.links[position];
        self.offers.bid(position) + if link.claims == 0 { link.bonus } else { 0.0 }
    }

    /// Places packets on a claim.
    #[inline]
    fn fill(&mut self, claim: usize) {
        let position = self.claims[claim].link;
        self.best = None;
        let room = self.offers.place(position, claim);
        let link = &mut self.links[position];
        (link.claims, link.has_room) = (link.claims + 1, room > 0);
        self.claims[claim].is_empty = room == link.capacity;
    }

    /// Places the best packets on the claims that are left.
    fn refill(&mut self) {
        self.offers.unplace_all();
        self.best = None;
        for link in &mut self.links {
            (link.claims, link.has_room) = (0, false);
        }
        for claim in 0..self.claims.len() {
            if self.claims[claim].kept {
                self.fill(claim);
            }
        }
    }

    /// Tells observers of each link that still had a bid when its last free subchannel went.
    pub fn note_blocked(&self, out: &mut Outbox) {
        for link in (0..self.links.len()).filter(|&link| self.spectra[link].full_at.is_some()) {
            let bid = self.bid(link);
            if bid > 0.0 {
                let counter = self.expiry(libm::log(bid));
                out.note_at(link, || Event::Blocked { counter });
            }
        }
    }

    /// What one more attempt on a link would have had to bid in this slot, as the time at which its last
    /// free subchannel went shows.
    #[inline]
    pub fn cost(&self, position: usize) -> f64 {
        let link = &self.links[position];
        let Some(time) = self.spectra[position].full_at.filter(|_| !link.has_room) else {
            return 0.0;
        };
        let timing = match (self.ticks, self.level.value) {
            (None, _) => Timing::Continuous,
            (Some(ticks), Some(level)) => Timing::slotted(ticks, level, &self.parameters),
            (Some(_), None) => return 0.0,
        };
        libm::exp(timing.log_bid(time)) / link.capacity as f64
    }

    /// Learns from the claims, once their outcomes are known.
    pub fn end_slot(&mut self) {
        for claim in self.claims.drain(..) {
            let link = &mut self.links[claim.link];
            let reward = if claim.kept && !claim.failed {
                1.0
            } else {
                // A failure says more on a reliable link. The draw parts links that always fail together.
                -link.reliability * self.random.sample::<f64, _>(Exp1)
            };
            (link.preference).learn(claim.position, reward as f32, self.parameters.habit as f32);
            if claim.kept && !claim.is_empty && self.ticks.is_some() {
                link.backoff.count(claim.failed);
                link.has_won = true;
                self.level.count_win(claim.log_bid, &self.parameters);
            }
        }
    }

    /// Takes in a message, if it holds the levels that one of the node's links has heard.
    pub fn hear(&mut self, message: &Message) {
        if let Some([mean, count]) = NODE_LEVEL.read(message) {
            self.level.heard.add(mean, count);
        }
    }

    /// Whether the end of this epoch will change anything.
    #[inline]
    pub fn has_pending_input(&self) -> bool {
        self.ticks.is_some() && self.level.has_input()
    }

    /// Ends an epoch. The links that have won in it announce the node's level.
    pub fn end_epoch(&mut self, out: &mut Outbox) {
        self.level.end_epoch(&self.parameters);
        for (position, link) in self.links.iter_mut().enumerate() {
            if let (true, Some(level)) = (std::mem::take(&mut link.has_won), self.level.value) {
                out.send(Port::out_link(position), NODE_LEVEL.write([level, 1.0]));
            }
        }
    }

    /// Tells a link its price, for observers to see.
    pub fn show_price(link: usize, price: f64, out: &mut Outbox) {
        out.send(Port::out_link(link), SHOWN_PRICE.write([price]));
    }
}
