//! One slot's contention: the counters, who heard whom, who won, and what was sent.

use std::collections::{BTreeMap, HashMap};
use std::fmt::{self, Display};

use serde::{Serialize, Serializer};

use super::Question;
use super::coverage::Coverage;
use super::wording::in_words;
use crate::output::table::{Table, number};
use crate::trace::header::Header;
use crate::trace::{Kind, PacketId, Record, Span, Topic};

/// The answer to `--slot`.
#[derive(Serialize)]
pub struct Contention {
    slot: i64,
    #[serde(serialize_with = "values")]
    subchannels: BTreeMap<u32, Subchannel>,
    /// Attempts on spare bandwidth.
    borrowed: Vec<Attempt>,
    /// Whether every tone is in the trace, so that a link without one really was silent.
    #[serde(skip)]
    has_tones: bool,
}

#[derive(Default, Serialize)]
struct Subchannel {
    subchannel: u32,
    rounds: Vec<Round>,
    holders: Vec<String>,
    attempts: Vec<Attempt>,
}

/// One contention round on one subchannel. A policy may hold several in a slot.
#[derive(Default, Serialize)]
struct Round {
    /// In the order of their counters, once the slot is over.
    contenders: Vec<Contender>,
    #[serde(skip)]
    positions: HashMap<String, usize>,
    /// Whether its timers have started to run out.
    #[serde(skip)]
    under_way: bool,
}

#[derive(Default, Serialize)]
struct Contender {
    link: String,
    counter: Option<f64>,
    /// `None` where tones were not recorded, or the link has no conflicting link to sound one to.
    sounded: Option<bool>,
    heard: Vec<String>,
    missed: Vec<String>,
    /// The tick in which it gave the subchannel up again.
    #[serde(skip_serializing_if = "Option::is_none")]
    gave_way: Option<f64>,
}

#[derive(Serialize)]
struct Attempt {
    link: String,
    packet: Option<PacketId>,
    result: Option<String>,
    #[serde(skip_serializing_if = "std::ops::Not::not")]
    probe: bool,
}

fn values<S: Serializer>(map: &BTreeMap<u32, Subchannel>, to: S) -> Result<S::Ok, S::Error> {
    to.collect_seq(map.values())
}

impl Contention {
    /// The question about `slot`.
    pub fn new(header: &Header, slot: i64) -> Result<Self, String> {
        header.require_any(&Topic::Contention.kinds())?;
        let (first, last) = (Some(slot), Some(slot));
        header.require_slots(Span { first, last })?;
        Ok(Self {
            slot,
            subchannels: BTreeMap::new(),
            borrowed: Vec::new(),
            has_tones: header.recorded.has_kind(Kind::Tone),
        })
    }

    fn add(&mut self, record: &Record<'_>) {
        let attempt = || Attempt {
            link: record.actor.to_string(),
            packet: record.packet,
            result: record.result.as_deref().map(str::to_owned),
            probe: record.event == Kind::Probe,
        };
        if record.event == Kind::Blocked {
            let rounds = self.subchannels.values_mut().flat_map(|it| &mut it.rounds);
            return rounds.for_each(|round| round.block(record));
        }
        let Some(number) = record.subchannel else {
            let borrowed = (record.event == Kind::Attempt).then(attempt);
            return self.borrowed.extend(borrowed);
        };
        let subchannel = self.subchannels.entry(number).or_default();
        subchannel.subchannel = number;
        match record.event {
            Kind::Counter if &*record.phase == "expire" => subchannel.only_round().claim(record),
            Kind::Tone if record.counter.is_some() => subchannel.only_round().add_tone(record),
            Kind::GaveWay => {
                subchannel.only_round().contender(&record.actor).gave_way = record.counter
            }
            Kind::Counter => {
                subchannel.round_of(record).contender(&record.actor).counter = record.counter
            }
            Kind::Tone => subchannel.round_of(record).add_tone(record),
            Kind::Won => subchannel.holders.push(record.actor.to_string()),
            Kind::Attempt | Kind::Probe => subchannel.attempts.push(attempt()),
            _ => {}
        }
    }
}

impl Subchannel {
    /// A mini-slot of bids is a single round, in which a link may sound many pulses.
    fn only_round(&mut self) -> &mut Round {
        self.rounds.resize_with(1, Round::default);
        &mut self.rounds[0]
    }

    /// A trace does not number the rounds. A new one shows by its opening phase, or by a link doing
    /// for a second time what it does only once in a round.
    fn round_of(&mut self, record: &Record<'_>) -> &mut Round {
        let opening = &*record.phase == "contend";
        let continues = self.rounds.last().is_some_and(|round| {
            let position = round.positions.get(&*record.actor);
            let repeats = position.is_some_and(|&at| match record.event {
                Kind::Counter => round.contenders[at].counter.is_some(),
                _ => round.contenders[at].sounded.is_some(),
            });
            !(repeats || opening && round.under_way)
        });
        if !continues {
            self.rounds.push(Round::default());
        }
        let last = self.rounds.len() - 1;
        self.rounds[last].under_way |= !opening;
        &mut self.rounds[last]
    }
}

impl Round {
    fn contender(&mut self, link: &str) -> &mut Contender {
        let position = *self.positions.entry(link.to_owned()).or_insert_with(|| {
            self.contenders.push(Contender {
                link: link.to_owned(),
                ..Contender::default()
            });
            self.contenders.len() - 1
        });
        &mut self.contenders[position]
    }

    /// A bidding link takes the subchannel. What it heard before has fallen silent since.
    fn claim(&mut self, claim: &Record<'_>) {
        self.positions.remove(&*claim.actor);
        self.contender(&claim.actor).counter = claim.counter;
    }

    /// Gives the counter of a blocked bid to its link, if that heard this subchannel taken and never took it.
    fn block(&mut self, blocked: &Record<'_>) {
        if let Some(&position) = self.positions.get(&*blocked.actor) {
            let contender = &mut self.contenders[position];
            contender.counter = contender.counter.or(blocked.counter);
        }
    }

    fn add_tone(&mut self, tone: &Record<'_>) {
        let note = |links: &mut Vec<String>| {
            if !links.iter().any(|link| *link == *tone.actor) {
                links.push(tone.actor.to_string());
            }
        };
        self.contender(&tone.actor).sounded = Some(true);
        for link in tone.heard_by.iter().flatten() {
            note(&mut self.contender(link).heard);
        }
        for link in tone.missed_by.iter().flatten() {
            note(&mut self.contender(link).missed);
        }
    }

    /// Leaves out the links that only overheard, if the trace can tell which those are.
    fn close(&mut self, has_counters: bool) {
        self.contenders
            .retain(|it| it.counter.is_some() || it.sounded.is_some() || !has_counters);
        for contender in &mut self.contenders {
            if !contender.heard.is_empty() {
                contender.sounded.get_or_insert(false);
            }
        }
        let counter = |contender: &Contender| contender.counter.unwrap_or(f64::INFINITY);
        self.contenders
            .sort_by(|a, b| counter(a).total_cmp(&counter(b)));
    }
}

impl Question for Contention {
    fn observe(&mut self, _: &Header, record: &Record<'_>, _: &str) -> Result<bool, String> {
        if record.slot == Some(self.slot) {
            self.add(record);
        }
        Ok(record.slot.is_none_or(|slot| slot <= self.slot))
    }

    fn conclude(&mut self, coverage: &Coverage) -> Result<Vec<String>, String> {
        let header = &coverage.header;
        if !coverage.reaches(self.slot) {
            return Err(format!("the trace ends before slot {}", self.slot));
        }
        let rounds = self.subchannels.values_mut().flat_map(|it| &mut it.rounds);
        rounds.for_each(|round| round.close(header.recorded.has_kind(Kind::Counter)));
        let kinds = Topic::Contention.kinds().into_iter().chain([Kind::Attempt]);
        let caveats = [
            header.actor_caveat().filter(|_| !header.has_all_links()),
            header.kind_caveat(kinds),
            (!coverage.reaches(self.slot + 1) && coverage.ending.footer.is_none())
                .then(|| "the trace is cut off within this slot".to_owned()),
        ];
        let caveats = caveats.into_iter().flatten();
        Ok(caveats
            .map(|caveat| format!("{caveat}, so this is not all that happened"))
            .collect())
    }
}

impl Contention {
    fn round_table(&self, subchannel: &Subchannel) -> Table {
        let mut table = Table::new(4, &["  round", "link", "counter", "carrier"]);
        for (round, Round { contenders, .. }) in (1..).zip(&subchannel.rounds) {
            for contender in contenders {
                let (link, counter) = (contender.link.clone(), number(contender.counter));
                let carrier = contender.carrier(self.has_tones);
                table.row([format!("  {round}"), link, counter, carrier]);
            }
        }
        table
    }
}

impl Contender {
    /// What it sounded and heard, in words.
    fn carrier(&self, has_tones: bool) -> String {
        let sounded = self.sounded == Some(true);
        let mut parts = Vec::from_iter(sounded.then(|| "sounds".to_owned()));
        let hears = if sounded { "only then hears" } else { "hears" };
        for (verb, links) in [(hears, &self.heard), ("misses", &self.missed)] {
            parts.extend((!links.is_empty()).then(|| format!("{verb} {}", in_words(links))));
        }
        parts.extend(
            self.gave_way
                .map(|tick| format!("gives way in tick {tick}")),
        );
        if parts.is_empty() && has_tones {
            parts.push("hears nobody".into());
        }
        parts.join("; ")
    }
}

impl Display for Attempt {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let unnamed = if self.probe { "a probe" } else { "a packet" };
        let packet = self.packet.map_or(unnamed.into(), |id| id.to_string());
        let result = self.result.as_deref().unwrap_or("?");
        writeln!(out, "  {} sends {packet}: {result}", self.link)
    }
}

impl Display for Contention {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(out, "slot {}", self.slot)?;
        if self.subchannels.is_empty() && self.borrowed.is_empty() {
            return writeln!(out, ": the trace shows no link contending or sending");
        }
        writeln!(out)?;
        for (number, subchannel) in &self.subchannels {
            write!(out, "\nsubchannel {number}")?;
            if !subchannel.holders.is_empty() {
                write!(out, ", won by {}", subchannel.holders.join(", "))?;
            }
            writeln!(out)?;
            if !subchannel.rounds.is_empty() {
                self.round_table(subchannel).fmt(out)?;
            }
            for attempt in &subchannel.attempts {
                attempt.fmt(out)?;
            }
        }
        if !self.borrowed.is_empty() {
            writeln!(out, "\nspare bandwidth")?;
        }
        self.borrowed.iter().try_for_each(|sent| sent.fmt(out))
    }
}
