//! What a trace holds, and the report's totals counted again from its events.

use std::collections::{BTreeMap, HashMap};
use std::fmt::{self, Display};

use serde::Serialize;

use super::Question;
use super::coverage::Coverage;
use super::radio_totals::RadioTotals;
use super::wording::count_or_dash;
use crate::output::table::{Table, flow_label, number, percentage};
use crate::trace::header::Header;
use crate::trace::{Kind, PacketId, Record, Selection, word};

/// The text lists this many links.
const BUSIEST: usize = 10;

/// The answer when nothing else is asked. Its keys mean what they do in a run's report, and a
/// figure that the trace cannot give is `None`.
#[derive(Serialize)]
pub struct Summary {
    /// The release of emu that wrote the trace.
    version: String,
    policy: String,
    scale: u32,
    seed: u64,
    slots: u64,
    recorded: Selection,
    /// Whether the counts cover all measured slots of a finished run.
    whole: bool,
    events: BTreeMap<Kind, u64>,
    weighted_throughput: Option<f64>,
    collisions: Option<u64>,
    flows: Vec<FlowTotals>,
    links: Vec<LinkTotals>,
    /// On a TSCH radio, if the trace has all that the radios did.
    #[serde(skip_serializing_if = "Option::is_none")]
    nodes: Option<RadioTotals>,
    #[serde(skip)]
    link_positions: HashMap<String, usize>,
    #[serde(skip)]
    example: Option<PacketId>,
}

#[derive(Serialize)]
struct FlowTotals {
    #[serde(skip_serializing_if = "Option::is_none")]
    name: Option<String>,
    source: String,
    destination: String,
    arrived: Option<u64>,
    delivered: Option<u64>,
    expired: Option<u64>,
    dropped: Option<u64>,
    in_flight: Option<u64>,
}

impl FlowTotals {
    /// The packets that arrived and have no recorded end.
    fn unaccounted(&self) -> Option<u64> {
        let ended = self.delivered? + self.expired? + self.dropped?;
        self.arrived?.checked_sub(ended)
    }
}

#[derive(Serialize)]
struct LinkTotals {
    from: String,
    to: String,
    share: Option<f64>,
    attempts: Option<u64>,
    successes: Option<u64>,
    collisions: Option<u64>,
    /// The subchannel-slots that it held. On a TSCH radio those are its frames.
    #[serde(skip)]
    won: Option<u64>,
}

/// Counts an event, unless the trace cannot give this count.
fn add(count: &mut Option<u64>, happened: bool) {
    *count = count.map(|count| count + u64::from(happened));
}

/// The events that show a link to hold a subchannel.
fn holding(header: &Header) -> &'static [Kind] {
    if header.is_tsch() {
        &[Kind::Attempt, Kind::Probe]
    } else {
        &[Kind::Won]
    }
}

impl Summary {
    /// The question, with a count at zero wherever the trace holds all that it needs.
    pub fn new(header: &Header) -> Self {
        let recorded = &header.recorded;
        let measured = recorded.slots.within(0, header.run_slots().1).is_some();
        let zero =
            |kind, actors: bool| (measured && actors && recorded.has_kind(kind)).then_some(0);
        let everywhere = header.has_all_nodes();
        let flows = header.flows.iter().map(|flow| FlowTotals {
            name: flow.name.clone(),
            source: flow.source.clone(),
            destination: flow.destination.clone(),
            arrived: zero(Kind::Arrived, recorded.has_actor(&flow.source)),
            delivered: zero(Kind::Delivered, recorded.has_actor(&flow.destination)),
            expired: zero(Kind::Expired, everywhere),
            dropped: zero(Kind::Dropped, everywhere),
            in_flight: None,
        });
        let has_wins = holding(header).iter().all(|&kind| recorded.has_kind(kind));
        let links = header.links.iter().map(|link| {
            let (from, to) = link.split_once("->").unwrap_or_default();
            let attempts = zero(Kind::Attempt, recorded.has_actor(link));
            LinkTotals {
                from: from.to_owned(),
                to: to.to_owned(),
                share: None,
                attempts,
                successes: attempts,
                collisions: attempts,
                won: (measured && has_wins && recorded.has_actor(link)).then_some(0),
            }
        });
        Self {
            version: header.version.clone(),
            policy: header.policy.clone(),
            scale: header.scale,
            seed: header.seed,
            slots: header.slots,
            recorded: recorded.clone(),
            whole: false,
            events: recorded.events.iter().map(|&kind| (kind, 0)).collect(),
            weighted_throughput: None,
            collisions: None,
            flows: flows.collect(),
            links: links.collect(),
            nodes: RadioTotals::new(header).filter(|_| measured),
            link_positions: header.links.iter().cloned().zip(0..).collect(),
            example: None,
        }
    }

    fn count_at_link(&mut self, header: &Header, record: &Record<'_>) -> Result<(), String> {
        let position = self.link_positions.get(&*record.actor);
        let position = position.ok_or_else(|| format!("there is no link {:?}", &*record.actor))?;
        let link = &mut self.links[*position];
        let result = (record.result.as_deref()).filter(|_| record.event == Kind::Attempt);
        add(&mut link.won, holding(header).contains(&record.event));
        add(&mut link.attempts, record.event == Kind::Attempt);
        add(&mut link.successes, result == Some("success"));
        add(&mut link.collisions, result == Some("collision"));
        Ok(())
    }
}

impl Question for Summary {
    fn observe(&mut self, header: &Header, record: &Record<'_>, _: &str) -> Result<bool, String> {
        let kind = record.event;
        *self.events.entry(kind).or_default() += 1;
        let is_measured = |slot| (0..=header.run_slots().1).contains(&slot);
        if record.slot.is_some_and(is_measured) {
            if matches!(kind, Kind::Attempt | Kind::Won | Kind::Probe) {
                self.count_at_link(header, record)?;
            }
            if let Some(nodes) = &mut self.nodes {
                nodes.count(record)?;
            }
        }
        if let Some(packet) = record.packet.filter(|packet| packet.born >= 0) {
            header.flow(packet.flow)?;
            let flow = &mut self.flows[packet.flow as usize];
            add(&mut flow.arrived, kind == Kind::Arrived);
            add(&mut flow.delivered, kind == Kind::Delivered);
            add(&mut flow.expired, kind == Kind::Expired);
            add(&mut flow.dropped, kind == Kind::Dropped);
            if kind == Kind::Delivered && header.recorded.slots.contains(packet.born) {
                self.example.get_or_insert(packet);
            }
        }
        Ok(true)
    }

    fn conclude(&mut self, coverage: &Coverage) -> Result<Vec<String>, String> {
        let header = &coverage.header;
        let slot_caveat = header.span_caveat(None);
        self.whole = slot_caveat.is_none() && coverage.is_intact();
        self.collisions = self.links.iter().map(|link| link.collisions).sum();
        if let Some(nodes) = &mut self.nodes {
            nodes.conclude(header, self.whole);
        }
        if self.whole {
            let (slots, scale) = (self.slots as f64, f64::from(self.scale));
            let mut flows = header.flows.iter().zip(&self.flows);
            let weighted = flows.try_fold(0.0, |sum, (flow, totals)| {
                let delivered = totals.delivered? as f64 * flow.periods_per_release.unwrap_or(1.0);
                Some(sum + flow.weight * delivered)
            });
            self.weighted_throughput = weighted.map(|weighted| weighted / (scale * slots));
            for flow in &mut self.flows {
                flow.in_flight = flow.unaccounted();
            }
            for link in &mut self.links {
                link.share = link.won.map(|won| won as f64 / (slots * scale));
            }
        }
        let counted = [Kind::Arrived, Kind::Delivered, Kind::Expired, Kind::Dropped];
        let caveats = [
            slot_caveat.map(|caveat| format!("{caveat}, and the counts cover only those")),
            coverage.end_caveat(None),
            header.actor_caveat(),
            header.kind_caveat(
                counted
                    .into_iter()
                    .chain([Kind::Attempt, Kind::Won])
                    .chain(RadioTotals::KINDS),
            ),
        ];
        Ok(caveats.into_iter().flatten().collect())
    }
}

impl Summary {
    fn flow_table(&self) -> Table {
        let headings = [
            "flow",
            "arrived",
            "delivered",
            "expired",
            "dropped",
            "in flight",
        ];
        let mut table = Table::new(1, &headings);
        for (position, flow) in self.flows.iter().enumerate() {
            let label = flow_label(flow.name.as_deref(), &flow.source, &flow.destination);
            let name = format!("{position}: {label}");
            let counts = [
                flow.arrived,
                flow.delivered,
                flow.expired,
                flow.dropped,
                flow.in_flight,
            ];
            table.row([name].into_iter().chain(counts.map(count_or_dash)));
        }
        table
    }

    fn link_table(&self) -> Option<Table> {
        let mut links = Vec::from_iter(&self.links);
        links.retain(|link| link.attempts.or(link.won).is_some());
        links.sort_by_key(|link| std::cmp::Reverse((link.attempts, link.won)));
        let headings = [
            "busiest links",
            "share of band",
            "attempts",
            "successes",
            "collisions",
        ];
        let mut table = Table::new(1, &headings);
        for link in links.iter().take(BUSIEST) {
            let start = [
                format!("{}->{}", link.from, link.to),
                percentage(link.share),
            ];
            let counts = [link.attempts, link.successes, link.collisions];
            table.row(start.into_iter().chain(counts.map(count_or_dash)));
        }
        (!links.is_empty()).then_some(table)
    }
}

impl Display for Summary {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(out, "{}, scale {}, ", self.policy, self.scale)?;
        write!(out, "{} slots, seed {}; ", self.slots, self.seed)?;
        writeln!(out, "traced by emu {}", self.version)?;
        let mut events = Table::new(1, &["event", "lines"]);
        for (kind, count) in self.events.iter().filter(|(_, count)| **count > 0) {
            events.row([word(kind), count.to_string()]);
        }
        write!(out, "\n{events}\n{}", self.flow_table())?;
        if let Some(links) = self.link_table() {
            write!(out, "\n{links}")?;
        }
        if let Some(nodes) = &self.nodes {
            write!(out, "\n{}", nodes.table())?;
        }
        let throughput = number(self.weighted_throughput);
        writeln!(out, "\nweighted throughput  {throughput}")?;
        writeln!(
            out,
            "collisions           {}",
            count_or_dash(self.collisions)
        )?;
        let packet = self
            .example
            .map_or("FLOW:SLOT:SERIAL".into(), |packet| packet.to_string());
        writeln!(
            out,
            "\nAsk more with --packet {packet}, --slot N, --actor NAME or --expired."
        )
    }
}
