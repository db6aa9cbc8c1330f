//! Throughputs, prices and aggressions over the course of a run, as CSV.

use std::io::{self, Write};

use crate::actor::{Moment, Snapshot, Stage};
use crate::engine::{Observer, Sample, Setup};
use crate::output::Sink;
use crate::scenario::Scenario;
use crate::trace::word;

/// The observer behind `emu run --series`: a row for each window of rounds or slots.
pub struct Series {
    scenario: Scenario,
    warmup: u32,
    every: u32,
    sink: Sink,
    /// The end of the previous window, and each flow's deliveries until then.
    previous: Option<Moment>,
    delivered: Vec<u64>,
}

impl Series {
    /// Writes the headings of a series with windows of `every` rounds or slots.
    pub fn start(setup: &Setup, every: u32, sink: Sink) -> io::Result<Self> {
        let network = &setup.scenario.network;
        let mut series = Self {
            scenario: setup.scenario.clone(),
            warmup: setup.protocol.preparation().warmup,
            every,
            sink,
            previous: None,
            delivered: vec![0; network.flows().len()],
        };
        // A name never starts a cell, so no spreadsheet takes one for a formula.
        let flows = (0..network.flows().len())
            .map(|flow| format!("throughput:{flow}:{}", network.flow_label(flow)));
        let links = |quantity: &'static str| {
            let links = network.links_as_listed().iter();
            links.map(move |&link| format!("{quantity}:{}", network.link_name(link)))
        };
        let fixed = ["stage", "first", "last", "weighted_throughput"].map(String::from);
        let headings = fixed.into_iter().chain(flows);
        series.write_row(headings.chain(links("price")).chain(links("aggression")))?;
        Ok(series)
    }

    /// Each row is flushed, so that the file can be watched while the run goes on.
    fn write_row(&mut self, cells: impl Iterator<Item = String>) -> io::Result<()> {
        let mut row = csv::Writer::from_writer(Vec::new());
        row.write_record(cells)?;
        let row = row.into_inner().map_err(|error| error.into_error())?;
        self.sink.write_all(&row)?;
        self.sink.flush()
    }

    fn window_start(&self, stage: Stage) -> i64 {
        match self.previous {
            Some(previous) if previous.stage == stage => previous.index + 1,
            _ if stage == Stage::Warmup => -i64::from(self.warmup),
            _ => 0,
        }
    }
}

impl Observer for Series {
    fn wants_sample(&self, now: Moment, last: bool) -> bool {
        !matches!(now.stage, Stage::Discovery | Stage::Drain)
            && (last || (now.index + 1) % i64::from(self.every) == 0)
    }

    fn sample(&mut self, sample: &Sample<'_>) -> io::Result<()> {
        let (now, network) = (sample.now, &self.scenario.network);
        let first = self.window_start(now.stage);
        let subchannel_slots = (now.index - first + 1) as f64 * f64::from(self.scenario.scale);
        let counts = sample.delivered.iter().zip(&self.delivered);
        let counts: Vec<f64> = counts.map(|(now, before)| (now - before) as f64).collect();
        let flows = network.flows().iter().zip(&counts);
        let weighted = flows.fold(0.0, |sum, (flow, count)| sum + flow.weight * count);
        let throughputs = std::iter::once(weighted).chain(counts);
        let throughputs =
            throughputs.map(|count| now.stage.has_packets().then_some(count / subchannel_slots));
        let of_links = |quantity: fn(&Snapshot) -> Option<f64>| {
            let links = network.links_as_listed().iter();
            links.map(move |link| quantity(&sample.links[link.index()]))
        };
        let numbers = throughputs
            .chain(of_links(|link| link.price))
            .chain(of_links(|link| link.aggression));
        let mut cells = vec![word(now.stage), first.to_string(), now.index.to_string()];
        cells.extend(
            numbers.map(|number| number.map_or(String::new(), |value| format!("{value:?}"))),
        );
        self.previous = Some(now);
        self.delivered.copy_from_slice(sample.delivered);
        self.write_row(cells.into_iter())
    }

    fn finish(&mut self, _complete: bool) -> io::Result<()> {
        self.sink.close()
    }
}
