//! What a link learns from the winning bids around it: its cost in each slot, its average price, and
//! the usual size of a bid.
//!
//! One more attempt would need the subchannel on which the link and its conflicting links won with the least
//! in sum. Links report their wins once an epoch, and each win in several reports, because a
//! single missing one makes a subchannel look free.

use std::sync::Arc;

use crate::actor::Recycler;
use crate::actor::{LinkConfig, MessageKind, Outbox, Port, TableMessage};
use crate::mac::PRICE_KIND;

/// Link to conflicting link: the bids that it has won with lately.
pub const WINS: TableMessage<WinReport> =
    TableMessage::new(&MessageKind::control("wins").with_id(12));
/// Link to its node: what attempts have cost lately, and how they went.
pub const QUOTE: TableMessage<Quote> = TableMessage::new(PRICE_KIND);

/// The slots between reports, quotes and table updates.
pub const EPOCH: usize = 8;
/// The reports that each win appears in.
const REPEATS: i64 = 4;
/// The weight of one epoch in a link's price. Larger steps make bids swing when reports are late.
const PRICE_STEP: f64 = 0.01;
/// Bids are divided by the price to this power, as a link that usually blocks much should ask more.
const SHADING: f64 = 0.6;
/// This fraction of the usual bid is added to the price first, so that low prices all shade alike.
const PRICE_FLOOR: f64 = 0.4;
/// After this many epochs without a cost a price has all but faded, and is set to zero.
const FADING_EPOCHS: u32 = 300;
/// The zero is quoted this often, to outlast lost messages, and then an idle link falls silent.
const LAST_QUOTES: u32 = 20;
/// The weights in a link's level of an epoch's own wins, and of its conflicting links' levels. The second is
/// the larger, since conflicting links must turn equal bids into equal ticks.
const LEVEL_STEP: f64 = 0.05;
const CONSENSUS_STEP: f64 = 0.5;

#[derive(Clone, Copy, Debug, PartialEq)]
struct Win {
    slot: i64,
    subchannel: u32,
    bid: f32,
}

/// A link's wins in its last few epochs, oldest first.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct WinReport {
    sent: i64,
    /// When the report before it was sent, which shows whether that was lost.
    previous: Option<i64>,
    level: f64,
    wins: Vec<Win>,
}

impl WinReport {
    /// The numbers in it.
    pub fn numbers(&self) -> usize {
        3 + 3 * self.wins.len()
    }
}

/// A link's account of an epoch, for its node.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Quote {
    /// What one more attempt would have cost in each slot of the latest epoch that is fully reported.
    pub costs: [f64; EPOCH],
    /// The running average of the costs.
    pub price: f64,
    /// The attempts since the last quote.
    pub attempts: u32,
    /// How many of those were acknowledged.
    pub successes: u32,
}

/// A link's view of its neighbourhood.
#[derive(Debug, Default)]
pub struct Market {
    priced: bool,
    scale: usize,
    capacity: f64,
    conflicts: usize,
    quote: Quote,
    quotes_left: u32,
    /// The usual winning bid around here; zero until there has been a bid.
    level: f64,
    /// What bids are multiplied by in the opening round, and what that makes of a usual bid.
    shading: (f64, f64),
    own: Vec<Win>,
    /// The wins, its own and its conflicting links', of the slots that are not yet costed.
    uncosted: Vec<Win>,
    /// When each conflicting link sent the last report that was heard.
    heard_until: Vec<Option<i64>>,
    last_sent: Option<i64>,
    /// Whether a report has ever gone missing. Only then are costs held back for the repeats,
    /// since stale costs make the tables swing.
    lossy: bool,
    news: News,
    /// The most slots that a report has taken to be read.
    latency: i64,
    /// By slot of the epoch and then subchannel.
    sums: Vec<f32>,
    reports: Recycler<WinReport>,
    quotes: Recycler<Quote>,
}

/// The reports since the last epoch ended.
#[derive(Debug, Default)]
struct News {
    count: u32,
    levels: f64,
    sent: Option<i64>,
}

impl Market {
    /// The view of a link that has heard nothing. Unless it is `priced`, it tracks only the level.
    pub fn new(config: &LinkConfig, priced: bool) -> Self {
        Self {
            priced,
            scale: config.scale as usize,
            capacity: config.capacity.into(),
            conflicts: config.conflicts,
            latency: EPOCH as i64,
            ..Self::default()
        }
    }

    /// The average cost of an attempt, if the policy has prices.
    pub fn price(&self) -> Option<f64> {
        self.priced.then_some(self.quote.price)
    }

    /// The usual winning bid around here.
    #[inline]
    pub fn level(&self) -> f64 {
        self.level
    }

    /// A bid's priority in the opening round, and that of a usual bid at a usual price.
    #[inline]
    pub fn shade(&self, bid: f64) -> (f64, f64) {
        (bid * self.shading.0, self.shading.1)
    }

    /// Takes the link's first bid as the usual one, for want of any other.
    #[inline]
    pub fn note_bid(&mut self, bid: f64) {
        if self.level == 0.0 {
            self.level = bid;
            self.reshade();
        }
    }

    /// Records a subchannel that the link sends on. One more attempt is free if it is not `full`.
    pub fn note_win(&mut self, slot: i64, subchannel: u32, bid: f64, full: bool) {
        let win = Win {
            slot,
            subchannel,
            bid: bid as f32,
        };
        self.own.push(win);
        if self.priced && full {
            self.uncosted.push(win);
        }
    }

    /// Records how a slot's attempts went.
    pub fn note_attempts(&mut self, acknowledged: &[bool]) {
        let successes = acknowledged.iter().filter(|&&crossed| crossed).count();
        self.quote.attempts += acknowledged.len() as u32;
        self.quote.successes += successes as u32;
    }

    /// Takes in the wins that the link has not yet heard of.
    pub fn hear(&mut self, conflict: usize, report: &WinReport) {
        self.news.count += 1;
        self.news.levels += report.level;
        self.news.sent.get_or_insert(report.sent);
        if self.priced {
            self.heard_until.resize(self.conflicts, None);
            let known = self.heard_until[conflict].replace(report.sent);
            self.lossy |= known != report.previous;
            let first_new = report.wins.partition_point(|win| Some(win.slot) <= known);
            self.uncosted.extend_from_slice(&report.wins[first_new..]);
        }
    }

    /// Forgets reports that waited through a crash, which would pass for late ones.
    pub fn restart(&mut self) {
        self.news = News::default();
    }

    /// Ends the epoch whose last slot is `slot`.
    pub fn end_epoch(&mut self, slot: i64, out: &mut Outbox) {
        let news = std::mem::take(&mut self.news);
        if let Some(sent) = news.sent {
            self.latency = self.latency.max(slot - sent);
            let step = if self.level > 0.0 {
                CONSENSUS_STEP
            } else {
                1.0
            };
            self.level += step * (news.levels / f64::from(news.count) - self.level);
        }
        if self.level == 0.0 {
            return;
        }
        self.report(slot, out);
        if self.priced {
            let repeats = if self.lossy { REPEATS - 1 } else { 0 };
            self.cost_epoch(slot - self.latency - repeats * EPOCH as i64);
            self.send_quote(out);
        }
        self.reshade();
    }

    fn report(&mut self, slot: i64, out: &mut Outbox) {
        self.own
            .retain(|win| win.slot > slot - REPEATS * EPOCH as i64);
        if self.own.is_empty() {
            return;
        }
        let total: f64 = self.own.iter().map(|win| f64::from(win.bid)).sum();
        self.level += LEVEL_STEP * (total / self.own.len() as f64 - self.level);
        let report = self.reports.fill(|report| {
            (report.sent, report.level) = (slot, self.level);
            report.previous = self.last_sent.replace(slot);
            report.wins.clear();
            if self.priced {
                report.wins.extend_from_slice(&self.own);
            }
        });
        for conflict in 0..self.conflicts {
            out.send(
                Port::conflict(conflict),
                WINS.write(Arc::clone(&report), report.numbers()),
            );
        }
    }

    /// Works out the costs of the epoch that ended with slot `last`.
    fn cost_epoch(&mut self, last: i64) {
        self.quote.costs = [0.0; EPOCH];
        if self.uncosted.len() < self.scale {
            // Every slot had a free subchannel.
            return self.uncosted.retain(|win| win.slot > last);
        }
        self.sums.clear();
        self.sums.resize(EPOCH * self.scale, 0.0);
        self.uncosted.retain(|win| {
            let back = last - win.slot;
            if (0..EPOCH as i64).contains(&back) {
                self.sums[back as usize * self.scale + win.subchannel as usize] += win.bid;
            }
            back < 0
        });
        let slots = self.sums.chunks(self.scale);
        for (cost, sums) in self.quote.costs.iter_mut().zip(slots) {
            let least = sums.iter().copied().fold(f32::MAX, f32::min);
            *cost = f64::from(least) / self.capacity;
        }
    }

    fn send_quote(&mut self, out: &mut Outbox) {
        let quote = &mut self.quote;
        let mean = quote.costs.iter().sum::<f64>() / EPOCH as f64;
        quote.price += PRICE_STEP * (mean - quote.price);
        if mean > 0.0 {
            self.quotes_left = FADING_EPOCHS + LAST_QUOTES;
        } else if self.quotes_left <= LAST_QUOTES {
            quote.price = 0.0;
        }
        if quote.attempts > 0 || self.quotes_left > 0 {
            self.quotes_left = self.quotes_left.saturating_sub(1);
            let shared = self.quotes.fill(|shared| *shared = *quote);
            out.send(Port::TAIL, QUOTE.write(shared, EPOCH + 3));
        }
        (quote.attempts, quote.successes) = (0, 0);
    }

    fn reshade(&mut self) {
        let power = if self.priced { SHADING } else { 0.0 };
        let price = self.quote.price * self.capacity + PRICE_FLOOR * self.level;
        self.shading = (libm::pow(price, -power), libm::pow(self.level, 1.0 - power));
    }
}
