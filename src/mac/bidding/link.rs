//! A link that bids for subchannels with what its node offers.

use super::contest::{Contest, Holding};
use super::market::{Market, WINS};
use super::signal::{CLAIM, HAGGLING, Lot, OFFER, WON, YIELD, YIELDING};
use super::timer::BidTimer;
use crate::actor::{Detail, LinkConfig, Machine, Message, Outbox, Phase, Port, Snapshot, Step};
use crate::mac::REPRICE;
use crate::mac::transmitter::{Excess, Transmitter};

/// A link's machine.
pub struct BiddingLink {
    contest: Contest,
    timer: BidTimer,
    transmitter: Transmitter,
    capacity: usize,
    /// The subchannels won in slot `won_in`, in rising order.
    holdings: Vec<Holding>,
    won_in: i64,
    /// Whether anything needs the market: prices do, and so does a choice of ticks.
    reports: bool,
    market: Box<Market>,
}

impl BiddingLink {
    /// A link that has heard no bid.
    pub fn new(config: &LinkConfig, priced: bool) -> Self {
        let timer = BidTimer::new(config);
        Self {
            contest: Contest::new(config.conflicts),
            reports: priced || timer.is_slotted(),
            timer,
            transmitter: Transmitter::new(config.capacity),
            capacity: config.capacity as usize,
            holdings: Vec::new(),
            won_in: 0,
            market: Box::new(Market::new(config, priced)),
        }
    }

    /// Only the last round of a slot finds packets handed over.
    fn is_confirming(&self) -> bool {
        self.transmitter.queued() > 0
    }

    /// Contends once more for the subchannels that it can fill. Rivals that both think they have
    /// won one, through equal ticks or a missed tone, get another chance to hear each other.
    fn confirm(&mut self, out: &mut Outbox) {
        self.transmitter.release();
        self.holdings
            .truncate(self.transmitter.queued().div_ceil(self.capacity));
        for holding in &self.holdings {
            out.timers
                .push(self.timer.by_lot(holding.subchannel, holding.band));
        }
        out.stay_alert();
    }

    fn keep(&mut self, holding: Holding, slot: i64, out: &mut Outbox) {
        if std::mem::replace(&mut self.won_in, slot) != slot {
            self.holdings.clear();
        }
        self.holdings.push(holding);
        out.send(Port::TAIL, WON.write([holding.subchannel.into()]));
    }

    fn transmit(&mut self, slot: i64, out: &mut Outbox) {
        if self.reports {
            let mut confirmed = self.transmitter.subchannels().iter().peekable();
            let mut room = 0;
            for holding in &self.holdings {
                if confirmed.next_if_eq(&&holding.subchannel).is_some() {
                    room += self.capacity;
                    let full = room <= self.transmitter.queued();
                    self.market
                        .note_win(slot, holding.subchannel, holding.bid, full);
                }
            }
        }
        self.transmitter.transmit(Excess::Truncate, out);
    }
}

impl Machine for BiddingLink {
    fn handle_message(&mut self, from: Port, message: Message) {
        if let Some([slot, subchannel, amount]) = CLAIM.read(&message) {
            (self.contest).hear_claim(from, Lot::from_numbers(slot, subchannel), amount);
        } else if let Some([bid]) = OFFER.read(&message) {
            self.market.note_bid(bid);
            self.contest.enter(bid);
        } else if let Some([slot, subchannel]) = YIELD.read(&message) {
            self.contest.hear_yield(Lot::from_numbers(slot, subchannel));
        } else if let (Some(report), Some(conflict)) =
            (WINS.read(&message), from.conflict_position())
        {
            self.market.hear(conflict, report);
        } else if let Message::Handover(packet, bid) = message {
            self.transmitter.enqueue(packet, bid);
        }
    }

    fn handle_step(&mut self, step: &Step<'_>, out: &mut Outbox) {
        let (slot, subchannel) = (step.now.tick, step.subchannels.first);
        match step.phase {
            Phase::Contend if self.is_confirming() => self.confirm(out),
            Phase::Contend => {
                let lot = Lot { slot, subchannel };
                self.contest
                    .contend(lot, &self.market, &mut self.timer, out);
            }
            Phase::Expire if self.is_confirming() => self.transmitter.take_if_clear(step, out),
            Phase::Expire => {
                if let Some(holding) = self.contest.expire(step, out) {
                    self.keep(holding, slot, out);
                }
            }
            HAGGLING => self.contest.haggle(out),
            YIELDING => self.contest.consider_yielding(out),
            Phase::Transmit => self.transmit(slot, out),
            Phase::Conclude => {
                if self.market.price().is_some() {
                    self.market.note_attempts(step.acknowledged);
                }
                self.transmitter.conclude(step, out);
            }
            REPRICE if self.reports => self.market.end_epoch(slot, out),
            Phase::Restart => self.market.restart(),
            _ => {}
        }
    }

    fn snapshot(&self, _detail: Detail) -> Snapshot {
        Snapshot {
            price: self.market.price(),
            ..self.transmitter.snapshot()
        }
    }
}
