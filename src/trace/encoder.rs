//! From the engine's events, which number things, to records, which name them.

use std::io;
use std::sync::Arc;

use super::record::{Choice, PacketId, Text};
use super::{Kind, Record, word};
use crate::actor::tsch::{Activity, Reception};
use crate::actor::{Actor, AttemptResult, Event, Fate, Moment, Packet, Phase};
use crate::network::{LinkId, Network};

/// Turns events into records, in order. The engine reports a tone once per listener, and the encoder
/// gathers those into one record.
pub struct Encoder {
    network: Arc<Network>,
    link_names: Vec<String>,
    tone: Option<Tone>,
    /// Who that tone has reached so far, in order, and whether each heard it.
    listeners: Vec<(LinkId, bool)>,
}

#[derive(Clone, Copy, PartialEq)]
struct Tone {
    now: Moment,
    phase: Phase,
    from: LinkId,
    subchannel: u32,
    time: Option<f64>,
}

impl Encoder {
    /// An encoder for runs on `network`.
    pub fn new(network: Arc<Network>) -> Self {
        Self {
            link_names: network.link_ids().map(|id| network.link_name(id)).collect(),
            network,
            tone: None,
            listeners: Vec::new(),
        }
    }

    /// Takes one event, and calls `emit` with each record that is now whole.
    pub fn take(
        &mut self,
        (now, phase, actor, event): (Moment, Phase, Actor, &Event),
        emit: &mut impl FnMut(Actor, &Record<'_>) -> io::Result<()>,
    ) -> io::Result<()> {
        let (
            &Event::Tone {
                subchannel,
                from,
                heard,
                time,
            },
            Actor::Link(listener),
        ) = (event, actor)
        else {
            self.flush(emit)?;
            return emit(actor, &self.record(now, phase, actor, event));
        };
        let tone = Some(Tone {
            now,
            phase,
            from,
            subchannel,
            time,
        });
        // Listeners come in order, so an earlier one belongs to another tone.
        let starts_again = matches!(self.listeners.last(), Some(&(last, _)) if last >= listener);
        if self.tone != tone || starts_again {
            self.flush(emit)?;
            self.tone = tone;
        }
        self.listeners.push((listener, heard));
        Ok(())
    }

    /// Emits the tone that is being gathered, if there is one.
    pub fn flush(
        &mut self,
        emit: &mut impl FnMut(Actor, &Record<'_>) -> io::Result<()>,
    ) -> io::Result<()> {
        let Some(tone) = self.tone.take() else {
            return Ok(());
        };
        let listeners_that = |heard: bool| -> Vec<Text<'_>> {
            let listeners = self.listeners.iter().filter(|listener| listener.1 == heard);
            listeners
                .map(|&(link, _)| self.name(Actor::Link(link)))
                .collect()
        };
        let actor = Actor::Link(tone.from);
        let record = Record {
            subchannel: Some(tone.subchannel),
            counter: tone.time,
            heard_by: Some(listeners_that(true)),
            missed_by: Some(listeners_that(false)).filter(|links| !links.is_empty()),
            ..self.blank(Kind::Tone, tone.now, tone.phase, actor)
        };
        let emitted = emit(actor, &record);
        self.listeners.clear();
        emitted
    }

    fn name(&self, actor: Actor) -> Text<'_> {
        let name = match actor {
            Actor::Node(node) => self.network.node_name(node),
            Actor::Link(link) => &self.link_names[link.index()],
        };
        Text(name.into())
    }

    fn blank(&self, event: Kind, now: Moment, phase: Phase, actor: Actor) -> Record<'_> {
        let in_slot = now.stage.has_packets();
        Record {
            event,
            actor: self.name(actor),
            phase: Text(phase.name().into()),
            slot: in_slot.then_some(now.index),
            stage: (!in_slot).then(|| text(now.stage)),
            round: (!in_slot).then_some(now.index),
            ..Record::default()
        }
    }

    fn record(&self, now: Moment, phase: Phase, actor: Actor, event: &Event) -> Record<'_> {
        let mut record = self.blank(Kind::of(event), now, phase, actor);
        match *event {
            Event::Radio(activity) => self.describe_activity(&mut record, activity),
            Event::Prices(packet, ref by_phase) => {
                describe_packet(&mut record, packet, now);
                record.link = Some(self.name(Actor::Link(by_phase.link)));
                record.stride = Some(by_phase.stride);
                // More digits would double the size of a trace, and these are only running means.
                let rounded = |&value: &f64| format!("{value:.2e}").parse().unwrap_or(value);
                let shortened = |values: &[f64]| values.iter().map(rounded).collect();
                record.prices = Some(shortened(&by_phase.prices));
                record.chances = Some(shortened(&by_phase.chances));
            }
            Event::AckSent(bytes) => record.bytes = Some(bytes),
            Event::CopyDiscarded(packet, fate) => {
                describe_packet(&mut record, packet, now);
                record.cause = Some(match fate {
                    Fate::Dropped(cause) => text(cause),
                    _ => text(Kind::of(&Event::Fate(packet, fate))),
                });
            }
            Event::Fate(packet, fate) => {
                describe_packet(&mut record, packet, now);
                if let Fate::Dropped(cause) = fate {
                    record.cause = Some(text(cause));
                }
            }
            Event::Decision {
                packet,
                link,
                ref entry,
            } => {
                describe_packet(&mut record, packet, now);
                record.link = link.map(|link| self.name(Actor::Link(link)));
                if let Some(entry) = entry {
                    let choices = entry.choices.iter().map(|choice| Choice {
                        link: self.name(Actor::Link(choice.link)),
                        probability: choice.probability,
                        gain: Some(choice.gain),
                    });
                    (record.value, record.choices) = (Some(entry.value), Some(choices.collect()));
                }
            }
            Event::Truncated(packet) => describe_packet(&mut record, packet, now),
            Event::Attempt {
                packet,
                subchannel,
                result,
            } => {
                describe_packet(&mut record, packet, now);
                (record.subchannel, record.result) = (subchannel, Some(text(result)));
                if let (AttemptResult::Success | AttemptResult::AckLost, Actor::Link(link)) =
                    (result, actor)
                {
                    record.to = Some(self.name(Actor::Node(self.network.link(link).to)));
                }
            }
            Event::Counter {
                subchannel,
                counter,
            } => {
                (record.subchannel, record.counter) = (Some(subchannel), Some(counter));
            }
            Event::Won { subchannel } | Event::Tone { subchannel, .. } => {
                record.subchannel = Some(subchannel);
            }
            Event::Message {
                to,
                kind,
                bytes,
                fate,
            } => {
                (record.to, record.kind) = (Some(self.name(to)), Some(text(kind)));
                (record.bytes, record.result) = (Some(bytes), Some(text(fate)));
            }
            Event::Blocked { counter } => record.counter = Some(counter),
            Event::GaveWay { subchannel, tick } => {
                (record.subchannel, record.counter) = (Some(subchannel), Some(tick));
            }
            Event::Probe { subchannel, result } => {
                (record.subchannel, record.result) = (subchannel, Some(text(result)));
            }
            Event::Reliability(reliability) => record.reliability = Some(reliability),
            Event::Down | Event::Up => {}
        }
        record
    }

    fn describe_activity<'a>(&'a self, record: &mut Record<'a>, activity: Activity) {
        let name = |node| self.name(Actor::Node(node));
        match activity {
            Activity::Slept => {}
            Activity::Sent { offset, to, bytes } => {
                (record.subchannel, record.to, record.bytes) =
                    (Some(offset), to.map(name), Some(bytes));
            }
            Activity::Listened { offset, reception } => {
                record.subchannel = Some(offset);
                if let Reception::Lost(sender) | Reception::Decoded(sender) = reception {
                    record.from = Some(name(sender));
                }
            }
        }
    }
}

fn text(variant: impl serde::Serialize) -> Text<'static> {
    Text(word(variant).into())
}

fn describe_packet(record: &mut Record<'_>, packet: Packet, now: Moment) {
    record.packet = Some(PacketId {
        flow: packet.flow.0,
        born: packet.born,
        serial: packet.serial,
    });
    (record.flow, record.age) = (Some(packet.flow.0), Some(packet.age(now.index)));
}
