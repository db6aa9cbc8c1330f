//! A run as `tracing` events: a span per actor, and the virtual time on every event.

use std::io;
use std::sync::Arc;

use tracing::{Level, Span, enabled, error_span, event};

use crate::actor::{Actor, Event, Moment, Phase};
use crate::engine::{Observer, Sample};
use crate::scenario::Scenario;
use crate::trace::{Encoder, Record, Topic, word};

/// The target of the actors' spans. They have the level ERROR, so that any filter can keep them.
pub const SPAN_TARGET: &str = "emu::actor";

/// The observer behind `RUST_LOG`.
pub struct Log {
    scenario: Scenario,
    encoder: Encoder,
    /// A span for each node, and then for each link.
    spans: Vec<Span>,
    enabled: Enabled,
}

/// The log targets that are enabled for at least one actor.
#[derive(Clone, Copy, Default, PartialEq)]
struct Enabled {
    stages: bool,
    faults: bool,
    packets: bool,
    /// Contention, messages or radios.
    details: bool,
}

/// An actor's span. Filters read `name=3` as a number, so a name that is one is recorded as one.
macro_rules! actor_span {
    ($kind:literal, $name:expr) => {
        match $name.parse::<u64>() {
            Ok(number) if number.to_string() == *$name => {
                error_span!(target: SPAN_TARGET, $kind, name = number)
            }
            _ => error_span!(target: SPAN_TARGET, $kind, name = %$name),
        }
    };
}

impl Log {
    /// A log of a run of `scenario`, or `None` if no target is enabled, so that the run builds no events.
    pub fn if_enabled(scenario: &Scenario) -> Option<Box<dyn Observer>> {
        if tracing::level_filters::LevelFilter::current() < Level::INFO {
            return None;
        }
        let network = &scenario.network;
        let nodes = network.node_ids().map(|node| network.node_name(node));
        let links = network.link_ids().map(|link| network.link_name(link));
        let spans: Vec<Span> = (nodes.map(|name| actor_span!("node", name)))
            .chain(links.map(|name| actor_span!("link", &name)))
            .collect();
        let mut enabled = Enabled {
            stages: enabled!(target: "emu::stages", Level::INFO),
            ..Enabled::default()
        };
        for span in &spans {
            let _entered = span.enter();
            enabled.faults |= enabled!(target: "emu::faults", Level::INFO);
            enabled.packets |= enabled!(target: "emu::packets", Level::DEBUG);
            enabled.details |= enabled!(target: "emu::contention", Level::TRACE)
                || enabled!(target: "emu::messages", Level::TRACE)
                || enabled!(target: "emu::radio", Level::TRACE);
        }
        let log = Self {
            scenario: scenario.clone(),
            encoder: Encoder::new(Arc::clone(network)),
            spans,
            enabled,
        };
        (enabled != Enabled::default()).then(|| Box::new(log) as _)
    }

    /// The encoder, and a function that logs each of its records in the actor's span.
    fn encoder_and_sink(
        &mut self,
    ) -> (
        &mut Encoder,
        impl FnMut(Actor, &Record<'_>) -> io::Result<()>,
    ) {
        let (nodes, links) = self.spans.split_at(self.scenario.network.node_count());
        let emit = |actor, record: &Record<'_>| {
            let span = match actor {
                Actor::Node(node) => &nodes[node.index()],
                Actor::Link(link) => &links[link.index()],
            };
            span.in_scope(|| emit(record));
            Ok(())
        };
        (&mut self.encoder, emit)
    }
}

fn emit(record: &Record<'_>) {
    macro_rules! log_to {
        ($target:literal, $level:expr) => {
            event!(
                target: $target,
                $level,
                slot = record.slot,
                stage = record.stage.as_deref().map(tracing::field::display),
                round = record.round,
                phase = %&*record.phase,
                "{record}"
            )
        };
    }
    match record.event.topic() {
        Topic::Faults => log_to!("emu::faults", Level::INFO),
        Topic::Packets => log_to!("emu::packets", Level::DEBUG),
        Topic::Contention => log_to!("emu::contention", Level::TRACE),
        Topic::Radio => log_to!("emu::radio", Level::TRACE),
        Topic::Messages => log_to!("emu::messages", Level::TRACE),
    }
}

impl Observer for Log {
    fn wants_events(&self, now: Moment) -> bool {
        let changes = &self.scenario.faults.events;
        let has_timed_event = || {
            let found = changes.binary_search_by_key(&now.index, |timed| timed.at as i64);
            now.is_measured() && found.is_ok()
        };
        self.enabled.details
            || self.enabled.packets && now.stage.has_packets()
            || self.enabled.faults && has_timed_event()
    }

    fn event(&mut self, now: Moment, phase: Phase, actor: Actor, event: &Event) -> io::Result<()> {
        let (encoder, mut emit) = self.encoder_and_sink();
        encoder.take((now, phase, actor, event), &mut emit)
    }

    fn wants_sample(&self, _now: Moment, last: bool) -> bool {
        self.enabled.stages && last
    }

    fn sample(&mut self, sample: &Sample<'_>) -> io::Result<()> {
        self.finish(true)?;
        let Moment { stage, index } = sample.now;
        event!(
            target: "emu::stages",
            Level::INFO,
            slot = stage.has_packets().then_some(index),
            round = (!stage.has_packets()).then_some(index),
            "the {} stage ends",
            word(stage)
        );
        Ok(())
    }

    fn finish(&mut self, _complete: bool) -> io::Result<()> {
        let (encoder, mut emit) = self.encoder_and_sink();
        encoder.flush(&mut emit)
    }
}
