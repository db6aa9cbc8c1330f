//! One link's part in the contest for one subchannel.
//!
//! 1. All bidders contend. Those who take the subchannel lead, and tell their conflicting links their bids.
//! 2. The others contend again among themselves, and those who win are the challengers.
//! 3. Leaders and challengers are two independent sets. They haggle by max-product messages over
//!    the conflicts between them, and a leader yields if the best mix of the two leaves it out.
//! 4. In the closing round the remaining leaders go first, and bidders fill the gaps.

use super::market::Market;
use super::signal::Lot;
use super::timer::{Band, BidTimer};
use crate::actor::{Message, Outbox, Port, Step};

/// In the closing round, a challenger that is in the best mix has its priority multiplied by this,
/// and a leader that has yielded has its priority divided by it.
const FAVOUR: f64 = 1.4;

/// Where a link stands.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
enum Standing {
    /// It has no part in any contest.
    #[default]
    Idle,
    /// Its node has made an offer for the next one.
    Offered,
    /// Its timer is set for the opening round, or was stopped in it.
    Bidding,
    /// It has won the opening round.
    Leader,
    /// As a leader, it has sat out the challengers' round.
    Defender,
    /// Its timer is set for the challengers' round, or it has lost twice.
    Outsider,
    /// It has won the challengers' round.
    Challenger,
    /// It led, and has yielded.
    Yielded,
    /// It is an outsider, and a conflicting link has yielded.
    Invited,
    /// Its timer is set for the closing round, early if it still leads.
    Closing(Band),
}

/// A subchannel that a link has won, subject to the round that confirms it.
#[derive(Clone, Copy, Debug)]
pub struct Holding {
    /// The subchannel.
    pub subchannel: u32,
    /// The bid that won it.
    pub bid: f64,
    /// Early for a link that led throughout.
    pub band: Band,
}

/// A link's state in the current contest.
#[derive(Debug, Default)]
pub struct Contest {
    conflicts: usize,
    standing: Standing,
    lot: Lot,
    bid: f64,
    /// The last claim of each conflicting link that has made one.
    claims: Vec<(Port, f64)>,
    unanswered: bool,
}

impl Contest {
    /// The state of an idle link with this many conflicting links.
    pub fn new(conflicts: usize) -> Self {
        Self {
            conflicts,
            ..Self::default()
        }
    }

    /// Enters the next contest with this bid.
    #[inline]
    pub fn enter(&mut self, bid: f64) {
        (self.standing, self.bid) = (Standing::Offered, bid);
        self.claims.clear();
    }

    /// Takes note of a conflicting link's claim, unless it is late.
    #[inline]
    pub fn hear_claim(&mut self, from: Port, lot: Lot, amount: f64) {
        if lot != self.lot {
            return;
        }
        self.unanswered = true;
        match self.claims.iter_mut().find(|(port, _)| *port == from) {
            Some(claim) => claim.1 = amount,
            None => self.claims.push((from, amount)),
        }
    }

    /// Takes note that a conflicting link has yielded, unless that is late.
    #[inline]
    pub fn hear_yield(&mut self, lot: Lot) {
        if lot == self.lot && self.standing == Standing::Outsider {
            self.standing = Standing::Invited;
        }
    }

    /// Sets the link's timer for whichever round is opening, if it takes part.
    #[inline]
    pub fn contend(&mut self, lot: Lot, market: &Market, timer: &mut BidTimer, out: &mut Outbox) {
        let (bid, level, subchannel) = (self.bid, market.level(), lot.subchannel);
        let (band, priority, usual) = match self.standing {
            Standing::Offered => {
                (self.standing, self.lot) = (Standing::Bidding, lot);
                out.stay_alert();
                let (priority, usual) = market.shade(bid);
                (Band::Whole, priority, usual)
            }
            // A late yield can wake a link whose contest is long over.
            _ if lot != self.lot => return,
            Standing::Leader => {
                self.standing = Standing::Defender;
                return out.stay_alert();
            }
            Standing::Bidding => {
                self.standing = Standing::Outsider;
                if self.claims.is_empty() {
                    return;
                }
                // The best challengers bid much, and nearly as much as those in their way.
                (Band::Whole, bid * (bid / self.opposition()), level)
            }
            Standing::Defender => {
                self.standing = Standing::Closing(Band::Early);
                return out.timers.push(timer.by_lot(subchannel, Band::Early));
            }
            Standing::Challenger | Standing::Yielded | Standing::Invited => {
                let priority = match self.standing {
                    Standing::Challenger if bid > self.opposition() => bid * FAVOUR,
                    Standing::Yielded => bid / FAVOUR,
                    _ => bid,
                };
                self.standing = Standing::Closing(Band::Late);
                (Band::Late, priority, level)
            }
            Standing::Idle | Standing::Outsider | Standing::Closing(_) => return,
        };
        out.timers
            .push(timer.by_priority(subchannel, band, priority, usual));
    }

    /// Handles the timer's expiry, and gives the subchannel if that ends the contest with a win.
    #[inline]
    pub fn expire(&mut self, step: &Step<'_>, out: &mut Outbox) -> Option<Holding> {
        let Lot { subchannel, .. } = self.lot;
        if step.carrier.is_busy(subchannel) {
            return None;
        }
        out.tones.push(subchannel);
        match self.standing {
            Standing::Bidding => {
                self.standing = Standing::Leader;
                self.broadcast(&self.lot.claim(self.bid), out);
            }
            Standing::Outsider => {
                self.standing = Standing::Challenger;
                self.answer(out);
                out.stay_alert();
            }
            Standing::Closing(band) => {
                self.standing = Standing::Idle;
                let bid = self.bid;
                return Some(Holding {
                    subchannel,
                    bid,
                    band,
                });
            }
            _ => {}
        }
        None
    }

    /// Answers new claims. With only one opponent, the answer would be the bid that it knows.
    #[inline]
    pub fn haggle(&mut self, out: &mut Outbox) {
        if matches!(self.standing, Standing::Defender | Standing::Challenger) {
            if self.unanswered && self.claims.len() > 1 {
                self.answer(out);
            }
            out.stay_alert();
        }
    }

    /// Ends the haggling: a leader yields if those that it keeps out would lose more than it bids.
    #[inline]
    pub fn consider_yielding(&mut self, out: &mut Outbox) {
        if matches!(self.standing, Standing::Defender | Standing::Challenger) {
            out.stay_alert();
        }
        if self.standing == Standing::Defender && self.opposition() > self.bid {
            self.standing = Standing::Yielded;
            self.broadcast(&self.lot.yielded(), out);
        }
    }

    /// Tells each opponent what is left of the bid after paying off all the others.
    fn answer(&mut self, out: &mut Outbox) {
        self.unanswered = false;
        let margin = self.bid - self.opposition();
        for &(port, claim) in &self.claims {
            let amount = (margin + claim).max(0.0);
            out.send(port, self.lot.claim(amount));
        }
    }

    fn opposition(&self) -> f64 {
        self.claims.iter().map(|(_, claim)| claim).sum()
    }

    fn broadcast(&self, message: &Message, out: &mut Outbox) {
        for conflict in 0..self.conflicts {
            out.send(Port::conflict(conflict), message.clone());
        }
    }
}
