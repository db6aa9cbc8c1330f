//! One slot on a TSCH radio: who sent, listened and slept, and what came of each frame.

use std::collections::{BTreeMap, BTreeSet};
use std::fmt::{self, Display};

use serde::{Serialize, Serializer};

use super::Question;
use super::coverage::Coverage;
use super::wording::in_words;
use crate::trace::header::Header;
use crate::trace::{Kind, PacketId, Record, Span};

/// The answer to `--slot` on a TSCH radio.
#[derive(Serialize)]
pub struct RadioSlot {
    slot: i64,
    #[serde(serialize_with = "values")]
    subchannels: BTreeMap<u32, Offset>,
    /// `None` if the trace cannot tell.
    asleep: Option<BTreeSet<String>>,
    down: Option<Vec<String>>,
}

/// One channel offset.
#[derive(Default, Serialize)]
struct Offset {
    subchannel: u32,
    frames: Vec<Frame>,
    listeners: Vec<Listener>,
}

#[derive(Default, Serialize)]
struct Frame {
    from: String,
    /// `None` is a beacon.
    to: Option<String>,
    /// The policy's own.
    bytes: Option<u32>,
    packet: Option<PacketId>,
    result: Option<String>,
}

#[derive(Serialize)]
struct Listener {
    node: String,
    event: Kind,
    /// The sender of the frame that it decoded or missed.
    from: Option<String>,
}

fn values<S: Serializer>(map: &BTreeMap<u32, Offset>, to: S) -> Result<S::Ok, S::Error> {
    to.collect_seq(map.values())
}

impl RadioSlot {
    /// The question about `slot`.
    pub fn new(header: &Header, slot: i64) -> Result<Self, String> {
        header.require_any(&Kind::ACTIVITIES)?;
        let (first, last) = (Some(slot), Some(slot));
        header.require_slots(Span { first, last })?;
        // A sleep has one line, and lasts until the node's next activity or its crash.
        let lacking = header.kind_caveat(Kind::ACTIVITIES.into_iter().chain([Kind::Down]));
        Ok(Self {
            slot,
            subchannels: BTreeMap::new(),
            asleep: lacking.is_none().then(BTreeSet::new),
            down: None,
        })
    }

    fn add(&mut self, record: &Record<'_>, subchannel: u32) {
        let offset = self.subchannels.entry(subchannel).or_default();
        offset.subchannel = subchannel;
        let (actor, owned) = (&*record.actor, |text: Option<&str>| text.map(str::to_owned));
        match record.event {
            Kind::Sent => {
                let frame = offset.frame_of(actor);
                (frame.to, frame.bytes) = (owned(record.to.as_deref()), record.bytes);
            }
            Kind::Attempt | Kind::Probe => {
                let (from, to) = actor.split_once("->").unwrap_or_default();
                let frame = offset.frame_of(from);
                (frame.to, frame.packet) = (Some(to.to_owned()), record.packet);
                frame.result = owned(record.result.as_deref());
            }
            event if Kind::ACTIVITIES.contains(&event) => offset.listeners.push(Listener {
                node: actor.to_owned(),
                event,
                from: owned(record.from.as_deref()),
            }),
            _ => {}
        }
    }

    fn awake(&self) -> BTreeSet<&String> {
        let offsets = || self.subchannels.values();
        let senders = offsets().flat_map(|offset| offset.frames.iter().map(|frame| &frame.from));
        let listeners = offsets().flat_map(|offset| offset.listeners.iter().map(|it| &it.node));
        senders.chain(listeners).collect()
    }
}

impl Offset {
    fn frame_of(&mut self, sender: &str) -> &mut Frame {
        let known = self.frames.iter().position(|frame| frame.from == sender);
        let position = known.unwrap_or_else(|| {
            let from = sender.to_owned();
            self.frames.push(Frame {
                from,
                ..Frame::default()
            });
            self.frames.len() - 1
        });
        &mut self.frames[position]
    }

    /// The listeners that had this event from this sender, in words, if there were any.
    fn listeners_that(&self, event: Kind, from: Option<&str>) -> Option<String> {
        let found =
            (self.listeners.iter()).filter(|it| it.event == event && it.from.as_deref() == from);
        let names = Vec::from_iter(found.map(|listener| &listener.node));
        (!names.is_empty()).then(|| in_words(&names))
    }
}

impl Question for RadioSlot {
    fn observe(&mut self, _: &Header, record: &Record<'_>, _: &str) -> Result<bool, String> {
        if record.slot.is_some_and(|slot| slot > self.slot) {
            return Ok(false);
        }
        if let Some(asleep) = &mut self.asleep {
            if record.event == Kind::Slept {
                asleep.insert(record.actor.to_string());
            } else if record.event == Kind::Down || Kind::ACTIVITIES.contains(&record.event) {
                asleep.remove(&*record.actor);
            }
        }
        if let Some(subchannel) = record.subchannel.filter(|_| record.slot == Some(self.slot)) {
            self.add(record, subchannel);
        }
        Ok(true)
    }

    fn conclude(&mut self, coverage: &Coverage) -> Result<Vec<String>, String> {
        let header = &coverage.header;
        if !coverage.reaches(self.slot) {
            return Err(format!("the trace ends before slot {}", self.slot));
        }
        let is_cut_off = !coverage.reaches(self.slot + 1) && coverage.ending.footer.is_none();
        if is_cut_off || coverage.is_edited() {
            self.asleep = None;
        }
        let awake = self.awake();
        self.down = self.asleep.as_ref().map(|asleep| {
            let recorded = (header.nodes.iter()).filter(|node| header.recorded.has_actor(node));
            let down = recorded.filter(|node| !asleep.contains(*node) && !awake.contains(node));
            down.cloned().collect()
        });
        let caveats = [
            header.actor_caveat(),
            header.kind_caveat(
                Kind::ACTIVITIES
                    .into_iter()
                    .chain([Kind::Down, Kind::Attempt]),
            ),
            is_cut_off.then(|| "the trace is cut off within this slot".to_owned()),
        ];
        let caveats = caveats.into_iter().flatten();
        Ok(caveats
            .map(|caveat| format!("{caveat}, so this is not all that happened"))
            .collect())
    }
}

impl Display for Offset {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        writeln!(out, "offset {}", self.subchannel)?;
        for frame in &self.frames {
            write!(out, "  {} sends ", frame.from)?;
            match (&frame.to, frame.packet) {
                (Some(to), Some(packet)) => write!(out, "{packet} to {to}")?,
                (Some(to), None) => write!(out, "a frame to {to}")?,
                (None, _) => write!(out, "a beacon of {} bytes", frame.bytes.unwrap_or(0))?,
            }
            if let Some(result) = &frame.result {
                write!(out, ": {result}")?;
            }
            for (event, words) in [
                (Kind::Decoded, "decoded by"),
                (Kind::Missed, "lost on the way to"),
            ] {
                if let Some(nodes) = self.listeners_that(event, Some(&frame.from)) {
                    write!(out, "; {words} {nodes}")?;
                }
            }
            writeln!(out)?;
        }
        // A filter may have kept a listener, and not its sender.
        let is_listed = |sender: &&String| self.frames.iter().any(|frame| frame.from == **sender);
        for Listener { node, event, from } in &self.listeners {
            if let Some(sender) = from.as_ref().filter(|sender| !is_listed(sender)) {
                let verb = if *event == Kind::Decoded {
                    "decodes"
                } else {
                    "misses"
                };
                writeln!(out, "  {node} {verb} a frame of {sender}")?;
            }
        }
        for (event, words) in [
            (Kind::Collided, "frames collide at"),
            (Kind::Listened, "silence at"),
        ] {
            if let Some(nodes) = self.listeners_that(event, None) {
                writeln!(out, "  {words} {nodes}")?;
            }
        }
        Ok(())
    }
}

impl Display for RadioSlot {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(out, "slot {}", self.slot)?;
        if self.subchannels.is_empty() {
            write!(out, ": the trace shows no node sending or listening")?;
        }
        writeln!(out)?;
        let is_silent = |offset: &&Offset| {
            offset.frames.is_empty() && offset.listeners.iter().all(|it| it.event == Kind::Listened)
        };
        let (silent, busy): (Vec<_>, Vec<_>) = self.subchannels.values().partition(is_silent);
        for offset in busy {
            write!(out, "\n{offset}")?;
        }
        if !silent.is_empty() {
            writeln!(out)?;
        }
        for offset in silent {
            let nodes = offset
                .listeners_that(Kind::Listened, None)
                .unwrap_or_default();
            writeln!(out, "offset {}: silence at {nodes}", offset.subchannel)?;
        }
        let asleep = Vec::from_iter(self.asleep.iter().flatten());
        for (state, nodes) in [
            ("asleep", asleep),
            ("down", self.down.iter().flatten().collect()),
        ] {
            if !nodes.is_empty() {
                writeln!(out, "\n{state}: {}", in_words(&nodes))?;
            }
        }
        Ok(())
    }
}
