//! A [`Scenario`] to YAML that reads back unchanged, a line for each link and flow.

use std::fmt::{self, Display, Formatter, Write};

use super::Scenario;
use super::stated_times::TimeKey;
use super::yaml::format_duration;
use crate::network::{Acks, Arrivals, Change, FlowId, Link, LinkId, NodeId, Objective, Sensing};

impl Scenario {
    /// The scenario as YAML, with overrides applied. It reads back as an equal scenario.
    pub fn to_yaml(&self) -> String {
        self.to_commented_yaml(&[], &[])
    }

    /// The YAML with lines of comment at the top, and above `flows`.
    pub(super) fn to_commented_yaml(&self, heading: &[String], above_flows: &[String]) -> String {
        let yaml = fmt::from_fn(|out| {
            write_comments(out, heading)?;
            self.write_settings(out)?;
            self.write_radio(out)?;
            self.write_links(out)?;
            self.write_interference(out)?;
            write_comments(out, above_flows)?;
            self.write_flows(out)?;
            self.write_schedule(out)?;
            self.write_faults(out)
        });
        yaml.to_string()
    }

    fn write_settings(&self, out: &mut Formatter<'_>) -> fmt::Result {
        let times = &self.times;
        let objective = unless(self.objective, Objective::Sum).map(Objective::name);
        let burst_length = times.as_stated(TimeKey::BurstLength, self.burst_length);
        let entries = [
            entry("scale", Some(self.scale)),
            entry("slots", times.as_stated(TimeKey::Slots, Some(self.slots))),
            entry("seed", Some(self.seed)),
            entry("policy", Some(self.policy.name)),
            entry("objective", objective),
            entry("burst_length", burst_length),
            entry("planning_rounds", self.planning_rounds),
            entry("warmup", times.as_stated(TimeKey::Warmup, self.warmup)),
        ];
        for entry in entries.iter().flatten() {
            writeln!(out, "{entry}")?;
        }
        for settings in self.format.settings.chunk_by(|a, b| a.section == b.section) {
            let Some(section) = settings[0].section else {
                continue;
            };
            let entries = settings.iter().map(|setting| {
                let value = self.parameters.stated(section, setting.name)?;
                entry(setting.name, Some(setting.kind.format(value)))
            });
            write_section(out, section, entries)?;
        }
        Ok(())
    }

    fn write_radio(&self, out: &mut Formatter<'_>) -> fmt::Result {
        let Some(radio) = self.stated_radio else {
            return Ok(());
        };
        let or_none = |most: Option<u32>| most.map_or("none".to_owned(), |most| most.to_string());
        let entries = [
            entry("profile", Some(radio.profile.name())),
            entry("slot", radio.slot.map(format_duration)),
            entry("tick", radio.tick.map(format_duration)),
            entry("ticks", self.faults.backoff_slots),
            entry("bitrate", radio.bitrate),
            entry("header", radio.header),
            entry("half_duplex", radio.half_duplex),
            entry("transceivers", radio.transceivers.map(or_none)),
            entry("sensing", radio.sensing.map(Sensing::name)),
            entry("acks", unless(radio.acks, Acks::Perfect).map(Acks::name)),
            entry("queue", radio.queue),
            entry("retries", radio.retries),
            entry("duty_cycle", radio.duty_cycle),
            entry(
                "mains",
                unless(&self.mains[..], &[]).map(|nodes| self.nodes(nodes)),
            ),
        ];
        writeln!(out, "radio: {}", in_braces(entries))
    }

    fn write_links(&self, out: &mut Formatter<'_>) -> fmt::Result {
        writeln!(out, "links:")?;
        let network = &self.network;
        let described = |&id: &LinkId| {
            let link = *network.link(id);
            let channels = network.channels().get(&id);
            let reliability = match channels.map_or(&[][..], |channels| &channels.reliabilities) {
                [] => link.reliability.to_string(),
                list => format!(
                    "[{}]",
                    Vec::from_iter(list.iter().map(f64::to_string)).join(", ")
                ),
            };
            let burst_length =
                (self.times).as_stated(TimeKey::LinkBurst(id), self.link_burst_length(id));
            (link, reliability, burst_length)
        };
        let mut links = network.links_as_listed().iter().map(described).peekable();
        while let Some((link, reliability, burst_length)) = links.next() {
            let (from, to) = (link.to, link.from);
            let reverse = Link { from, to, ..link };
            let reverse = links.next_if_eq(&(reverse, reliability.clone(), burst_length.clone()));
            let entries = [
                entry("from", Some(self.node(link.from))),
                entry("to", Some(self.node(link.to))),
                entry("reliability", Some(reliability)),
                entry("burst_length", burst_length),
                entry("capacity", unless(link.capacity, 1)),
                entry("aggression", link.aggression),
                entry("bidirectional", reverse.map(|_| true)),
            ];
            writeln!(out, "  - {}", in_braces(entries))?;
        }
        Ok(())
    }

    fn write_interference(&self, out: &mut Formatter<'_>) -> fmt::Result {
        if let Some(rule) = self.interference {
            return writeln!(out, "interference: {rule}");
        }
        let brackets = brackets_if(self.network.conflict_count() == 0);
        writeln!(out, "interference:\n  conflicts:{brackets}")?;
        for link in self.network.link_ids() {
            let conflicts = self.network.conflicts(link).iter();
            for &other in conflicts.filter(|&&other| other > link) {
                writeln!(out, "    - [{}, {}]", self.link(link), self.link(other))?;
            }
        }
        Ok(())
    }

    fn write_flows(&self, out: &mut Formatter<'_>) -> fmt::Result {
        let (flows, times) = (self.network.flows(), &self.times);
        writeln!(out, "flows:{}", brackets_if(flows.is_empty()))?;
        for (at, flow) in flows.iter().enumerate() {
            let deadline = times.as_stated(TimeKey::Deadline(at), Some(flow.deadline));
            let period = times.as_stated(TimeKey::Period(at), unless(flow.period, 1));
            let offset = times.as_stated(TimeKey::Offset(at), unless(flow.offset, 0));
            let active = flow.spells.map(|spells| spells.active);
            let idle = flow.spells.map(|spells| spells.idle);
            let (rate, route) = (self.rates.get(&at), self.network.route(FlowId::at(at)));
            let arrivals =
                (flow.arrivals == Arrivals::Poisson && rate.is_none()).then_some("poisson");
            let entries = [
                entry("name", self.network.flow_name(at).map(yaml_name)),
                entry("source", Some(self.node(flow.source))),
                entry("destination", Some(self.node(flow.destination))),
                match flow.arrivals {
                    Arrivals::Packets(count) => entry("packets", Some(count)),
                    _ => entry("rate", rate).or_else(|| entry("rate", Some(flow.rate))),
                },
                entry("deadline", deadline),
                entry("weight", unless(flow.weight, 1.0)),
                entry("required", flow.required),
                entry("period", period),
                entry("offset", offset),
                entry("active", times.as_stated(TimeKey::Active(at), active)),
                entry("idle", times.as_stated(TimeKey::Idle(at), idle)),
                entry("arrivals", arrivals),
                entry("route", route.map(|nodes| self.nodes(nodes))),
            ];
            writeln!(out, "  - {}", in_braces(entries))?;
        }
        Ok(())
    }

    fn write_schedule(&self, out: &mut Formatter<'_>) -> fmt::Result {
        let Some(frame) = &self.schedule else {
            return Ok(());
        };
        let (length, brackets) = (
            frame.slots().len(),
            brackets_if(frame.slots().iter().all(Vec::is_empty)),
        );
        writeln!(out, "schedule:\n  length: {length}\n  cells:{brackets}")?;
        for (slot, cells) in frame.slots().iter().enumerate() {
            for cell in cells {
                let (subchannel, link) = (cell.subchannel, self.link(cell.link));
                writeln!(
                    out,
                    "    - {{slot: {slot}, subchannel: {subchannel}, link: {link}}}"
                )?;
            }
        }
        Ok(())
    }

    fn write_faults(&self, out: &mut Formatter<'_>) -> fmt::Result {
        let (faults, times) = (&self.faults, &self.times);
        // With a radio, the ticks are written there.
        let backoff_slots = faults.backoff_slots.filter(|_| self.stated_radio.is_none());
        let delay = times.as_stated(TimeKey::ControlDelay, unless(faults.control_delay, 0));
        let entries = [
            entry("control_loss", unless(faults.control_loss, 0.0)),
            entry("control_delay", delay),
            entry("missed_carrier", unless(faults.missed_carrier, 0.0)),
            entry("backoff_slots", backoff_slots),
            entry("freeze_control", unless(faults.freeze_control, false)),
            (!faults.events.is_empty()).then(|| "events:".to_owned()),
        ];
        write_section(out, "faults", entries)?;
        for (position, event) in faults.events.iter().enumerate() {
            let change = match event.change {
                Change::Reliability(link, reliability) => {
                    format!("link: {}, reliability: {reliability}", self.link(link))
                }
                Change::Down(node) => format!("node: {}, state: down", self.node(node)),
                Change::Up(node) => format!("node: {}, state: up", self.node(node)),
            };
            let at = times.as_stated(TimeKey::Event(position), Some(event.at));
            writeln!(out, "    - {}", in_braces([entry("at", at), Some(change)]))?;
        }
        Ok(())
    }

    fn node(&self, node: NodeId) -> String {
        yaml_name(self.network.node_name(node))
    }

    fn nodes(&self, nodes: &[NodeId]) -> String {
        let names = Vec::from_iter(nodes.iter().map(|&node| self.node(node)));
        format!("[{}]", names.join(", "))
    }

    fn link(&self, link: LinkId) -> String {
        let Link { from, to, .. } = *self.network.link(link);
        let plain = is_plain(self.network.node_name(from)) && is_plain(self.network.node_name(to));
        let name = self.network.link_name(link);
        if plain { name } else { in_quotes(&name) }
    }
}

fn write_comments(out: &mut Formatter<'_>, comments: &[String]) -> fmt::Result {
    comments
        .iter()
        .try_for_each(|comment| writeln!(out, "# {}", comment.replace(needs_escape, " ")))
}

/// A mapping's `key: value`, or `None` if the key is left out.
type Entry = Option<String>;

fn entry(key: &str, value: Option<impl Display>) -> Entry {
    value.map(|value| format!("{key}: {value}"))
}

/// A mapping on one line.
fn in_braces(entries: impl IntoIterator<Item = Entry>) -> String {
    let entries = Vec::from_iter(entries.into_iter().flatten());
    format!("{{{}}}", entries.join(", "))
}

/// Writes a mapping with a line for each entry, or nothing if all are left out.
fn write_section(
    out: &mut Formatter<'_>,
    name: &str,
    entries: impl IntoIterator<Item = Entry>,
) -> fmt::Result {
    match Vec::from_iter(entries.into_iter().flatten()).as_slice() {
        [] => Ok(()),
        entries => writeln!(out, "{name}:\n  {}", entries.join("\n  ")),
    }
}

fn unless<T: PartialEq>(value: T, default: T) -> Option<T> {
    (value != default).then_some(value)
}

fn brackets_if(empty: bool) -> &'static str {
    if empty { " []" } else { "" }
}

/// Whether any YAML reader, not only ours, would give this name back as typed without quotes.
fn is_plain(name: &str) -> bool {
    const SPECIAL: [&str; 9] = ["y", "n", "yes", "no", "on", "off", "true", "false", "null"];
    let integer = name
        .parse::<u32>()
        .is_ok_and(|number| number.to_string() == name);
    let word = name.starts_with(char::is_alphabetic)
        && name
            .chars()
            .all(|letter| letter.is_alphanumeric() || "_-.".contains(letter))
        && !SPECIAL
            .iter()
            .any(|special| name.eq_ignore_ascii_case(special));
    integer || word
}

/// Whether YAML forbids the character or takes it for a line break.
fn needs_escape(letter: char) -> bool {
    letter.is_control() || "\u{2028}\u{2029}\u{feff}\u{fffe}\u{ffff}".contains(letter)
}

fn yaml_name(name: &str) -> String {
    if is_plain(name) {
        name.to_owned()
    } else {
        in_quotes(name)
    }
}

fn in_quotes(text: &str) -> String {
    let quoted = fmt::from_fn(|out| {
        text.chars().try_for_each(|letter| match letter {
            '"' | '\\' => write!(out, "\\{letter}"),
            _ if needs_escape(letter) => write!(out, "\\u{:04x}", u32::from(letter)),
            _ => out.write_char(letter),
        })
    });
    format!("\"{quoted}\"")
}
