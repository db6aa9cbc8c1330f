//! What the relaxed problem leaves out of a scenario, in words.

use serde::{Deserialize, Serialize};

use super::states::common_channels;
use crate::network::{Acks, Channels, Flow, Sensing};
use crate::scenario::Scenario;

/// A part of the scenario that the bound simplifies so much that it no longer deserves to be called the optimum.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Looseness {
    /// Flows that are switched on and off count by their means.
    OnOff,
    /// Periodic flows count by their means.
    Periods,
    /// Links count at their best over several timed events.
    Events,
    /// Many packets are alive at a timed event or a late start, and are given the best of both sides of it.
    UnderWay,
    /// Half duplex counts only on each subchannel.
    HalfDuplex,
    /// Subchannels that fall on one physical channel count as different ones.
    RepeatedChannels,
    /// Links count by their mean reliabilities, so it is no bound at all.
    Channels,
    /// Nodes have room for every packet, and try each as often as its deadline allows.
    PacketLimits,
    /// Radios may be on all the time.
    DutyCycle,
    /// No acknowledgement is lost.
    LostAcks,
    /// Each packet has one copy, though after a lost acknowledgement it can have two on different paths. So it is no bound.
    Copies,
}

impl Looseness {
    /// The causes that hold however a scenario is solved.
    pub(super) fn of(scenario: &Scenario) -> impl Iterator<Item = Self> + use<> {
        let (network, scale) = (&*scenario.network, scenario.scale);
        let is_on_off = |flow: &Flow| flow.spells.is_some() && flow.rate > 0.0;
        let repeats = |link| network.physical_channels(link, scale) < scale;
        let radio = scenario.radio();
        let causes = [
            (Self::OnOff, network.flows().iter().any(is_on_off)),
            (Self::HalfDuplex, understates_half_duplex(scenario)),
            (
                Self::RepeatedChannels,
                network.link_ids().any(repeats) && common_channels(scenario).is_none(),
            ),
            (Self::Channels, scenario.has_varying_channels()),
            (Self::PacketLimits, has_limits_on_packets(scenario)),
            (
                Self::DutyCycle,
                radio.is_some_and(|radio| radio.duty_cycle.is_some()),
            ),
            (
                Self::LostAcks,
                radio.is_some_and(|radio| radio.acks == Acks::Lossy),
            ),
            (Self::Copies, may_have_copies_apart(scenario)),
        ];
        causes
            .into_iter()
            .filter_map(|(cause, holds)| holds.then_some(cause))
    }

    /// A sentence for a reader of the bound.
    pub fn warning(self) -> String {
        match self {
            Self::Channels => "the optimum is a reference and no bound: it takes each link at its mean reliability, and with channels that differ or losses in bursts a policy can beat it by waiting for a good moment".to_owned(),
            Self::Copies => "the optimum is a reference and no bound: it counts one copy of each packet, and after a lost acknowledgement a policy without fixed routes may beat it by sending the second copy another way".to_owned(),
            _ => format!("the bound may be loose: {}", self.simplification()),
        }
    }

    fn simplification(self) -> &'static str {
        match self {
            Self::OnOff => "on-off flows count by their mean rates",
            Self::Periods => {
                "periodic flows count by their mean rates, and not slot by slot over their common period"
            }
            Self::Events => {
                "each link counts at its best over several timed events, and not stretch by stretch"
            }
            Self::UnderWay => {
                "many packets are under way when the network changes, and count on the better links and the bandwidth of both sides"
            }
            Self::HalfDuplex => {
                "half duplex counts only on each subchannel, so a node may send on some while it receives on others"
            }
            Self::RepeatedChannels => {
                "subchannels that fall on one physical channel count as different ones"
            }
            Self::Channels => {
                "each link counts at its mean reliability, and each attempt fails independently"
            }
            Self::PacketLimits => {
                "`radio.queue` and `radio.retries` do not count, so a packet is lost only by being late"
            }
            Self::DutyCycle => {
                "`radio.duty_cycle` does not count, so radios may be on all the time"
            }
            Self::LostAcks => {
                "no acknowledgement counts as lost, so no slot goes to a packet that has already crossed"
            }
            Self::Copies => "each packet counts as one copy",
        }
    }
}

/// Whether `radio.queue` is set, or `radio.retries` can end a packet before its deadline does.
fn has_limits_on_packets(scenario: &Scenario) -> bool {
    let outlasts =
        |retries: u32| (scenario.network.flows().iter()).any(|flow| flow.deadline - 1 > retries);
    (scenario.radio())
        .is_some_and(|radio| radio.queue.is_some() || radio.retries.is_some_and(outlasts))
}

/// Whether a node may keep a copy of a packet that has crossed one link, and has another link to send it on.
/// Copies on one path are no better than the foremost of them, but on two paths they have two chances.
pub fn may_have_copies_apart(scenario: &Scenario) -> bool {
    let network = &*scenario.network;
    (scenario.radio()).is_some_and(|radio| radio.acks == Acks::Lossy)
        && network
            .node_ids()
            .any(|node| network.outgoing(node).len() > 1)
}

/// Whether the relaxed problem lets some node send and receive in one slot, which its radio cannot.
fn understates_half_duplex(scenario: &Scenario) -> bool {
    let (network, limits) = (&*scenario.network, scenario.limits());
    let at_once = scenario.scale.min(limits.transceivers.unwrap_or(u32::MAX));
    let does_both = |node| !network.incoming(node).is_empty() && !network.outgoing(node).is_empty();
    limits.half_duplex && at_once > 1 && network.node_ids().any(does_both)
}

/// Adds the causes that `loose` does not list yet.
pub(super) fn add_new_causes(
    loose: &mut Vec<Looseness>,
    causes: impl IntoIterator<Item = Looseness>,
) {
    for cause in causes {
        if !loose.contains(&cause) {
            loose.push(cause);
        }
    }
}

/// Everything in a scenario that can make a policy miss requirements which the relaxed problem meets.
/// `loose` is that of the solution.
pub fn left_out(scenario: &Scenario, loose: &[Looseness]) -> Vec<String> {
    let (network, faults, radio) = (&*scenario.network, &scenario.faults, scenario.radio());
    let limited = match scenario.limits().transceivers {
        Some(most) if most < scenario.scale => "the band and a node's transceivers",
        _ => "the band",
    };
    let mut items = vec![format!(
        "queueing: packets need to fit {limited} only on average"
    )];
    let mut causes = Vec::new();
    add_new_causes(&mut causes, loose.iter().copied());
    // The first has two forms, which are told apart below, and the second makes no policy miss anything.
    causes.retain(|cause| ![Looseness::Channels, Looseness::Copies].contains(cause));
    items.extend(causes.iter().map(|cause| cause.simplification().to_owned()));

    let channels = || network.channels().values();
    let has_fades =
        scenario.burst_length.is_some() || channels().any(|link| link.burst_length.is_some());
    let differs = |link: &Channels| link.reliabilities.windows(2).any(|pair| pair[0] != pair[1]);
    let is_tsch = scenario.is_tsch();
    let has_faulty_control =
        faults.control_loss > 0.0 || faults.control_delay > 0 || faults.freeze_control;
    let others = [
        (
            has_fades,
            "fades: attempts count as failing independently, though one fade can outlast a deadline",
        ),
        (
            channels().any(differs),
            "channels that differ: each link counts at its mean reliability",
        ),
        (
            faults
                .events
                .iter()
                .any(|event| (1..scenario.slots).contains(&event.at)),
            "surprise at timed events: routes change at once, even for packets under way",
        ),
        (
            network.has_routes(),
            "stated routes: a packet may take any path",
        ),
        (
            scenario.schedule.is_some(),
            "the stated schedule: a link may send in any slot",
        ),
        (
            is_tsch,
            "beacons, collisions, and receivers that sleep or listen on another channel",
        ),
    ];
    let of_mini_slot = [
        (
            radio.is_some(),
            "the airtime of contention and control messages",
        ),
        (
            radio.is_some_and(|radio| radio.sensing == Sensing::Transmitters),
            "hidden terminals",
        ),
        (
            scenario.ticks().is_some(),
            "collisions between timers that expire in the same tick",
        ),
        (faults.missed_carrier > 0.0, "missed carriers"),
        (has_faulty_control, "lost and late control messages"),
        (
            network.links().iter().any(|link| link.aggression.is_some()),
            "fixed aggressions",
        ),
    ];
    items.extend(
        (others
            .into_iter()
            .chain(of_mini_slot.into_iter().filter(|_| !is_tsch)))
        .filter(|(holds, _)| *holds)
        .map(|(_, item)| item.to_owned()),
    );
    items
}
