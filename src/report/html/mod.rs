//! One run as a web page that needs nothing but itself.
//!
//! A [`Recorder`] watches the run. The page holds what it saw as JSON, and the scripts in `page/`
//! draw it. They put users' text only into text nodes and onto canvases.

mod contention;
mod convergence;
mod data;
mod layout;
mod replay;

use std::ops::Range;
use std::sync::{Arc, Mutex, PoisonError};

use super::Report;
use crate::engine::{Outcome, Setup};
use crate::output::markup::escaped;
use crate::scenario::Scenario;
use convergence::Convergence;
use replay::Replay;

const SCRIPT: &str = concat!(
    "\"use strict\";\n",
    include_str!("page/basics.js"),
    include_str!("page/labels.js"),
    include_str!("page/view.js"),
    include_str!("page/network.js"),
    include_str!("page/replay_steps.js"),
    include_str!("page/replay_drawing.js"),
    include_str!("page/replay_radios.js"),
    include_str!("page/replay.js"),
    include_str!("page/tables.js"),
    include_str!("page/schedule.js"),
    include_str!("page/nodes.js"),
    include_str!("page/charts.js"),
    include_str!("page/results.js"),
);

/// The observers that collect a page's data while the run goes on.
pub struct Recorder {
    scenario: Scenario,
    convergence: Arc<Mutex<Convergence>>,
    replay: Arc<Mutex<Replay>>,
}

impl Recorder {
    /// Starts watching a run that has not begun, for a page that replays these measured slots.
    pub fn attach(setup: &mut Setup, replayed: Range<i64>) -> Self {
        let scenario = setup.scenario.clone();
        let convergence = Arc::new(Mutex::new(Convergence::new(&scenario)));
        let replay = Arc::new(Mutex::new(Replay::new(&scenario, replayed)));
        setup.tables = true;
        setup.observers.push(Box::new(Arc::clone(&convergence)));
        setup.observers.push(Box::new(Arc::clone(&replay)));
        Self {
            scenario,
            convergence,
            replay,
        }
    }

    /// The page of the finished run.
    pub fn page(
        &self,
        title: &str,
        report: &Report,
        outcome: &Outcome,
    ) -> serde_json::Result<String> {
        let convergence = (self.convergence.lock()).unwrap_or_else(PoisonError::into_inner);
        let replay = self.replay.lock().unwrap_or_else(PoisonError::into_inner);
        let data = data::Data::new(&self.scenario, report, outcome, &convergence, &replay);
        Ok(format!(
            include_str!("page/page.html"),
            title = escaped(title),
            version = env!("CARGO_PKG_VERSION"),
            style = include_str!("page/page.css"),
            // A `<` occurs only within strings, where this escape keeps it from closing the element.
            data = serde_json::to_string(&data)?.replace('<', "\\u003c"),
            script = SCRIPT,
        ))
    }
}
