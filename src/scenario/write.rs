//! A [`Scenario`] to YAML that reads back unchanged, a line for each link and flow.

use std::fmt::{self, Display, Formatter, Write};

use super::Scenario;
use super::stated_times::Timed;
use super::yaml::spell_duration;
use crate::network::{Arrivals, Change, Faults, Link, LinkId, NodeId, Objective, Sensing};

/// Comments to write above parts of a scenario.
#[derive(Debug, Default)]
pub struct Comments {
    /// At the top.
    pub heading: Vec<String>,
    /// Above `flows`.
    pub flows: Vec<String>,
}

impl Scenario {
    /// The scenario as YAML, with overrides applied. It reads back as an equal scenario.
    pub fn to_yaml(&self) -> String {
        self.to_commented_yaml(&Comments::default())
    }

    pub(super) fn to_commented_yaml(&self, comments: &Comments) -> String {
        let yaml = fmt::from_fn(|out| {
            write_comments(out, &comments.heading)?;
            self.write_settings(out)?;
            self.write_radio(out)?;
            self.write_links(out)?;
            self.write_interference(out)?;
            write_comments(out, &comments.flows)?;
            self.write_flows(out)?;
            self.write_faults(out)
        });
        yaml.to_string()
    }

    fn write_settings(&self, out: &mut Formatter<'_>) -> fmt::Result {
        let (scale, seed, policy) = (self.scale, self.seed, self.policy.name);
        let slots = self
            .times
            .spell(Timed::Slots, Some(self.slots))
            .unwrap_or_default();
        writeln!(
            out,
            "scale: {scale}\nslots: {slots}\nseed: {seed}\npolicy: {policy}"
        )?;
        line(
            out,
            "objective",
            unless(self.objective, Objective::Sum).map(Objective::name),
        )?;
        line(
            out,
            "burst_length",
            self.times.spell(Timed::BurstLength, self.burst_length),
        )?;
        line(out, "planning_rounds", self.planning_rounds)?;
        line(out, "warmup", self.times.spell(Timed::Warmup, self.warmup))?;
        let mut open_section = None;
        for setting in &self.format.settings {
            let Some(section) = setting.section else {
                continue;
            };
            if let Some(value) = self.parameters.stated(section, setting.name) {
                if open_section.replace(section) != Some(section) {
                    writeln!(out, "{section}:")?;
                }
                writeln!(out, "  {}: {}", setting.name, setting.kind.spell(value))?;
            }
        }
        Ok(())
    }

    fn write_radio(&self, out: &mut Formatter<'_>) -> fmt::Result {
        let Some(radio) = self.stated_radio else {
            return Ok(());
        };
        write!(out, "radio: {{profile: {}", radio.profile.name())?;
        field(out, "slot", radio.slot.map(spell_duration))?;
        field(out, "tick", radio.tick.map(spell_duration))?;
        field(out, "ticks", self.faults.backoff_slots)?;
        field(out, "bitrate", radio.bitrate)?;
        field(out, "header", radio.header)?;
        field(out, "half_duplex", radio.half_duplex)?;
        field(
            out,
            "transceivers",
            radio
                .transceivers
                .map(|most| most.map_or("none".to_owned(), |most| most.to_string())),
        )?;
        field(out, "sensing", radio.sensing.map(Sensing::name))?;
        writeln!(out, "}}")
    }

    fn write_links(&self, out: &mut Formatter<'_>) -> fmt::Result {
        writeln!(out, "links:")?;
        let listed = self.network.links_as_listed().iter();
        let described = |&id: &LinkId| {
            let channels = self.network.channels().get(&id);
            let burst_length = self.times.spell(
                Timed::LinkBurst(id),
                channels.and_then(|own| own.burst_length),
            );
            (
                *self.network.link(id),
                channels.map_or(&[][..], |own| &own.reliabilities),
                burst_length,
            )
        };
        let mut links = listed.map(described).peekable();
        while let Some((link, reliabilities, burst_length)) = links.next() {
            let reverse = Link {
                from: link.to,
                to: link.from,
                ..link
            };
            write!(
                out,
                "  - {{from: {}, to: {}",
                self.node(link.from),
                self.node(link.to)
            )?;
            match reliabilities {
                [] => field(out, "reliability", Some(link.reliability))?,
                _ => write!(
                    out,
                    ", reliability: [{}]",
                    Vec::from_iter(reliabilities.iter().map(f64::to_string)).join(", ")
                )?,
            }
            field(out, "burst_length", burst_length.as_ref())?;
            field(out, "capacity", unless(link.capacity, 1))?;
            field(out, "aggression", link.aggression)?;
            field(
                out,
                "bidirectional",
                links
                    .next_if_eq(&(reverse, reliabilities, burst_length))
                    .map(|_| true),
            )?;
            writeln!(out, "}}")?;
        }
        Ok(())
    }

    fn write_interference(&self, out: &mut Formatter<'_>) -> fmt::Result {
        if let Some(rule) = self.interference {
            return writeln!(out, "interference: {rule}");
        }
        let network = &self.network;
        writeln!(
            out,
            "interference:\n  conflicts:{}",
            brackets_if(network.conflict_count() == 0)
        )?;
        for link in network.link_ids() {
            for &other in network
                .conflicts(link)
                .iter()
                .filter(|&&other| other > link)
            {
                writeln!(out, "    - [{}, {}]", self.link(link), self.link(other))?;
            }
        }
        Ok(())
    }

    fn write_flows(&self, out: &mut Formatter<'_>) -> fmt::Result {
        writeln!(
            out,
            "flows:{}",
            brackets_if(self.network.flows().is_empty())
        )?;
        for (at, flow) in self.network.flows().iter().enumerate() {
            let (source, destination) = (self.node(flow.source), self.node(flow.destination));
            write!(out, "  - {{")?;
            if let Some(name) = self.network.flow_name(at) {
                write!(out, "name: {}, ", spelt(name))?;
            }
            write!(out, "source: {source}, destination: {destination}")?;
            match flow.arrivals {
                Arrivals::Packets(count) => write!(out, ", packets: {count}")?,
                _ => write!(out, ", rate: {}", flow.rate)?,
            }
            let (times, spells) = (&self.times, flow.spells);
            field(
                out,
                "deadline",
                times.spell(Timed::Deadline(at), Some(flow.deadline)),
            )?;
            field(out, "weight", unless(flow.weight, 1.0))?;
            field(out, "required", flow.required)?;
            field(
                out,
                "period",
                times.spell(Timed::Period(at), unless(flow.period, 1)),
            )?;
            field(
                out,
                "offset",
                times.spell(Timed::Offset(at), unless(flow.offset, 0)),
            )?;
            field(
                out,
                "active",
                times.spell(Timed::Active(at), spells.map(|own| own.active)),
            )?;
            field(
                out,
                "idle",
                times.spell(Timed::Idle(at), spells.map(|own| own.idle)),
            )?;
            field(
                out,
                "arrivals",
                (flow.arrivals == Arrivals::Poisson).then_some("poisson"),
            )?;
            writeln!(out, "}}")?;
        }
        Ok(())
    }

    fn write_faults(&self, out: &mut Formatter<'_>) -> fmt::Result {
        // With a radio, the ticks are written there.
        let backoff_slots = self
            .faults
            .backoff_slots
            .filter(|_| self.stated_radio.is_none());
        let faults = Faults {
            backoff_slots,
            ..self.faults.clone()
        };
        let delay = (self.times).spell(Timed::ControlDelay, unless(faults.control_delay, 0));
        if faults == Faults::default() && delay.is_none() {
            return Ok(());
        }
        writeln!(out, "faults:")?;
        line(out, "  control_loss", unless(faults.control_loss, 0.0))?;
        line(out, "  control_delay", delay)?;
        line(out, "  missed_carrier", unless(faults.missed_carrier, 0.0))?;
        line(out, "  backoff_slots", faults.backoff_slots)?;
        line(
            out,
            "  freeze_control",
            unless(faults.freeze_control, false),
        )?;
        if !faults.events.is_empty() {
            writeln!(out, "  events:")?;
        }
        for (position, event) in faults.events.iter().enumerate() {
            let change = match event.change {
                Change::Reliability(link, reliability) => {
                    format!("link: {}, reliability: {reliability}", self.link(link))
                }
                Change::Down(node) => format!("node: {}, state: down", self.node(node)),
                Change::Up(node) => format!("node: {}, state: up", self.node(node)),
            };
            writeln!(
                out,
                "    - {{at: {}, {change}}}",
                (self.times.spell(Timed::Event(position), Some(event.at))).unwrap_or_default()
            )?;
        }
        Ok(())
    }

    fn node(&self, node: NodeId) -> String {
        spelt(self.network.node_name(node))
    }

    fn link(&self, link: LinkId) -> String {
        let Link { from, to, .. } = *self.network.link(link);
        let plain = [from, to]
            .iter()
            .all(|&end| is_plain(self.network.node_name(end)));
        let name = self.network.link_name(link);
        if plain { name } else { in_quotes(&name) }
    }
}

fn write_comments(out: &mut Formatter<'_>, comments: &[String]) -> fmt::Result {
    comments
        .iter()
        .try_for_each(|comment| writeln!(out, "# {}", comment.replace(needs_escape, " ")))
}

fn line(out: &mut Formatter<'_>, key: &str, value: Option<impl Display>) -> fmt::Result {
    value.map_or(Ok(()), |value| writeln!(out, "{key}: {value}"))
}

fn field(out: &mut Formatter<'_>, key: &str, value: Option<impl Display>) -> fmt::Result {
    value.map_or(Ok(()), |value| write!(out, ", {key}: {value}"))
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
    letter.is_control()
        || matches!(
            letter,
            '\u{2028}' | '\u{2029}' | '\u{feff}' | '\u{fffe}' | '\u{ffff}'
        )
}

fn spelt(name: &str) -> String {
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
