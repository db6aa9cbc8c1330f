//! A link that bids for subchannels with what its node offers.

use super::contest::{Contest, Holding};
use super::market::Market;
use super::signal::{Lot, Signal};
use super::timer::BidTimer;
use crate::protocol::radio::{Excess, Radio};
use crate::protocol::{Detail, LinkConfig, Machine, Message, Outbox, Phase, Port, Snapshot, Step};

/// A link's machine.
pub struct BiddingLink {
    contest: Contest,
    timer: BidTimer,
    radio: Radio,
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
            contest: Contest::new(config.rivals),
            reports: priced || timer.is_slotted(),
            timer,
            radio: Radio::new(config.capacity),
            capacity: config.capacity as usize,
            holdings: Vec::new(),
            won_in: 0,
            market: Box::new(Market::new(config, priced)),
        }
    }

    /// Only the last round of a slot finds packets handed over.
    fn is_confirming(&self) -> bool {
        self.radio.queued() > 0
    }

    /// Contends once more for the subchannels that it can fill. Rivals that both think they have
    /// won one, through equal ticks or a missed tone, get another chance to hear each other.
    fn confirm(&mut self, out: &mut Outbox) {
        self.radio.release();
        self.holdings
            .truncate(self.radio.queued().div_ceil(self.capacity));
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
        out.send(Port::TAIL, Signal::Won.into());
    }

    fn transmit(&mut self, slot: i64, out: &mut Outbox) {
        if self.reports {
            let mut confirmed = self.radio.subchannels().iter().peekable();
            let mut room = 0;
            for holding in &self.holdings {
                if confirmed.next_if_eq(&&holding.subchannel).is_some() {
                    room += self.capacity;
                    let full = room <= self.radio.queued();
                    self.market
                        .note_win(slot, holding.subchannel, holding.bid, full);
                }
            }
        }
        self.radio.transmit(Excess::Truncate, out);
    }
}

impl Machine for BiddingLink {
    fn handle_message(&mut self, from: Port, message: Message) {
        match message {
            Message::Bidding(Signal::Claim(lot, amount)) => {
                self.contest.hear_claim(from, lot, amount);
            }
            Message::Bidding(Signal::Offer(bid)) => {
                self.market.note_bid(bid);
                self.contest.enter(bid);
            }
            Message::Bidding(Signal::Yield(lot)) => self.contest.hear_yield(lot),
            Message::Bidding(Signal::Wins(report)) => {
                if let Some(rival) = from.rival_position() {
                    self.market.hear(rival, &report);
                }
            }
            Message::Handover(packet, bid) => self.radio.enqueue(packet, bid),
            _ => {}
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
            Phase::Expire if self.is_confirming() => self.radio.take_if_clear(step, out),
            Phase::Expire => {
                if let Some(holding) = self.contest.expire(step, out) {
                    self.keep(holding, slot, out);
                }
            }
            Phase::Haggle => self.contest.haggle(out),
            Phase::Yield => self.contest.consider_yielding(out),
            Phase::Transmit => self.transmit(slot, out),
            Phase::Conclude => {
                if self.market.price().is_some() {
                    self.market.note_attempts(step.acknowledged);
                }
                self.radio.conclude(step, out);
            }
            Phase::Reprice if self.reports => self.market.end_epoch(slot, out),
            Phase::Restart => self.market.restart(),
            _ => {}
        }
    }

    fn snapshot(&self, _detail: Detail) -> Snapshot {
        Snapshot {
            price: self.market.price(),
            ..self.radio.snapshot()
        }
    }
}
