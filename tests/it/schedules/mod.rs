//! The central schedules, `slotframe` and `fixed-schedule`.

mod channels;
mod delays;
mod family;
mod fixed_schedule;
mod large_networks;
mod slotframe;

use emu::Report;

use crate::support::{parse, run};

const BOTH: [&str; 2] = ["slotframe", "fixed-schedule"];

fn under(policy: &str, yaml: &str) -> Report {
    run(&parse(yaml).with_policy(policy.parse().unwrap()))
}

/// The fraction of all packets that were delivered.
fn on_time(report: &Report) -> f64 {
    let delivered: u64 = report.flows.iter().map(|flow| flow.delivered).sum();
    delivered as f64 / report.flows.iter().map(|flow| flow.arrived).sum::<u64>() as f64
}
