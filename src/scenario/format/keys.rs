//! Every key of the scenario format, except the policies' parameters. The reader, overrides and the
//! JSON Schema all use these. An editor shows a key's doc comment alone, so it must stand alone.

use std::time::Duration;

use super::interference::Interference;
use crate::network::{Acks, Arrivals, Objective, Profile, Sensing};
use crate::scenario::input::limits::{
    CELLS, CHANNELS, CONFLICTS, EVENTS, FLOWS, LINKS, Limit, NODES,
};
use crate::scenario::yaml::field::{
    Field, Keyword, Shape, duration, flag, keyword, keyword_or, mapping, real, slots_or_time, tree,
    whole, whole_or_none,
};
use crate::scenario::yaml::{Kind, LEAST_POSITIVE, Scalar};

const MOST_SLOTS: u64 = 1_000_000_000_000;
const BILLION: u32 = 1_000_000_000;
pub const LONGEST_DEADLINE: u32 = 10_000;
const LONGEST_SCHEDULE: u32 = 1_000_000;
const PROBABILITY: Field<f64> = real(0.0, 1.0);
const RATE: Field<f64> = Field::new(Shape::Scalar(Kind::Rate(10_000.0)), Scalar::real);
const DEADLINE: Field<u32> =
    slots_or_time(&Kind::Whole(1, LONGEST_DEADLINE as u64), Scalar::whole_u32);
const SPELL_LENGTH: Field<f64> = slots_or_time(&Kind::Real(1.0, 1e12), Scalar::real);
const NAME: Field<()> = tree(Shape::Scalar(Kind::Name));

mapping! {
    /// The top level of a scenario.
    SCENARIO: ScenarioKeys {
        /// The number of subchannels. Every flow's `rate` is multiplied by it too. Default 1.
        scale: u32 = whole(1, 65_536),
        /// The length of the run after its warm-up, in slots or as a time such as 1min. Default 10000.
        slots: u64 = slots_or_time(&Kind::Whole(1, MOST_SLOTS), Scalar::whole),
        /// The seed of all random draws. The same seed gives the same results. Default 1.
        seed: u64 = Field::new(Shape::Scalar(Kind::Whole(0, u64::MAX)), Scalar::whole),
        /// The policy that routes and schedules packets. Default priced, or priced-aloha on the tsch radio.
        policy: usize = Field::new(Shape::Scalar(Kind::Word(&[])), Scalar::word_position),
        /// What to maximize once every flow's `required` is met: the weighted sum of timely throughputs, or proportional or max-min fairness. Default sum.
        objective: Objective = keyword::<Objective>(),
        /// The rounds in which the priced and relaxed policies compute prices before the first slot. The default depends on the policy.
        planning_rounds: Option<u32> = whole_or_none(1, BILLION),
        /// The slots to run before measuring begins, or a time such as 10s. The default depends on the policy.
        warmup: Option<u32> = slots_or_time(&Kind::WholeOrNone(0, BILLION as u64), |slots| Some(slots.whole_u32())),
        /// The network's directed radio links. A node exists because a link names it.
        links: () = tree(Shape::List(&Shape::Map(LinkKeys::KEYS), LINKS)).required(),
        /// The mean length of a burst in which every attempt on a link fails, in slots or as a time. It applies to links without a `burst_length`. By default losses are independent.
        burst_length: f64 = SPELL_LENGTH,
        /// Which links cannot send on the same subchannel at once: a rule, or a list of `conflicts`. Default node-exclusive.
        interference: Interference = keyword_or::<Interference>(ConflictKeys::KEYS),
        /// The traffic: streams of packets, each with a source, a destination and a deadline.
        flows: () = tree(Shape::List(&Shape::Map(FlowKeys::KEYS), FLOWS)).required(),
        /// The radio's timing and limits: a profile's name, or a mapping of settings. Times with units need a radio. Default none.
        radio: Option<Profile> = keyword_or::<Option<Profile>>(RadioKeys::KEYS),
        /// A repeating frame of cells, which `policy: schedule` plays on the tsch radio.
        schedule: () = tree(Shape::Map(ScheduleKeys::KEYS)),
        /// Departures from the ideal model: lost or late control messages, imperfect contention, and links or nodes that fail.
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
        /// One rate for every flow that has a `rate`.
        rate: f64 = RATE,
        /// A multiplier of every flow's rate or packets.
        load: f64 = Field::new(Shape::Scalar(Kind::Fraction(0.0, 1e9)), Scalar::real),
    }
}

mapping! {
    /// An item of `links`.
    LINK: LinkKeys {
        /// The name of the link's transmitting node.
        from: () = NAME.required(),
        /// The name of the link's receiving node.
        to: () = NAME.required(),
        /// The chance that an attempt on this link succeeds if it does not collide, or a list with one chance for each channel that subchannels hop over. Default 1.
        reliability: f64 = Field::new(Shape::ScalarOrList(Kind::Fraction(0.0, 1.0), CHANNELS), Scalar::real),
        /// The mean length of a burst in which every attempt on this link fails, in slots or as a time. The default is the top-level `burst_length`.
        burst_length: f64 = SPELL_LENGTH,
        /// The packets that this link can attempt in a slot on each subchannel that it holds. Default 1.
        capacity: u32 = whole(1, 10_000),
        /// Whether to add the reverse link too, with the same values. Default false.
        bidirectional: bool = flag(),
        /// A fixed CSMA aggression for this link: the rate of its exponential backoff timer. By default the policy tunes it.
        aggression: f64 = real(LEAST_POSITIVE, 1e9),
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
        /// The flow's name in reports. By default reports show its source and destination.
        name: () = NAME,
        /// The node at which the flow's packets are released.
        source: () = NAME.required(),
        /// The node that the flow's packets must reach.
        destination: () = NAME.required(),
        /// The mean number of packets that the flow releases each `period`, divided by `scale`. A rate above 1 needs `arrivals: poisson`. With a unit, such as 2/s, it is Poisson traffic that depends on neither `scale` nor the slot.
        rate: f64 = RATE,
        /// The number of packets that the flow releases each `period`, whatever the `scale`. Give either this or `rate`.
        packets: f64 = real(0.0, 1e6),
        /// How long a packet has to reach its destination, in slots or as a time such as 20ms. Each hop takes a slot.
        deadline: u32 = DEADLINE.required(),
        /// The reward for each packet of this flow that is delivered on time. Default 1.
        weight: f64 = real(0.0, 1e9),
        /// The least fraction of the flow's packets that must be delivered on time, such as 0.999 or 99.9%. Default none.
        required: f64 = PROBABILITY,
        /// The interval between the flow's releases of packets, in slots or as a time. Default 1.
        period: u32 = slots_or_time(&Kind::Whole(1, BILLION as u64), Scalar::whole_u32),
        /// When the flow first releases packets, in slots or as a time, counted from the end of the warm-up. Default 0.
        offset: u32 = slots_or_time(&Kind::Whole(0, BILLION as u64), Scalar::whole_u32),
        /// The distribution of the number of packets in a release: Binomial(scale, rate) or Poisson(scale × rate). Default binomial.
        arrivals: Arrivals = keyword::<Arrivals>(),
        /// For a flow that is switched on and off at random, how long it stays on, on average, in slots or as a time. It needs `idle` too.
        active: f64 = SPELL_LENGTH,
        /// For a flow that is switched on and off at random, how long it stays off, on average, in slots or as a time. It needs `active` too.
        idle: f64 = SPELL_LENGTH,
        /// For policies with fixed routes, the nodes that the flow's packets pass, from its source to its destination. By default the policy chooses.
        route: () = tree(Shape::List(&Shape::Scalar(Kind::Name), NODES)),
    }
}

mapping! {
    /// The `radio` section.
    RADIO: RadioKeys {
        /// The standard radio whose values apply to the radio settings that are left out. Default ofdm.
        profile: Profile = keyword::<Profile>(),
        /// The length of a slot, such as 2ms. The default is the profile's.
        slot: Duration = duration(),
        /// The length of one step of a backoff timer, such as 9us. The default is the profile's.
        tick: Duration = duration(),
        /// The most backoff ticks in the contention mini-slot. It is the same setting as `faults.backoff_slots`. The default is the profile's.
        ticks: Option<u32> = whole_or_none(1, BILLION),
        /// The bit rate of one subchannel, in bits a second. The default is the profile's.
        bitrate: f64 = real(1.0, 1e15),
        /// The bytes that a device adds in each slot in which it sends control messages. The default is the profile's.
        header: u32 = whole(0, 1_000_000),
        /// Whether a node that sends in a slot receives nothing in it. Default true for tsch, and otherwise false.
        half_duplex: bool = flag(),
        /// The most subchannels on which a node sends or receives in a slot. Default 1 for 802.15.4 and tsch, and otherwise none.
        transceivers: Option<u32> = whole_or_none(1, 65_536),
        /// Which conflicting links a link hears by carrier sense: all of them (conflicts), or those whose transmitter is next to its own (transmitters). Default conflicts.
        sensing: Sensing = keyword::<Sensing>(),
        /// On the tsch radio, whether every acknowledgement arrives (perfect), or one arrives with the reliability of the way back (lossy). Default perfect.
        acks: Acks = keyword::<Acks>(),
        /// The most packets at a node. A packet that comes to a full node is dropped. Default none, or 16 on the FIFO stack.
        queue: Option<u32> = whole_or_none(1, BILLION),
        /// The most attempts on one hop after the first. A packet that fails them all is dropped. Default none, or 7 on the FIFO stack.
        retries: Option<u32> = whole_or_none(0, BILLION),
        /// On the tsch radio, the largest share of the time for which a node's radio may be on, such as 0.05 or 5%. Default none.
        duty_cycle: Option<f64> = Field::new(Shape::Scalar(Kind::FractionOrNone(LEAST_POSITIVE, 1.0)), |share| Some(share.real())),
        /// The nodes that have mains power, so that `duty_cycle` does not apply to them. Default none.
        mains: () = tree(Shape::ScalarOrList(Kind::Name, NODES)),
    }
}

mapping! {
    /// The `schedule` section.
    SCHEDULE: ScheduleKeys {
        /// The number of slots in the frame, which then repeats.
        length: u32 = whole(1, LONGEST_SCHEDULE).required(),
        /// The cells in which links may send. Several links into one node may share a cell.
        cells: () = tree(Shape::List(&Shape::Map(CellKeys::KEYS), CELLS)).required(),
    }
}

mapping! {
    /// An item of `schedule.cells`.
    CELL: CellKeys {
        /// The cell's slot in the frame, counted from 0.
        slot: u32 = whole(0, BILLION).required(),
        /// The cell's subchannel, which TSCH calls its channel offset, counted from 0. Default 0.
        subchannel: u32 = whole(0, BILLION),
        /// The directed link that may send in the cell, such as a->b.
        link: () = tree(Shape::Scalar(Kind::Link)).required(),
    }
}

mapping! {
    /// The `faults` section.
    FAULTS: FaultKeys {
        /// The chance that a control message is lost. Default 0.
        control_loss: f64 = PROBABILITY,
        /// The delay of every control message, in slots or as a time. During planning, each slot of delay is one round. Default 0.
        control_delay: u32 = slots_or_time(&Kind::Whole(0, 1_000), Scalar::whole_u32),
        /// The chance that a link's carrier sense misses a conflicting link taking a subchannel. Default 0.
        missed_carrier: f64 = PROBABILITY,
        /// The number of ticks that backoff timers count in. Conflicting links that expire on the same tick collide. Default none: continuous time, or the radio's `ticks`.
        backoff_slots: Option<u32> = whole_or_none(1, BILLION),
        /// Whether to drop every control message once the warm-up has ended. Default false.
        freeze_control: bool = flag(),
        /// Changes during the run. Each gives a `link` a new `reliability`, or a `node` a new `state`.
        events: () = tree(Shape::List(&Shape::Map(EventKeys::KEYS), EVENTS)),
    }
}

mapping! {
    /// An item of `faults.events`.
    EVENT: EventKeys {
        /// When the event happens, in slots or as a time, counted from 0 at the end of the warm-up.
        at: u64 = slots_or_time(&Kind::Whole(0, MOST_SLOTS), Scalar::whole).required(),
        /// The directed link whose `reliability` the event changes, such as 1->2.
        link: () = tree(Shape::Scalar(Kind::Link)),
        /// The chance that an attempt on the event's `link` succeeds from then on.
        reliability: f64 = PROBABILITY,
        /// The node whose `state` the event changes.
        node: () = NAME,
        /// Whether the event's `node` goes down or comes back up.
        state: NodeState = keyword::<NodeState>(),
    }
}

/// The state that an event puts a node in.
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

impl Keyword for Acks {
    const VALUES: &[Self] = &[Self::Perfect, Self::Lossy];
    const NAMES: &[&str] = &[Self::Perfect.name(), Self::Lossy.name()];
}

impl Keyword for Profile {
    const VALUES: &[Self] = &[Self::Ofdm, Self::Ieee802154, Self::Tsch];
    const NAMES: &[&str] = &[
        Self::Ofdm.name(),
        Self::Ieee802154.name(),
        Self::Tsch.name(),
    ];
}

impl Keyword for Option<Profile> {
    const VALUES: &[Self] = &[
        Some(Profile::Ofdm),
        Some(Profile::Ieee802154),
        Some(Profile::Tsch),
        None,
    ];
    const NAMES: &[&str] = &[
        Profile::Ofdm.name(),
        Profile::Ieee802154.name(),
        Profile::Tsch.name(),
        "none",
    ];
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
pub fn parse_rate(text: &str) -> Result<Scalar, String> {
    FLOW.rate.parse_scalar(text)
}

/// Reads a flow's deadline given as a flag.
pub fn parse_deadline(text: &str) -> Result<Scalar, String> {
    FLOW.deadline.parse_scalar(text)
}

/// Reads a flow's period given as a flag.
pub fn parse_period(text: &str) -> Result<Scalar, String> {
    FLOW.period.parse_scalar(text)
}

/// Reads the mean length of a spell given as a flag.
pub fn parse_spell(text: &str) -> Result<Scalar, String> {
    SPELL_LENGTH.named("a spell", "").parse_scalar(text)
}

/// Reads a radio's profile given as a flag.
pub fn parse_profile(text: &str) -> Result<Profile, String> {
    RADIO.profile.parse(text)
}
