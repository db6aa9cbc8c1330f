//! Lengths of time that a scenario gives with a unit. They are kept as stated, because the number of
//! slots in each follows the radio, which an override can change.

use std::collections::BTreeMap;
use std::sync::Arc;
use std::time::Duration;

use super::Scenario;
use super::format::keys::{EVENT, FAULTS, FLOW, SCENARIO};
use super::stated_times::TimeKey;
use super::yaml::field::Field;
use super::yaml::format_duration;
use crate::network::{Channels, Flow, LinkId, Network};

impl Scenario {
    /// Turns every stated time into slots, and sorts the events. An error names the value at fault.
    pub(super) fn convert_times(&mut self) -> Result<(), (TimeKey, String)> {
        let mut flows = self.network.flows().to_vec();
        let mut channels = self.network.channels().clone();
        for (key, time) in self.times.0.clone() {
            (self.convert(key, time, &mut flows, &mut channels)).map_err(|cause| (key, cause))?;
        }
        self.replace_flows(flows);
        if channels != *self.network.channels() {
            self.network = Arc::new(Network::clone(&self.network).with_channels(channels));
        }
        self.sort_events();
        self.check_bursts()
    }

    fn convert(
        &mut self,
        key: TimeKey,
        time: Duration,
        flows: &mut [Flow],
        channels: &mut BTreeMap<LinkId, Channels>,
    ) -> Result<(), String> {
        let Some(radio) = self.radio() else {
            return Err(format!(
                "a time such as {} needs a `radio`, which gives the length of a slot; add `radio: ofdm`, or count in slots",
                format_duration(time)
            ));
        };
        let slot = radio.slot;
        let time = SlotConversion { time, slot };
        match key {
            TimeKey::Slots => self.slots = time.rounded_down(&SCENARIO.slots)?,
            TimeKey::Warmup => self.warmup = time.rounded_down(&SCENARIO.warmup)?,
            TimeKey::ControlDelay => {
                self.faults.control_delay = time.rounded_down(&FAULTS.control_delay)?
            }
            TimeKey::BurstLength => {
                self.burst_length = Some(time.fractional(&SCENARIO.burst_length)?)
            }
            TimeKey::LinkBurst(link) => {
                channels.entry(link).or_default().burst_length =
                    Some(time.fractional(&SCENARIO.burst_length)?)
            }
            TimeKey::Event(event) => self.faults.events[event].at = time.rounded_down(&EVENT.at)?,
            TimeKey::Deadline(flow) => flows[flow].deadline = time.rounded_down(&FLOW.deadline)?,
            TimeKey::Period(flow) => flows[flow].period = time.whole(&FLOW.period)?,
            TimeKey::Offset(flow) => flows[flow].offset = time.whole(&FLOW.offset)?,
            TimeKey::Active(flow) => {
                flows[flow].spells.get_or_insert_default().active = time.fractional(&FLOW.active)?
            }
            TimeKey::Idle(flow) => {
                flows[flow].spells.get_or_insert_default().idle = time.fractional(&FLOW.idle)?
            }
        }
        Ok(())
    }

    /// Sorts the events by slot, and renumbers their stated times to match. Events of one slot keep their order.
    fn sort_events(&mut self) {
        let events = self.faults.events.drain(..).enumerate();
        let events = events.map(|(at, event)| (event, self.times.0.remove(&TimeKey::Event(at))));
        let mut events: Vec<_> = events.collect();
        events.sort_by_key(|(event, _)| event.at);
        for (position, (event, time)) in events.into_iter().enumerate() {
            self.faults.events.push(event);
            self.times.set(TimeKey::Event(position), time);
        }
    }

    /// A sentence for each distinct time that was rounded down to whole slots.
    pub(super) fn rounded_times(&self) -> Vec<String> {
        let Some(slot) = self.radio().map(|radio| radio.slot) else {
            return Vec::new();
        };
        let mut rounded = BTreeMap::new();
        for (key, &time) in &self.times.0 {
            let (slots, rest) = SlotConversion { time, slot }.count();
            let name = match key {
                _ if rest == 0 => continue,
                TimeKey::Slots => SCENARIO.slots.key.name,
                TimeKey::Warmup => SCENARIO.warmup.key.name,
                TimeKey::ControlDelay => FAULTS.control_delay.key.name,
                TimeKey::Event(_) => EVENT.at.key.name,
                TimeKey::Deadline(_) => FLOW.deadline.key.name,
                _ => continue,
            };
            rounded.insert((name, time), slots);
        }
        let describe = |((key, time), slots)| {
            let (time, slot) = (format_duration(time), format_duration(slot));
            format!("`{key}: {time}` is rounded down to {slots} × {slot}")
        };
        rounded.into_iter().map(describe).collect()
    }
}

/// Turns a time into slots, and checks the result against a key's range.
#[derive(Clone, Copy)]
struct SlotConversion {
    time: Duration,
    slot: Duration,
}

impl SlotConversion {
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
        let (time, slot) = (format_duration(self.time), format_duration(self.slot));
        Err(format!(
            "`{}` must be a whole number of slots of {slot}, and {time} is not",
            field.key.name
        ))
    }

    fn fractional(self, field: &Field<f64>) -> Result<f64, String> {
        self.checked(field, &self.time.div_duration_f64(self.slot).to_string())
    }

    fn checked<T>(self, field: &Field<T>, slots: &str) -> Result<T, String> {
        let (time, slot) = (format_duration(self.time), format_duration(self.slot));
        (field.parse(slots))
            .map_err(|cause| format!("{time} is {slots} slots of {slot}, and {cause}"))
    }
}
