//! The flags of `emu run` that record a trace or a time series.

use std::collections::BTreeSet;
use std::path::PathBuf;

use clap::Args;

use super::output_file::{FilesInUse, OutputFile};
use super::{Failure, output};
use crate::engine::Setup;
use crate::output::Sink;
use crate::report::Series;
use crate::scenario::Scenario;
use crate::trace::{Kind, Selection, Span, TraceWriter, find_actor};

/// What to write besides the report. None of it changes a result.
#[derive(Args)]
pub struct RecordingArguments {
    /// Write every event as JSON Lines, for `emu trace`; a name that ends in .gz is gzipped
    #[arg(long, value_name = "PATH", help_heading = HEADING)]
    trace: Option<PathBuf>,
    /// The slots to trace, both ends included; negative slots are the warm-up
    #[arg(long, value_name = "FIRST..LAST", default_value = "0..")]
    #[arg(allow_hyphen_values = true, requires = "trace", help_heading = HEADING)]
    trace_slots: Span,
    /// Also trace these rounds of discovery and of planning
    #[arg(long, value_name = "FIRST..LAST", requires = "trace", help_heading = HEADING)]
    trace_rounds: Option<Span>,
    /// Trace only the events that involve this node or link; repeatable
    #[arg(long, value_name = "NAME", requires = "trace", help_heading = HEADING)]
    trace_actor: Vec<String>,
    /// Trace only these: packets, contention, messages, radio, faults, all, or single kinds such as expired
    /// [default: all but messages, or all with --trace-rounds]
    #[arg(long, value_name = "KIND,...", value_delimiter = ',')]
    #[arg(requires = "trace", help_heading = HEADING)]
    trace_events: Vec<String>,
    /// Write throughputs, prices and aggressions over time as CSV
    #[arg(long, value_name = "PATH", help_heading = HEADING)]
    series: Option<PathBuf>,
    /// The rounds or slots in one row of the series
    #[arg(long, value_name = "N", default_value_t = 100, value_parser = clap::value_parser!(u32).range(1..))]
    #[arg(requires = "series", help_heading = HEADING)]
    series_every: u32,
}

const HEADING: &str = "Recording";

/// The files of a trace and a series, which are open and still have their old contents.
pub struct Recordings<'a> {
    arguments: &'a RecordingArguments,
    selection: Selection,
    trace: Option<OutputFile<'a>>,
    series: Option<OutputFile<'a>>,
}

impl Recordings<'_> {
    /// Whether there are none.
    pub fn is_empty(&self) -> bool {
        self.trace.is_none() && self.series.is_none()
    }

    /// Adds the observers that write them to `setup`.
    pub fn attach(self, setup: &mut Setup) -> Result<(), Failure> {
        let sink = |file: OutputFile<'_>| Ok::<_, Failure>(Sink::new(file.path, file.truncate()?));
        if let Some(file) = self.trace {
            warn_of_empty_ranges(&self.selection, setup);
            let writer = TraceWriter::start(setup, self.selection, sink(file)?);
            let writer = writer.map_err(Failure::other)?;
            setup.observers.push(Box::new(writer));
        }
        if let Some(file) = self.series {
            let series = Series::start(setup, self.arguments.series_every, sink(file)?);
            let series = series.map_err(Failure::other)?;
            setup.observers.push(Box::new(series));
        }
        Ok(())
    }
}

impl RecordingArguments {
    /// Checks the flags and opens the files, so that a mistake shows before any run.
    pub fn open(
        &self,
        scenario: &Scenario,
        files: &mut FilesInUse,
    ) -> Result<Recordings<'_>, Failure> {
        let mut open = |flag, path: Option<_>| path.map(|path| files.open(flag, path)).transpose();
        Ok(Recordings {
            arguments: self,
            selection: self.selection(scenario)?,
            trace: open("--trace", self.trace.as_deref())?,
            series: open("--series", self.series.as_deref())?,
        })
    }

    fn selection(&self, scenario: &Scenario) -> Result<Selection, Failure> {
        let mut events = BTreeSet::new();
        for typed in &self.trace_events {
            let named = Kind::named(typed, scenario.is_tsch());
            events.extend(named.map_err(|why| Failure::input(format!("--trace-events: {why}")))?);
        }
        if events.is_empty() {
            let usual = |kind: &&Kind| **kind != Kind::Message || self.trace_rounds.is_some();
            events.extend(
                (Kind::ALL.iter().filter(usual)).filter(|kind| kind.occurs(scenario.is_tsch())),
            );
        }

        Ok(Selection {
            slots: self.trace_slots,
            rounds: self.trace_rounds,
            actors: self.actors(scenario)?,
            events: Vec::from_iter(events),
        })
    }

    fn actors(&self, scenario: &Scenario) -> Result<Option<Vec<String>>, Failure> {
        if self.trace_actor.is_empty() {
            return Ok(None);
        }
        let network = &scenario.network;
        let nodes = network
            .node_ids()
            .map(|node| network.node_name(node).to_owned());
        let links = network.link_ids().map(|link| network.link_name(link));
        let names: Vec<String> = nodes.chain(links).collect();
        let find = |typed: &String| find_actor(typed, &names);
        let actors: Result<BTreeSet<_>, _> = self.trace_actor.iter().map(find).collect();
        let actors = actors.map_err(|why| Failure::input(format!("--trace-actor: {why}")))?;
        Ok(Some(Vec::from_iter(actors)))
    }
}

fn warn_of_empty_ranges(selection: &Selection, setup: &Setup) {
    let preparation = setup.protocol.preparation();
    let first = -i64::from(preparation.warmup);
    let last = setup.scenario.slots as i64 - 1;
    if selection.slots.within(first, last).is_none() {
        output::warn(format_args!(
            "--trace-slots {} selects nothing: this run's slots are {first}..{last}",
            selection.slots
        ));
    }
    let planning = i64::from(preparation.planning_rounds);
    let discovery = if preparation.discovery {
        setup.scenario.network.node_count() as i64
    } else {
        0
    };
    if let Some(rounds) = selection.rounds
        && rounds.within(0, planning.max(discovery) - 1).is_none()
    {
        output::warn(format_args!(
            "--trace-rounds {rounds} selects nothing: this run has {planning} rounds of planning"
        ));
    }
}
