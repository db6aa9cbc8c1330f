//! Checks that a packet's action depends on its flow, node and age, and on nothing else.
//!
//! Each decision comes with the table entry behind it. The entries of one state must agree, the
//! actions must follow the entries' chances whatever else is going on, and links must send only what
//! was decided.

use std::collections::{BTreeMap, HashSet};
use std::sync::Arc;

use super::draws::{Draw, Draws};
use super::findings::{Check, Findings, when};
use crate::actor::{Actor, Choice, Event, Moment, Packet, TableRow};
use crate::network::{FlowId, LinkId, Network, NodeId};
use crate::policy::TableChanges;

/// Stated chances may be off by this much through rounding.
const ROUNDING: f64 = 1e-9;

/// The check of every decision.
pub struct Lookups {
    network: Arc<Network>,
    tables: TableChanges,
    /// The last entry shown for each state, and the slot of that.
    entries: BTreeMap<(NodeId, FlowId, u32), (i64, Vec<Choice>)>,
    /// The packets handed to links in `slot`.
    handed: HashSet<(FlowId, i64, u32, LinkId)>,
    slot: i64,
    lookups: Findings,
    draws: Draws,
}

impl Lookups {
    /// A check that has seen no decision.
    pub fn new(network: Arc<Network>, tables: TableChanges) -> Self {
        Self {
            network,
            tables,
            entries: BTreeMap::new(),
            handed: HashSet::new(),
            slot: i64::MIN,
            lookups: Findings::default(),
            draws: Draws::default(),
        }
    }

    /// Examines one event.
    pub fn see(&mut self, now: Moment, actor: Actor, event: &Event) {
        if now.stage.has_packets() && std::mem::replace(&mut self.slot, now.tick) != now.tick {
            self.handed.clear();
            self.draws.end_queue();
        }
        let fault = match (actor, event) {
            (
                Actor::Node(node),
                Event::Decision {
                    packet,
                    link,
                    entry,
                },
            ) => self
                .decision(node, packet, *link, entry.as_deref())
                .err()
                .map(|fault| (packet, fault)),
            (Actor::Link(link), Event::Attempt { packet, .. }) => {
                let decided = self
                    .handed
                    .remove(&(packet.flow, packet.born, packet.serial, link));
                (!decided).then_some((packet, "was sent without a decision"))
            }
            _ => None,
        };
        if let Some((
            Packet {
                flow, born, serial, ..
            },
            fault,
        )) = fault
        {
            self.lookups.violation(|| {
                let (time, actor) = (when(now), actor.describe(&self.network));
                format!("{time}, {actor}: packet {}:{born}:{serial} {fault}", flow.0)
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
        self.lookups.examined += 1;
        self.handed
            .extend(link.map(|link| (packet.flow, packet.born, packet.serial, link)));
        let (flow, age) = (packet.flow, packet.age(self.slot));
        let choices = entry.map_or(&[][..], |entry| &entry.choices);
        let chances = choices
            .iter()
            .filter_map(|choice| Some((choice.link, choice.probability?)));
        let draw = Draw {
            state: (flow, age),
            chances: chances.collect(),
            link,
        };
        let overfull = draw.chances.iter().map(|(_, chance)| chance).sum::<f64>() > 1.0 + ROUNDING;
        self.draws.push(node, draw);

        let known = self.entries.entry((node, flow, age));
        let (slot, known) = known.or_insert_with(|| (self.slot, choices.to_vec()));
        let last_seen = std::mem::replace(slot, self.slot);
        let may_differ = match self.tables {
            TableChanges::Never => false,
            TableChanges::InWarmup => last_seen < self.slot.min(0),
            TableChanges::Always => last_seen < self.slot,
        };
        let differs = known != choices;
        if differs {
            choices.clone_into(known);
        }
        let allowed = |link| {
            choices
                .iter()
                .any(|it| it.link == link && it.probability != Some(0.0))
        };
        if entry.is_some_and(|entry| (entry.flow, entry.age) != (flow, age)) {
            Err("was looked up under another flow or age")
        } else if differs && !may_differ {
            Err("found another entry than the last packet of its flow and age")
        } else if overfull {
            Err("found chances that sum to more than 1")
        } else if !link.is_none_or(allowed) {
            Err("was handed to a link that its entry rules out")
        } else {
            Ok(())
        }
    }

    /// The results. There is none for draws under a policy that draws nothing.
    pub fn checks(&mut self) -> Vec<Check> {
        let claim = match self.tables {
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
        let lookups = self.lookups.check("lookups", "decisions", claim);
        let draws = self.draws.check(&self.network);
        [lookups].into_iter().chain(draws).collect()
    }
}
