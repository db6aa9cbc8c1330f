//! What a user can change, given what a flow lost its packets to.

use std::collections::BTreeSet;

use crate::actor::Actor;
use crate::engine::{LossCause, Outcome};
use crate::output::table::listed;
use crate::scenario::Scenario;

/// What explains or cures losses of this cause in a run.
pub fn remedy(cause: LossCause, scenario: &Scenario, outcome: &Outcome) -> &'static str {
    let has_duty_cycle = scenario
        .radio()
        .is_some_and(|radio| radio.duty_cycle.is_some());
    let (is_tsch, has_cells) = (scenario.is_tsch(), outcome.frame.is_some());
    match cause {
        LossCause::Collision if is_tsch => {
            "Frames met on one channel offset at a receiver, and a TSCH sender cannot sense that beforehand; `slotframe` \
             plans cells that do not collide"
        }
        LossCause::RadioLimit if is_tsch => {
            "The receiver was itself sending, and a TSCH radio does one thing in a slot; `slotframe` plans for that"
        }
        LossCause::NotListening if has_duty_cycle && !has_cells => {
            "The receiver was asleep; it takes a higher `radio.duty_cycle`, or that node in `radio.mains`"
        }
        LossCause::NotListening => {
            "The receiver was asleep, or listened on another channel offset; a node can listen on only one in a slot"
        }
        LossCause::DeadLink | LossCause::NodeDown if is_tsch => {
            "It takes a working route that is short enough for the deadline, and a policy that finds it, as `priced-aloha` does"
        }
        LossCause::Waiting if is_tsch && has_cells => {
            "They waited for their cells, behind other packets or in a backoff; it takes more cells for those links, or a \
             shorter frame"
        }
        LossCause::Waiting if has_duty_cycle => {
            "The policy held them back, for other packets or until a receiver woke; it takes less traffic, a longer \
             deadline or a higher `radio.duty_cycle`"
        }
        LossCause::Unreliable if is_tsch && has_cells => {
            "They had too few attempts before their deadline; it takes more cells for those links, or a shorter frame"
        }
        LossCause::QueueFull => {
            "A larger `radio.queue` helps with bursts, but not if the node gets more packets than it can send on"
        }
        LossCause::Unreliable => {
            "They had too few attempts before their deadline; `emu bound` says whether any policy could give them enough"
        }
        LossCause::Fade => {
            "A retry within a fade fails too, so it takes another route, other channels or a deadline that outlasts the fades"
        }
        LossCause::BadChannel => {
            "That channel has under half of the link's mean reliability; take it out of the hopping list, or leave time for a retry"
        }
        LossCause::HiddenTerminal => {
            "The senders cannot hear each other's tones; `slotframe` needs none"
        }
        LossCause::Collision => {
            "Conflicting links chose one subchannel, since they drew the same tick or missed a tone; a schedule has no collisions"
        }
        LossCause::RadioLimit => {
            "A node was asked for more than its transceivers or half duplex allow; the schedules plan within those limits"
        }
        LossCause::DeadLink | LossCause::NodeDown => {
            "It takes a working route that is short enough for the deadline, and a policy that finds it, as `auction` does"
        }
        LossCause::Waiting => {
            "The band went to other packets, or the policy held them back; `emu bound` says whether any policy could do better"
        }
        LossCause::LongRoute => "The policy chose a route with more hops than the deadline allows",
        LossCause::NoRoute => "No path is short enough for the deadline",
    }
}

/// Whether every link could use one more subchannel. It cannot if its radio or its list of channels is the limit.
pub fn larger_scale_can_help(scenario: &Scenario) -> bool {
    let (network, larger) = (&*scenario.network, scenario.scale.saturating_add(1));
    let limits = scenario
        .radio()
        .map(|radio| radio.limits)
        .unwrap_or_default();
    let has_channels = |link| network.physical_channels(link, larger) == larger;
    limits.transceivers.is_none_or(|count| count >= larger) && network.link_ids().all(has_channels)
}

/// The warning that packets were lost to fades which cover the whole band.
pub fn common_fades(scenario: &Scenario, outcome: &Outcome) -> Option<String> {
    let network = &*scenario.network;
    let blamed = outcome
        .counters
        .losses
        .counts
        .iter()
        .flat_map(|of_flow| of_flow.keys());
    let faded = blamed.filter_map(|blame| match *blame {
        (LossCause::Fade, Some(Actor::Link(link))) => Some(link),
        _ => None,
    });
    let has_one_number = |link: &_| {
        (network.channels().get(link)).is_none_or(|channels| channels.reliabilities.is_empty())
    };
    let links = BTreeSet::from_iter(faded.filter(has_one_number));
    (!links.is_empty()).then(|| {
        format!(
            "a link whose `reliability` is one number fades on all channels together, so another subchannel does not \
             escape a fade: {}. With a list, such as `reliability: [0.9, 0.9, 0.9, 0.9]`, each channel fades on its own",
            listed(links.into_iter().map(|link| network.link_name(link)))
        )
    })
}
