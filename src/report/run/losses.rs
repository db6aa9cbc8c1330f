//! A flow's lost packets, by cause and place.

use std::cmp::Reverse;
use std::collections::BTreeMap;
use std::fmt;

use serde::{Deserialize, Serialize};

use super::FlowReport;
use crate::actor::Actor;
use crate::engine::{Blame, LossCause};
use crate::network::Network;

/// The packets of one flow that were lost to one cause at one place. It displays as a phrase, such as `12 to fades on a->b`.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Loss {
    /// What delayed them most.
    pub cause: LossCause,
    /// The link on which it did, written `from->to`.
    pub link: Option<String>,
    /// Or else the node at which it did.
    pub node: Option<String>,
    /// How many.
    pub packets: u64,
}

impl Loss {
    /// One flow's losses in a run, the largest first.
    pub(super) fn list(counts: &BTreeMap<Blame, u64>, network: &Network) -> Vec<Self> {
        let losses = counts.iter().map(|(&(cause, place), &packets)| {
            let (link, node) = match place {
                Some(Actor::Link(link)) => (Some(network.link_name(link)), None),
                Some(Actor::Node(node)) => (None, Some(network.node_name(node).to_owned())),
                None => (None, None),
            };
            Self {
                cause,
                link,
                node,
                packets,
            }
        });
        Self::total(losses)
    }

    /// Adds up the losses that have the same cause and place, such as those of several seeds. The largest comes first.
    pub(crate) fn total(losses: impl IntoIterator<Item = Self>) -> Vec<Self> {
        let mut totals = BTreeMap::<_, Self>::new();
        for loss in losses {
            let key = (loss.cause, loss.link.clone(), loss.node.clone());
            (totals.entry(key))
                .and_modify(|total| total.packets += loss.packets)
                .or_insert(loss);
        }
        let mut totals = Vec::from_iter(totals.into_values());
        totals.sort_by_key(|loss| Reverse(loss.packets));
        totals
    }

    /// The largest loss to the cause that took the most packets over all places.
    pub(crate) fn main(losses: &[Self]) -> Option<&Self> {
        (losses.iter()).min_by_key(|loss| Reverse(packets_lost_to(loss.cause, losses)))
    }
}

fn packets_lost_to(cause: LossCause, losses: &[Loss]) -> u64 {
    let of_cause = losses.iter().filter(|loss| loss.cause == cause);
    of_cause.map(|loss| loss.packets).sum()
}

impl FlowReport {
    /// The packets that it lost to one cause, anywhere.
    pub(crate) fn lost_to(&self, cause: LossCause) -> u64 {
        packets_lost_to(cause, &self.losses)
    }

    /// Its two largest losses, as phrases.
    pub(crate) fn largest_losses(&self) -> Vec<String> {
        Vec::from_iter(self.losses.iter().take(2).map(Loss::to_string))
    }

    /// Its largest loss to the cause that took the most packets over all places.
    pub(crate) fn main_loss(&self) -> Option<&Loss> {
        Loss::main(&self.losses)
    }
}

impl fmt::Display for Loss {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let cause = match self.cause {
            LossCause::Unreliable => "failed attempts on ",
            LossCause::Fade => "fades on ",
            LossCause::BadChannel => "a bad channel of ",
            LossCause::HiddenTerminal => "hidden terminals of ",
            LossCause::Collision => "collisions on ",
            LossCause::RadioLimit => "a radio's limits on ",
            LossCause::DeadLink => "the dead link ",
            LossCause::NodeDown => "the failure of node ",
            LossCause::Waiting => "waiting at node ",
            LossCause::NotListening => "a receiver that was not listening on ",
            LossCause::QueueFull => "the full queue of node ",
            LossCause::LongRoute => "a route that is too long",
            LossCause::NoRoute => "the lack of a short enough path",
        };
        let place = self.link.as_deref().or(self.node.as_deref());
        write!(out, "{} to {cause}{}", self.packets, place.unwrap_or(""))
    }
}
