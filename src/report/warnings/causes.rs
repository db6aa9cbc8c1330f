//! What a user can change, given what a flow lost its packets to.

use std::collections::BTreeSet;

use crate::actor::Actor;
use crate::engine::{LossCause, Outcome};
use crate::output::table::listed;
use crate::scenario::Scenario;

/// What explains or cures losses of this cause.
pub fn remedy(cause: LossCause) -> &'static str {
    match cause {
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
        LossCause::NotListening => "The receiver was asleep, or on another channel",
        LossCause::QueueFull => "The node held as many packets as `radio.queue` allows",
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
