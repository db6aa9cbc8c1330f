//! Lengths of time that a scenario gives with a unit. They are kept as stated, because the number of
//! slots in each follows the radio, which an override can change.

use std::collections::BTreeMap;
use std::sync::Arc;
use std::time::Duration;

use super::Scenario;
use super::format::keys::{EVENT, FAULTS, FLOW, SCENARIO};
use super::stated_times::Timed;
use super::yaml::field::Field;
use super::yaml::spell_duration;
use crate::network::{Channels, Flow, LinkId, Network};

impl Scenario {
    /// Turns every stated time into slots, and sorts the events. An error names the value at fault.
    pub(super) fn convert_times(&mut self) -> Result<(), (Timed, String)> {
        let (mut flows, mut channels) = (
            self.network.flows().to_vec(),
            self.network.channels().clone(),
        );
        for (timed, time) in self.times.0.clone() {
            (self.convert(timed, time, &mut flows, &mut channels))
                .map_err(|cause| (timed, cause))?;
        }
        if flows != self.network.flows() || channels != *self.network.channels() {
            self.network = Arc::new(
                Network::clone(&self.network)
                    .with_flows(flows)
                    .with_channels(channels),
            );
        }
        self.sort_events();
        self.check_bursts()
    }

    fn convert(
        &mut self,
        timed: Timed,
        time: Duration,
        flows: &mut [Flow],
        channels: &mut BTreeMap<LinkId, Channels>,
    ) -> Result<(), String> {
        let Some(radio) = self.radio() else {
            return Err(format!(
                "a time such as {} needs a `radio`, which gives the length of a slot; add `radio: ofdm`, or count in slots",
                spell_duration(time)
            ));
        };
        let time = InSlots {
            time,
            slot: radio.slot,
        };
        match timed {
            Timed::Slots => self.slots = time.rounded_down(&SCENARIO.slots)?,
            Timed::Warmup => self.warmup = time.rounded_down(&SCENARIO.warmup)?,
            Timed::ControlDelay => {
                self.faults.control_delay = time.rounded_down(&FAULTS.control_delay)?
            }
            Timed::BurstLength => self.burst_length = Some(time.exact(&SCENARIO.burst_length)?),
            Timed::LinkBurst(link) => {
                channels.entry(link).or_default().burst_length =
                    Some(time.exact(&SCENARIO.burst_length)?)
            }
            Timed::Event(event) => self.faults.events[event].at = time.rounded_down(&EVENT.at)?,
            Timed::Deadline(flow) => flows[flow].deadline = time.rounded_down(&FLOW.deadline)?,
            Timed::Period(flow) => flows[flow].period = time.whole(&FLOW.period)?,
            Timed::Offset(flow) => flows[flow].offset = time.whole(&FLOW.offset)?,
            Timed::Active(flow) => {
                flows[flow].spells.get_or_insert_default().active = time.exact(&FLOW.active)?
            }
            Timed::Idle(flow) => {
                flows[flow].spells.get_or_insert_default().idle = time.exact(&FLOW.idle)?
            }
        }
        Ok(())
    }

    /// Those of one slot keep their order.
    fn sort_events(&mut self) {
        let events = self.faults.events.drain(..).enumerate();
        let events = events.map(|(at, event)| (event, self.times.0.remove(&Timed::Event(at))));
        let mut events: Vec<_> = events.collect();
        events.sort_by_key(|(event, _)| event.at);
        for (position, (event, time)) in events.into_iter().enumerate() {
            self.faults.events.push(event);
            self.times.set(Timed::Event(position), time);
        }
    }

    /// A sentence for each distinct time that was rounded down to whole slots.
    pub(super) fn rounded_times(&self) -> Vec<String> {
        let Some(slot) = self.radio().map(|radio| radio.slot) else {
            return Vec::new();
        };
        let mut rounded = BTreeMap::new();
        for (timed, &time) in &self.times.0 {
            let (slots, rest) = InSlots { time, slot }.count();
            let key = match timed {
                _ if rest == 0 => continue,
                Timed::Slots => SCENARIO.slots.key,
                Timed::Warmup => SCENARIO.warmup.key,
                Timed::ControlDelay => FAULTS.control_delay.key,
                Timed::Event(_) => EVENT.at.key,
                Timed::Deadline(_) => FLOW.deadline.key,
                _ => continue,
            };
            rounded.insert((key.name, time), slots);
        }
        let describe = |((key, time), slots)| {
            let (time, slot) = (spell_duration(time), spell_duration(slot));
            format!("`{key}: {time}` is rounded down to {slots} × {slot}")
        };
        rounded.into_iter().map(describe).collect()
    }
}

/// A time, and the length of a slot.
#[derive(Clone, Copy)]
struct InSlots {
    time: Duration,
    slot: Duration,
}

impl InSlots {
    /// The whole slots, and the nanoseconds that remain.
    fn count(self) -> (u128, u128) {
        let (time, slot) = (self.time.as_nanos(), self.slot.as_nanos());
        (time / slot, time % slot)
    }

    fn rounded_down<T>(self, field: &Field<T>) -> Result<T, String> {
        self.checked(field, &self.count().0.to_string())
    }

    fn whole<T>(self, field: &Field<T>) -> Result<T, String> {
        if self.count().1 == 0 {
            return self.rounded_down(field);
        }
        let (time, slot) = (spell_duration(self.time), spell_duration(self.slot));
        Err(format!(
            "`{}` must be a whole number of slots of {slot}, and {time} is not",
            field.key.name
        ))
    }

    fn exact(self, field: &Field<f64>) -> Result<f64, String> {
        self.checked(field, &self.time.div_duration_f64(self.slot).to_string())
    }

    fn checked<T>(self, field: &Field<T>, slots: &str) -> Result<T, String> {
        let (time, slot) = (spell_duration(self.time), spell_duration(self.slot));
        (field.parse(slots))
            .map_err(|cause| format!("{time} is {slots} slots of {slot}, and {cause}"))
    }
}
