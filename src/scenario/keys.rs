//! Every key of the scenario format, once: the reader, overrides and JSON Schema all use this.

use super::PolicyName;
use super::interference::Interference;
use super::limits::{CONFLICTS, EVENTS, FLOWS, LINKS, Limit};
use super::scalar::{Kind, TINIEST};

/// What a value must look like.
#[derive(Clone, Copy, Debug)]
pub enum Shape {
    Scalar(Kind),
    List(&'static Shape, Limit),
    Map(&'static [Key]),
    /// A single value or a mapping.
    Either(Kind, &'static [Key]),
    /// A single value or a list of them.
    Several(Kind, Limit),
}

/// A key of a mapping.
#[derive(Clone, Copy, Debug)]
pub struct Key {
    pub name: &'static str,
    pub shape: Shape,
    pub required: bool,
    pub about: &'static str,
}

/// An optional key.
pub const fn key(name: &'static str, shape: Shape, about: &'static str) -> Key {
    Key {
        name,
        shape,
        required: false,
        about,
    }
}

const fn scalar(name: &'static str, kind: Kind, about: &'static str) -> Key {
    key(name, Shape::Scalar(kind), about)
}

impl Key {
    const fn required(self) -> Self {
        Self {
            required: true,
            ..self
        }
    }
}

const MOST_SLOTS: u64 = 1_000_000_000_000;
const BILLION: u64 = 1_000_000_000;
pub const PROBABILITY: Kind = Kind::Real(0.0, 1.0);
pub const LONGEST_DEADLINE: u32 = 10_000;
pub const DEADLINE: Kind = Kind::Whole(1, LONGEST_DEADLINE as u64);
pub const RATE: Kind = Kind::Real(0.0, 10_000.0);
const RULE: Kind = Kind::Word(&Interference::NAMES);

pub const POLICIES: [&str; PolicyName::ALL.len()] = {
    let mut names = [""; PolicyName::ALL.len()];
    let mut index = 0;
    while index < names.len() {
        names[index] = PolicyName::ALL[index].as_str();
        index += 1;
    }
    names
};

#[rustfmt::skip]
pub const SCENARIO: &[Key] = &[
    scalar("scale", Kind::Whole(1, 65_536), "Subchannels, and the multiplier of arrivals. Default 1."),
    scalar("slots", Kind::Whole(1, MOST_SLOTS), "Measured slots. Default 10000."),
    scalar("seed", Kind::Whole(0, u64::MAX), "Seed of every random stream. Default 1."),
    scalar("policy", Kind::Word(&POLICIES), "Who sends what. Default priced."),
    scalar("planning_rounds", Kind::WholeOrNone(1, BILLION), "Rounds of planning, for priced and relaxed."),
    scalar("warmup", Kind::WholeOrNone(0, BILLION), "Unmeasured slots before the measured ones."),
    key("links", Shape::List(&Shape::Map(LINK), LINKS), "Directed radio links, which also name the nodes.").required(),
    key("interference", Shape::Either(RULE, CONFLICT_GRAPH), "Which links conflict. Default node-exclusive."),
    key("flows", Shape::List(&Shape::Map(FLOW), FLOWS), "Streams of packets.").required(),
    key("faults", Shape::Map(FAULTS), "Departures from the ideal model."),
    key("q_csma", Shape::Map(Q_CSMA), "Settings of the q-csma policy."),
];

#[rustfmt::skip]
const LINK: &[Key] = &[
    scalar("from", Kind::Node, "The transmitting node.").required(),
    scalar("to", Kind::Node, "The receiving node.").required(),
    scalar("reliability", PROBABILITY, "The chance that an attempt succeeds. Default 1."),
    scalar("capacity", Kind::Whole(1, 10_000), "Attempts per slot on each subchannel held. Default 1."),
    scalar("bidirectional", Kind::Flag, "Adds the reverse link with the same values. Default false."),
    scalar("aggression", Kind::Real(TINIEST, 1e9), "Fixes the CSMA aggression, which is otherwise tuned."),
];

const PAIR: Shape = Shape::List(
    &Shape::Scalar(Kind::Link),
    Limit {
        most: 2,
        unit: "links in a conflict",
    },
);

#[rustfmt::skip]
const CONFLICT_GRAPH: &[Key] = &[
    key("conflicts", Shape::List(&PAIR, CONFLICTS), "Every pair of conflicting links, such as [1->2, 2->3].").required(),
];

#[rustfmt::skip]
const FLOW: &[Key] = &[
    scalar("source", Kind::Node, "Where packets appear.").required(),
    scalar("destination", Kind::Node, "Where they must go.").required(),
    scalar("rate", RATE, "Mean packets per release and unit of scale; above 1 needs Poisson arrivals.").required(),
    scalar("deadline", DEADLINE, "The slots that a packet has to arrive in.").required(),
    scalar("weight", Kind::Real(0.0, 1e9), "The worth of one timely delivery. Default 1."),
    scalar("period", Kind::Whole(1, BILLION), "Slots between releases. Default 1."),
    scalar("offset", Kind::Whole(0, BILLION), "The measured slot of the first release. Default 0."),
    scalar("arrivals", Kind::Word(&["binomial", "poisson"]), "The distribution of a release's size. Default binomial."),
];

#[rustfmt::skip]
const FAULTS: &[Key] = &[
    scalar("control_loss", PROBABILITY, "The chance that a control message is lost. Default 0."),
    scalar("control_delay", Kind::Whole(0, 1_000), "Rounds or slots by which control messages are late. Default 0."),
    scalar("missed_carrier", PROBABILITY, "The chance that a link misses a neighbour taking a subchannel. Default 0."),
    scalar("backoff_slots", Kind::WholeOrNone(1, BILLION), "Ticks of a backoff timer; equal ticks collide. Default none."),
    scalar("freeze_control", Kind::Flag, "Stops all control messages from the first measured slot. Default false."),
    key("events", Shape::List(&Shape::Map(EVENT), EVENTS), "Timed changes of a link or a node."),
];

#[rustfmt::skip]
const EVENT: &[Key] = &[
    scalar("at", Kind::Whole(0, MOST_SLOTS), "The measured slot, from 0.").required(),
    scalar("link", Kind::Link, "The directed link that changes, such as 1->2."),
    scalar("reliability", PROBABILITY, "The link's new reliability."),
    scalar("node", Kind::Node, "The node that changes."),
    scalar("state", Kind::Word(&["down", "up"]), "The node's new state."),
];

#[rustfmt::skip]
const Q_CSMA: &[Key] = &[
    scalar("weight", Kind::Word(&["queue", "log"]), "A link's weight: its queue length Q, or log(alpha Q)."),
    scalar("alpha", Kind::Real(TINIEST, 1e9), "The alpha of log(alpha Q)."),
    scalar("drop_hopeless", Kind::Flag, "Whether nodes drop packets that can no longer arrive in time."),
];
