//! Checks that a packet's action depends on its flow, node and age, and on nothing else.
//!
//! Each decision comes with the table entry behind it. The entries of one state must agree, the
//! actions must follow the entries' probabilities whatever else is going on, and links must send only what
//! was decided.

use std::collections::{BTreeMap, HashSet};
use std::sync::Arc;

use super::check::{Check, when};
use super::draws::{Draw, Draws};
use crate::actor::{Actor, Choice, Event, Moment, Packet, TableRow};
use crate::network::{FlowId, LinkId, Network, NodeId};
use crate::policy::TableChanges;

/// Stated probabilities may be off by this much through rounding.
const ROUNDING: f64 = 1e-9;

/// The check of every decision.
pub struct Lookups {
    network: Arc<Network>,
    tables: TableChanges,
    /// For each state: the slot in which it was last looked up, and the entry found then.
    entries: BTreeMap<(NodeId, FlowId, u32), (i64, Vec<Choice>)>,
    /// The packets handed to links in `slot`, as (flow, slot of arrival, serial number, link).
    handed: HashSet<(FlowId, i64, u32, LinkId)>,
    slot: i64,
    check: Check,
    draws: Draws,
}

impl Lookups {
    /// A check that has seen no decision.
    pub fn new(network: Arc<Network>, tables: TableChanges) -> Self {
        let claim = match tables {
            TableChanges::Never => {
                "packets of one flow, node and age always found the same table entry"
            }
            TableChanges::InWarmup => {
                "once learning ended, packets of one flow, node and age found the same table entry"
            }
            TableChanges::Always => {
                "within a slot, packets of one flow, node and age found the same table entry"
            }
        };
        Self {
            network,
            tables,
            entries: BTreeMap::new(),
            handed: HashSet::new(),
            slot: i64::MIN,
            check: Check::new("lookups", "decisions", claim),
            draws: Draws::default(),
        }
    }

    /// Examines one event.
    pub fn see(&mut self, now: Moment, actor: Actor, event: &Event) {
        if now.stage.has_packets() && std::mem::replace(&mut self.slot, now.index) != now.index {
            self.handed.clear();
            self.draws.end_queue();
        }
        let (packet, result) = match (actor, event) {
            (
                Actor::Node(node),
                Event::Decision {
                    packet,
                    link,
                    entry,
                },
            ) => (packet, self.decision(node, packet, *link, entry.as_deref())),
            (Actor::Link(link), Event::Attempt { packet, .. }) => {
                let key = (packet.flow, packet.born, packet.serial, link);
                let decided = self.handed.remove(&key).then_some(());
                (packet, decided.ok_or("was sent without a decision"))
            }
            _ => return,
        };
        if let Err(fault) = result {
            self.check.violation(|| {
                let (time, actor) = (when(now), actor.describe(&self.network));
                let (flow, born, serial) = (packet.flow.0, packet.born, packet.serial);
                format!("{time}, {actor}: packet {flow}:{born}:{serial} {fault}")
            });
        }
    }

    fn decision(
        &mut self,
        node: NodeId,
        packet: &Packet,
        link: Option<LinkId>,
        entry: Option<&TableRow>,
    ) -> Result<(), &'static str> {
        self.check.examined += 1;
        self.handed
            .extend(link.map(|link| (packet.flow, packet.born, packet.serial, link)));
        let (flow, age) = (packet.flow, packet.age(self.slot));
        let choices = entry.map_or(&[][..], |entry| &entry.choices);
        let probabilities =
            (choices.iter()).filter_map(|choice| Some((choice.link, choice.probability?)));
        let exceeds_one = probabilities.clone().map(|(_, p)| p).sum::<f64>() > 1.0 + ROUNDING;
        let draw = Draw {
            state: (flow, age),
            probabilities: probabilities.collect(),
            link,
        };

        self.draws.push(node, draw);

        let previous = self.entries.entry((node, flow, age));
        let (slot, previous) = previous.or_insert_with(|| (self.slot, choices.to_vec()));
        let last_seen = std::mem::replace(slot, self.slot);
        let may_differ = match self.tables {
            TableChanges::Never => false,
            TableChanges::InWarmup => last_seen < self.slot.min(0),
            TableChanges::Always => last_seen < self.slot,
        };
        let differs = previous != choices;
        if differs {
            choices.clone_into(previous);
        }
        let possible = || choices.iter().filter(|it| it.probability != Some(0.0));
        let allowed = |link| possible().any(|choice| choice.link == link);
        if entry.is_some_and(|entry| (entry.flow, entry.age) != (flow, age)) {
            Err("was looked up under another flow or age")
        } else if differs && !may_differ {
            Err("found another entry than the last packet of its flow and age")
        } else if exceeds_one {
            Err("found chances that sum to more than 1")
        } else if !link.is_none_or(allowed) {
            Err("was handed to a link that its entry rules out")
        } else {
            Ok(())
        }
    }

    /// The results. There is none for draws under a policy that draws nothing.
    pub fn checks(&mut self) -> Vec<Check> {
        let draws = self.draws.check(&self.network);
        [self.check.clone()].into_iter().chain(draws).collect()
    }
}
