//! The stock TSCH radio, and the policies that run on it.

mod bound;
mod deployment;
mod keys;
mod medium;
mod orchestra;
mod own_policy;
mod own_schedule;
mod planned_frames;
mod priced_aloha;
mod properties;
mod refusals;
pub mod reports;

use emu::Report;

/// A figure of each node in a report, in the order of their names.
fn of_nodes(report: &Report, key: &str) -> Vec<f64> {
    let json = serde_json::to_value(report).unwrap();
    let nodes = json["nodes"].as_array().unwrap().iter();
    nodes.map(|node| node[key].as_f64().unwrap()).collect()
}
