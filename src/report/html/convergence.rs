//! Throughput, prices and aggressions over time, in memory that does not grow with the run.

use std::io;

use serde::Serialize;

use crate::actor::{Moment, Stage};
use crate::engine::{Observer, Sample};
use crate::network::LinkId;
use crate::scenario::Scenario;

/// A series holds between half this many samples and this many.
const MOST_SAMPLES: usize = 160;
/// The number of links whose prices and aggressions are plotted.
const LINKS_SHOWN: usize = 6;

/// An observer that samples planning and slots at even intervals.
pub struct Convergence {
    /// Each flow's weight over the scale.
    weights: Vec<f64>,
    planning: Series,
    slots: Series,
}

/// Samples at a fixed interval. When there are too many, every other one is dropped and the interval doubles.
struct Series {
    interval: i64,
    readings: Vec<Reading>,
}

struct Reading {
    /// The planning round or the slot.
    time: i64,
    /// Weighted deliveries so far, per unit of scale.
    delivered: f64,
    /// Each link's price and aggression. NaN, which is `null` in JSON, stands for none.
    links: Vec<(f32, f32)>,
}

/// The samples of a few links, as the page plots them.
#[derive(Serialize)]
pub struct Histories {
    planning: History,
    slots: History,
}

#[derive(Serialize)]
struct History {
    /// The round or slot of each sample.
    ticks: Vec<i64>,
    delivered: Vec<f64>,
    links: Vec<LinkHistory>,
}

#[derive(Serialize)]
struct LinkHistory {
    link: u32,
    price: Vec<f32>,
    aggression: Vec<f32>,
}

impl Convergence {
    pub fn new(scenario: &Scenario) -> Self {
        let flows = scenario.network.flows().iter();
        let series = || Series {
            interval: 1,
            readings: Vec::new(),
        };
        Self {
            weights: Vec::from_iter(flows.map(|flow| flow.weight / f64::from(scenario.scale))),
            planning: series(),
            slots: series(),
        }
    }

    /// The histories of the first few of `links`.
    pub fn histories(&self, links: &[LinkId]) -> Histories {
        let links = &links[..links.len().min(LINKS_SHOWN)];
        Histories {
            planning: self.planning.history(links),
            slots: self.slots.history(links),
        }
    }
}

impl Series {
    fn is_due(&self, time: i64) -> bool {
        (self.readings.last()).is_none_or(|last| time == last.time + self.interval)
    }

    fn add(&mut self, reading: Reading) {
        self.readings.push(reading);
        if self.readings.len() > MOST_SAMPLES {
            self.readings = self.readings.drain(..).step_by(2).collect();
            self.interval *= 2;
        }
    }

    fn history(&self, links: &[LinkId]) -> History {
        let readings = || self.readings.iter();
        let of_link = |link: &LinkId| {
            let values = readings().map(|reading| reading.links[link.index()]);
            let (price, aggression) = values.unzip();
            LinkHistory {
                link: link.0,
                price,
                aggression,
            }
        };
        History {
            ticks: readings().map(|reading| reading.time).collect(),
            delivered: readings().map(|reading| reading.delivered).collect(),
            links: links.iter().map(of_link).collect(),
        }
    }
}

impl Observer for Convergence {
    fn wants_sample(&self, now: Moment, _last: bool) -> bool {
        match now.stage {
            Stage::Discovery | Stage::Drain => false,
            Stage::Planning => self.planning.is_due(now.index),
            Stage::Warmup | Stage::Measured => self.slots.is_due(now.index),
        }
    }

    fn sample(&mut self, sample: &Sample<'_>) -> io::Result<()> {
        let or_nan = |value: Option<f64>| value.map_or(f32::NAN, |value| value as f32);
        let counts = self.weights.iter().zip(sample.delivered);
        let links = (sample.links.iter()).map(|link| (or_nan(link.price), or_nan(link.aggression)));
        let series = match sample.now.stage {
            Stage::Planning => &mut self.planning,
            _ => &mut self.slots,
        };
        series.add(Reading {
            time: sample.now.index,
            delivered: counts.map(|(weight, &count)| weight * count as f64).sum(),
            links: links.collect(),
        });
        Ok(())
    }
}
