//! Every public item that the second release added, with its exact type. Most of this test is that
//! it compiles.

use std::fmt::{Debug, Display};
use std::ops::RangeInclusive;
use std::panic::{RefUnwindSafe, UnwindSafe};
use std::process::ExitCode;

use emu::{
    Airtime, Bound, Command, Compare, Comparison, DelaysMs, FlowReport, FlowResult, HeldPacket,
    LinkReport, LocalFlow, LocalLink, Parameters, Policy, PolicyName, PolicyResult, Report, Run,
    RunError, Scenario,
};
use serde::Serialize;
use serde::de::DeserializeOwned;

use super::fixture;
use crate::support::parse;

fields!(Report {
    objective: String, utility: Option<f64>, utility_ci95: Option<f64>, pursues_goal: bool,
    airtime: Option<Airtime>, net_throughput: Option<f64>, net_throughput_ci95: Option<f64>,
    delivered_per_second: Option<f64>, slots_needed: Option<u64>
});
fields!(FlowReport {
    name: Option<String>, on_time_ci95: Option<f64>, required: Option<f64>, met: Option<bool>,
    packets_needed: Option<u64>, final_weight: Option<f64>, deadline_ms: Option<f64>,
    offered_per_second: Option<f64>, delivered_per_second: Option<f64>, delay_ms: Option<DelaysMs>
});
fields!(LinkReport { probes: u64 });
fields!(DelaysMs {
    mean: f64,
    p50: f64,
    p90: f64,
    p99: f64
});
fields!(Airtime {
    contention: f64,
    control: f64,
    data: f64,
    ticks: u32,
    slot_ms: f64,
    preparation_seconds: f64
});
fields!(Comparison {
    format: u32, scale: u32, slots: u64, seed: u64, seeds: u32, partial: bool, optimum: f64,
    upper_bound: f64, upper_bound_for_arrivals: f64, bound_is_tight: bool, is_bound: bool,
    objective: String, utility_upper_bound: f64, best: Option<String>, ranking: Vec<String>,
    policies: Vec<PolicyResult>, warnings: Vec<String>
});
fields!(PolicyResult {
    policy: String, obeys_interference: bool, runs: usize, weighted_throughput: Option<f64>,
    weighted_throughput_ci95: Option<f64>, fraction_of_optimum: Option<f64>,
    fraction_of_optimum_ci95: Option<f64>, utility: Option<f64>, utility_ci95: Option<f64>,
    pursues_goal: bool, flows_met: usize, flows_missed: usize, difference_from_best: Option<f64>,
    difference_from_best_ci95: Option<f64>, airtime: Option<Airtime>, net_throughput: Option<f64>,
    net_throughput_ci95: Option<f64>, net_fraction_of_optimum: Option<f64>,
    delivered_per_second: Option<f64>, delay_mean_ms: Option<f64>, arrived: u64, collisions: u64,
    starved_flows: usize, borrowed: Option<f64>, error: Option<String>, flows: Vec<FlowResult>
});
fields!(FlowResult {
    name: Option<String>, source: String, destination: String, throughput: f64,
    throughput_ci95: Option<f64>, on_time: Option<f64>, on_time_ci95: Option<f64>,
    required: Option<f64>, met: Option<bool>, arrived: u64, delivered: u64
});
fields!(Bound {
    optimum: f64, upper_bound: f64, throughputs: Vec<f64>, utility: f64, utility_upper_bound: f64,
    feasible: Option<bool>, headroom: Option<f64>, is_bound: bool, warnings: Vec<String>
});

implements!(Report, Airtime, DelaysMs, Comparison, PolicyResult, FlowResult, Bound:
    Clone + Debug + PartialEq + Serialize + Send + Sync + Unpin + UnwindSafe + RefUnwindSafe);
implements!(Airtime: DeserializeOwned);
implements!(Comparison: Display);
implements!(Compare: Clone + Debug + Send + Sync + Unpin);
implements!(Command: Debug + Default + Send + Sync + Unpin);
implements!(Parameters<'static>: Debug + Send + Sync + Unpin);

const _: fn(&Scenario) -> Bound = Bound::of;
const _: fn(&Scenario) -> Compare = Compare::new;
const _: fn(Compare, &[PolicyName]) -> Compare = Compare::only;
const _: fn(Compare, &str, Eager) -> Compare = Compare::policy;
const _: fn(Compare, u32) -> Compare = Compare::seeds;
const _: fn(Compare, usize) -> Compare = Compare::jobs;
const _: fn(Compare) -> Result<Comparison, RunError> = Compare::execute;
const _: fn(Run, &str, Eager) -> Run = Run::policy;
const _: fn() -> Command = Command::new;
const _: fn(Command, Text, Make) -> Command = Command::policy;
const _: fn(Command) -> ExitCode = Command::main;

type Text = &'static str;
type Make = fn(&mut Parameters<'_>) -> Eager;
type Declare<T> = fn(&mut Parameters<'static>, Text, T, RangeInclusive<T>, Text) -> T;
const _: Declare<f64> = Parameters::number;
const _: Declare<u32> = Parameters::whole;
const _: fn(&mut Parameters<'static>, Text, bool, Text) -> bool = Parameters::flag;

/// A policy with every method. It sends only while it has had no acknowledgement.
#[derive(Clone)]
struct Eager(bool);

impl Policy for Eager {
    fn advertise(&mut self, _flow: &LocalFlow, _links: &[LocalLink]) -> Option<f64> {
        Some(1.0)
    }

    fn bid(&mut self, _packet: &HeldPacket, link: &LocalLink) -> f64 {
        link.advertised.filter(|_| self.0).unwrap_or(0.0)
    }

    fn attempted(&mut self, _packet: &HeldPacket, _link: &LocalLink, acknowledged: bool) {
        self.0 = !acknowledged;
    }
}

/// Only `bid` is required, and a generic caller may rely on the supertraits.
const _: () = {
    #[derive(Clone)]
    struct Silent;
    impl Policy for Silent {
        fn bid(&mut self, _packet: &HeldPacket, _link: &LocalLink) -> f64 {
            0.0
        }
    }
    const fn shareable<T: Clone + Send + Sync + 'static>() {}
    const fn policy<P: Policy>() {
        shareable::<P>();
    }
    policy::<Silent>();
};

#[test]
fn slotframe_keeps_its_name_and_place() {
    let parsed: PolicyName = "slotframe".parse().unwrap();
    assert_eq!([parsed, PolicyName::ALL[8]], [PolicyName::Slotframe; 2]);
    assert_eq!(parsed.as_str(), "slotframe");
}

#[test]
fn every_method_of_a_policy_is_called_in_a_comparison() {
    let scenario = parse(
        "{slots: 50, warmup: 0, links: [{from: a, to: b}],
          flows: [{source: a, destination: b, rate: 1, deadline: 1}]}",
    );
    let compare = Compare::new(&scenario).policy("eager", Eager(true));
    let comparison = compare.only(&[PolicyName::LeastLaxity]).execute().unwrap();
    let delivered = |name: &str| {
        let row = comparison.policies.iter().find(|row| row.policy == name);
        row.unwrap().flows[0].delivered
    };
    assert_eq!((delivered("least-laxity"), delivered("eager")), (50, 1));
}

#[test]
fn stored_airtime_deserializes() {
    let run = fixture("campaign/runs/8aed6cd291df40ecdd1b6f3fefc41b8f/1.json");
    let run: serde_json::Value = serde_json::from_str(&run).unwrap();
    let airtime: Airtime = serde_json::from_value(run["done"]["airtime"].clone()).unwrap();
    assert_eq!(airtime.slot_ms, 2.0);
}
