//! Measuring a figure of the manual again, by the method that its page states.
//!
//! A figure is a mean over seeds 1 to n, and runs are seeded, so that mean must round to it. To save
//! time, the seeds are run in order, and the rest are left out once the mean so far is within
//! [`EARLY_MARGIN`] of the figure. So a right figure never fails by chance, and one that is off by
//! more than that margin and a run's noise never passes.

use std::ops::RangeInclusive;
use std::sync::Mutex;
use std::thread;

use serde_json::Value;

use crate::support::{Folder, TESTBED, topology};

/// About the standard error of one run's fraction of the optimum.
const EARLY_MARGIN: f64 = 0.01;
/// A fraction of the bound for all seeds' arrivals is not exactly a ratio of sums over the seeds.
const FINAL_MARGIN: f64 = 0.0005;

/// Which test measures a case.
#[derive(Clone, Copy, PartialEq)]
pub enum Cost {
    Quick,
    Slow,
    Testbed,
}

/// A quantity's numerator and denominator in a command's JSON. Each is summed over the seeds.
pub type Quantity = fn(&Value) -> [f64; 2];

/// One command on one network, and what the manual says of its result.
pub struct Case {
    network: String,
    /// The scenario, unless it is the reference network of that name.
    yaml: Option<String>,
    command: String,
    seeds: u32,
    is_quick: bool,
    claims: Vec<(Quantity, RangeInclusive<f64>)>,
}

impl Case {
    /// `command` is `run` or `compare` with flags. The networks of a few links are quick, except
    /// for the search of `slotframe`.
    pub fn new(network: &str, command: String, seeds: u32) -> Self {
        let is_small = ["fig3", "fig5", "diamond"].contains(&network);
        Self {
            network: network.to_owned(),
            yaml: None,
            is_quick: is_small && !command.contains("slotframe"),
            command,
            seeds,
            claims: Vec::new(),
        }
    }

    pub fn with_yaml(mut self, yaml: String) -> Self {
        self.yaml = Some(yaml);
        self
    }

    pub fn claiming(mut self, quantity: Quantity, range: RangeInclusive<f64>) -> Self {
        self.claims.push((quantity, range));
        self
    }

    pub fn cost(&self) -> Cost {
        match (self.network == TESTBED, self.is_quick) {
            (true, _) => Cost::Testbed,
            (false, true) => Cost::Quick,
            (false, false) => Cost::Slow,
        }
    }

    /// What is wrong with its claims, if anything.
    fn refutation(&self) -> Option<String> {
        let yaml = self.yaml.clone().unwrap_or_else(|| topology(&self.network));
        let folder = Folder::with("net.yaml", yaml);
        let mut sums = vec![[0.0; 2]; self.claims.len()];
        for seed in 1..=self.seeds {
            let result = folder.json(&format!("{} net.yaml --seed {seed}", self.command));
            let mut all_hold = true;
            for ((quantity, range), sum) in self.claims.iter().zip(&mut sums) {
                let [numerator, denominator] = quantity(&result);
                *sum = [sum[0] + numerator, sum[1] + denominator];
                // A claim of "at most" has no figure to be near, and so gets no margin.
                let margin = match (range.start().is_finite(), seed < self.seeds) {
                    (false, _) => 0.0,
                    (true, true) => EARLY_MARGIN,
                    (true, false) => FINAL_MARGIN,
                };
                all_hold &=
                    (range.start() - margin..=range.end() + margin).contains(&(sum[0] / sum[1]));
            }
            if all_hold {
                return None;
            }
        }
        let measured = Vec::from_iter(sums.iter().map(|sum| sum[0] / sum[1]));
        let claimed = Vec::from_iter(self.claims.iter().map(|claim| &claim.1));
        let (network, command) = (&self.network, &self.command);
        Some(format!(
            "{network}, {command}: {measured:.4?}, not {claimed:.4?}"
        ))
    }
}

/// Measures the cases on all cores, and names every one that fails.
pub fn check(cases: impl Iterator<Item = Case>) {
    let cases = Vec::from_iter(cases);
    assert!(!cases.is_empty() && cases.iter().all(|case| !case.claims.is_empty()));
    let (waiting, failures) = (Mutex::new(cases.iter()), Mutex::new(Vec::new()));
    let next = || waiting.lock().unwrap().next();
    thread::scope(|scope| {
        for _ in 0..thread::available_parallelism().map_or(1, usize::from) {
            scope.spawn(|| {
                for failure in std::iter::from_fn(next).filter_map(Case::refutation) {
                    failures.lock().unwrap().push(failure);
                }
            });
        }
    });
    let failures = failures.into_inner().unwrap();
    assert!(failures.is_empty(), "{}", failures.join("\n"));
}

pub fn at_most(limit: f64) -> RangeInclusive<f64> {
    f64::NEG_INFINITY..=limit
}

/// The number at a JSON pointer.
#[track_caller]
pub fn number(json: &Value, pointer: &str) -> f64 {
    let number = json.pointer(pointer).and_then(Value::as_f64);
    number.unwrap_or_else(|| panic!("no number at {pointer} in {json}"))
}

/// The sum of a key over one of a report's lists.
pub fn total(report: &Value, list: &str, key: &str) -> f64 {
    let items = report[list].as_array().unwrap().iter();
    items.map(|item| item[key].as_f64().unwrap()).sum()
}

/// Of `emu compare` with one policy, before airtime.
pub fn fraction_of_optimum(comparison: &Value) -> [f64; 2] {
    [
        "/policies/0/weighted_throughput",
        "/upper_bound_for_arrivals",
    ]
    .map(|key| number(comparison, key))
}

/// The same, net of airtime.
pub fn net_fraction_of_optimum(comparison: &Value) -> [f64; 2] {
    ["/policies/0/net_throughput", "/upper_bound_for_arrivals"].map(|key| number(comparison, key))
}

/// The same for a fair objective.
pub fn fraction_of_best_utility(comparison: &Value) -> [f64; 2] {
    ["/policies/0/utility", "/utility_upper_bound"].map(|key| number(comparison, key))
}
