//! Every key of the scenario format but the policies' parameters, once: the reader, overrides and
//! JSON Schema all use these.

use std::time::Duration;

use super::interference::Interference;
use crate::network::{Arrivals, Objective, Profile, Sensing};
use crate::scenario::input::limits::{CHANNELS, CONFLICTS, EVENTS, FLOWS, LINKS, Limit};
use crate::scenario::yaml::field::{
    Field, Keyword, Shape, duration, flag, keyword, keyword_or, large, mapping, real,
    slots_or_time, tree, whole, whole_or_none,
};
use crate::scenario::yaml::{Kind, Scalar, TINIEST};

const MOST_SLOTS: u64 = 1_000_000_000_000;
const BILLION: u32 = 1_000_000_000;
pub const LONGEST_DEADLINE: u32 = 10_000;
const PROBABILITY: Field<f64> = real(0.0, 1.0);
const DEADLINE: Field<u32> = slots_or_time(&Kind::Whole(1, LONGEST_DEADLINE as u64), Scalar::small);
const SPELL: Field<f64> = slots_or_time(&Kind::Real(1.0, 1e12), Scalar::real);
const NODE: Field<()> = tree(Shape::Scalar(Kind::Node));

mapping! {
    /// The top level of a scenario.
    SCENARIO: ScenarioKeys {
        /// Subchannels, and the multiplier of arrivals. Default 1.
        scale: u32 = whole(1, 65_536),
        /// Measured slots. Default 10000.
        slots: u64 = slots_or_time(&Kind::Whole(1, MOST_SLOTS), Scalar::whole),
        /// Seed of every random stream. Default 1.
        seed: u64 = large(0, u64::MAX),
        /// Who sends what. Default priced.
        policy: usize = Field::new(Shape::Scalar(Kind::Word(&[])), Scalar::word_position),
        /// What to raise, once every `required` is met. Default sum.
        objective: Objective = keyword::<Objective>(),
        /// Rounds of planning, for priced and relaxed.
        planning_rounds: Option<u32> = whole_or_none(1, BILLION),
        /// Unmeasured slots before the measured ones.
        warmup: Option<u32> = slots_or_time(&Kind::WholeOrNone(0, BILLION as u64), |slots| Some(slots.small())),
        /// Directed radio links, which also name the nodes.
        links: () = tree(Shape::List(&Shape::Map(LinkKeys::KEYS), LINKS)).required(),
        /// The mean length of a spell in which every attempt fails, for links that give none. Default independent losses.
        burst_length: f64 = SPELL,
        /// Which links conflict. Default node-exclusive.
        interference: Interference = keyword_or::<Interference>(ConflictKeys::KEYS),
        /// Streams of packets.
        flows: () = tree(Shape::List(&Shape::Map(FlowKeys::KEYS), FLOWS)).required(),
        /// The radio's timing and limits: a profile, or a mapping. Default none.
        radio: Option<Profile> = keyword_or::<Option<Profile>>(RadioKeys::KEYS),
        /// Departures from the ideal model.
        faults: () = tree(Shape::Map(FaultKeys::KEYS)),
    }
}

mapping! {
    /// The settings that span all flows, and exist only as overrides.
    ALL_FLOWS: AllFlowsKeys {
        /// One deadline for every flow.
        deadline: u32 = DEADLINE,
        /// One requirement for every flow.
        required: f64 = PROBABILITY,
        /// A multiplier of every flow's rate or packets.
        load: f64 = real(0.0, 1e9),
    }
}

mapping! {
    /// An item of `links`.
    LINK: LinkKeys {
        /// The transmitting node.
        from: () = NODE.required(),
        /// The receiving node.
        to: () = NODE.required(),
        /// The chance that an attempt succeeds, or a list with one for each channel that subchannels hop over. Default 1.
        reliability: f64 = Field::new(Shape::Several(Kind::Real(0.0, 1.0), CHANNELS), Scalar::real),
        /// The mean length of a spell in which every attempt fails. Default the scenario's.
        burst_length: f64 = SPELL,
        /// Attempts per slot on each subchannel held. Default 1.
        capacity: u32 = whole(1, 10_000),
        /// Adds the reverse link with the same values. Default false.
        bidirectional: bool = flag(),
        /// Fixes the CSMA aggression, which is otherwise tuned.
        aggression: f64 = real(TINIEST, 1e9),
    }
}

const PAIR: Shape = Shape::List(
    &Shape::Scalar(Kind::Link),
    Limit {
        most: 2,
        unit: "links in a conflict",
    },
);

mapping! {
    /// An `interference` that lists its conflicts.
    CONFLICT_GRAPH: ConflictKeys {
        /// Every pair of conflicting links, such as `[1->2, 2->3]`.
        conflicts: () = tree(Shape::List(&PAIR, CONFLICTS)).required(),
    }
}

mapping! {
    /// An item of `flows`.
    FLOW: FlowKeys {
        /// What reports call it. Default its ends.
        name: () = NODE,
        /// Where packets appear.
        source: () = NODE.required(),
        /// Where they must go.
        destination: () = NODE.required(),
        /// Mean packets per release and unit of scale; above 1 needs Poisson arrivals.
        rate: f64 = real(0.0, 10_000.0),
        /// In place of `rate`: so many packets in each release, whatever the scale.
        packets: f64 = real(0.0, 1e6),
        /// The slots that a packet has to arrive in.
        deadline: u32 = DEADLINE.required(),
        /// The worth of one timely delivery. Default 1.
        weight: f64 = real(0.0, 1e9),
        /// The least fraction of its packets that must be on time. Default none.
        required: f64 = PROBABILITY,
        /// Slots between releases. Default 1.
        period: u32 = slots_or_time(&Kind::Whole(1, BILLION as u64), Scalar::small),
        /// The measured slot of the first release. Default 0.
        offset: u32 = slots_or_time(&Kind::Whole(0, BILLION as u64), Scalar::small),
        /// The distribution of a release's size. Default binomial.
        arrivals: Arrivals = keyword::<Arrivals>(),
        /// The mean length of a spell with releases, for a flow that is switched on and off.
        active: f64 = SPELL,
        /// The mean length of a spell without.
        idle: f64 = SPELL,
    }
}

mapping! {
    /// The `radio` section.
    RADIO: RadioKeys {
        /// Fills in what is left out. Default ofdm.
        profile: Profile = keyword::<Profile>(),
        /// The length of a slot, such as 2ms.
        slot: Duration = duration(),
        /// The length of a tick of the mini-slot, such as 9us.
        tick: Duration = duration(),
        /// The most ticks in a mini-slot. It is the same setting as `faults.backoff_slots`.
        ticks: Option<u32> = whole_or_none(1, BILLION),
        /// Bits a second on one subchannel.
        bitrate: f64 = real(1.0, 1e15),
        /// The bytes that a device adds in each slot in which it sends control messages.
        header: u32 = whole(0, 1_000_000),
        /// Whether a node that sends in a slot receives nothing in it. Default false.
        half_duplex: bool = flag(),
        /// The most subchannels on which a node sends or receives in a slot. Default 1 for 802.15.4, and otherwise none.
        transceivers: Option<u32> = whole_or_none(1, 65_536),
        /// Which conflicting links a link hears: all, or those with a transmitter next to its own. Default conflicts.
        sensing: Sensing = keyword::<Sensing>(),
    }
}

mapping! {
    /// The `faults` section.
    FAULTS: FaultKeys {
        /// The chance that a control message is lost. Default 0.
        control_loss: f64 = PROBABILITY,
        /// Rounds or slots by which control messages are late. Default 0.
        control_delay: u32 = slots_or_time(&Kind::Whole(0, 1_000), Scalar::small),
        /// The chance that a link misses a neighbour taking a subchannel. Default 0.
        missed_carrier: f64 = PROBABILITY,
        /// Ticks of a backoff timer; equal ticks collide. Default none.
        backoff_slots: Option<u32> = whole_or_none(1, BILLION),
        /// Stops all control messages from the first measured slot. Default false.
        freeze_control: bool = flag(),
        /// Timed changes of a link or a node.
        events: () = tree(Shape::List(&Shape::Map(EventKeys::KEYS), EVENTS)),
    }
}

mapping! {
    /// An item of `faults.events`.
    EVENT: EventKeys {
        /// The measured slot, from 0.
        at: u64 = slots_or_time(&Kind::Whole(0, MOST_SLOTS), Scalar::whole).required(),
        /// The directed link that changes, such as 1->2.
        link: () = tree(Shape::Scalar(Kind::Link)),
        /// The link's new reliability.
        reliability: f64 = PROBABILITY,
        /// The node that changes.
        node: () = NODE,
        /// The node's new state.
        state: NodeState = keyword::<NodeState>(),
    }
}

/// What an event makes of a node.
#[derive(Clone, Copy, Debug)]
pub enum NodeState {
    Down,
    Up,
}

impl Keyword for NodeState {
    const VALUES: &[Self] = &[Self::Down, Self::Up];
    const NAMES: &[&str] = &["down", "up"];
}

impl Keyword for Objective {
    const VALUES: &[Self] = &[Self::Sum, Self::Proportional, Self::MaxMin];
    const NAMES: &[&str] = &[
        Self::Sum.name(),
        Self::Proportional.name(),
        Self::MaxMin.name(),
    ];
}

impl Keyword for Sensing {
    const VALUES: &[Self] = &[Self::Conflicts, Self::Transmitters];
    const NAMES: &[&str] = &[Self::Conflicts.name(), Self::Transmitters.name()];
}

impl Keyword for Profile {
    const VALUES: &[Self] = &[Self::Ofdm, Self::Ieee802154];
    const NAMES: &[&str] = &[Self::Ofdm.name(), Self::Ieee802154.name()];
}

impl Keyword for Option<Profile> {
    const VALUES: &[Self] = &[Some(Profile::Ofdm), Some(Profile::Ieee802154), None];
    const NAMES: &[&str] = &[Profile::Ofdm.name(), Profile::Ieee802154.name(), "none"];
}

impl Keyword for Arrivals {
    const VALUES: &[Self] = &[Self::Binomial, Self::Poisson];
    const NAMES: &[&str] = &["binomial", "poisson"];
}

/// Reads a reliability given as a flag.
pub fn parse_probability(text: &str) -> Result<f64, String> {
    EVENT.reliability.parse(text)
}

/// Reads a flow's rate given as a flag.
pub fn parse_rate(text: &str) -> Result<f64, String> {
    FLOW.rate.parse(text)
}

/// Reads a flow's deadline given as a flag.
pub fn parse_deadline(text: &str) -> Result<u32, String> {
    FLOW.deadline.parse(text)
}

/// Reads a flow's period given as a flag.
pub fn parse_period(text: &str) -> Result<u32, String> {
    FLOW.period.parse(text)
}

/// Reads the mean length of a spell given as a flag.
pub fn parse_spell(text: &str) -> Result<f64, String> {
    SPELL.named("a spell", "").parse(text)
}
