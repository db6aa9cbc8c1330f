//! How often a reported 95% interval holds a value that is known exactly.

use emu::{PolicyName, Report, Scenario};

use crate::support::{parse, run, shipped};

fn coverage(scenario: &Scenario, seeds: u64, truth: impl Fn(&Report) -> f64) -> f64 {
    let covered = (1..=seeds).filter(|&seed| {
        let report = run(&scenario.clone().with_seed(seed));
        (report.weighted_throughput - truth(&report)).abs()
            <= report.weighted_throughput_ci95.unwrap()
    });
    covered.count() as f64 / seeds as f64
}

/// The throughput of a queue that gets a packet with chance `rate` in each slot, and attempts its
/// oldest. The state has a bit for each age at which a packet waits.
fn queue_throughput(rate: f64, reliability: f64, deadline: u32) -> f64 {
    let states = 1_usize << deadline;
    let mut chances = vec![0.0; states];
    chances[0] = 1.0;
    for _ in 0..2000 {
        let mut next = vec![0.0; states];
        for (state, chance) in chances.iter().enumerate() {
            let oldest = state.checked_ilog2().map_or(0, |age| 1 << age);
            for (left, sent) in [(state - oldest, reliability), (state, 1.0 - reliability)] {
                let aged = (left << 1) % states;
                next[aged] += chance * sent * (1.0 - rate);
                next[aged + 1] += chance * sent * rate;
            }
        }
        chances = next;
    }
    reliability * (1.0 - chances[0])
}

#[test]
fn intervals_cover_the_throughput_of_a_busy_queue() {
    // With so large an α, a lone Q-CSMA link sends whenever it holds a packet.
    let scenario = parse(
        "policy: q-csma
q_csma: {alpha: 1e9}
slots: 4000
warmup: 100
links: [{from: a, to: b, reliability: 0.5}]
flows: [{source: a, destination: b, rate: 0.45, deadline: 8}]",
    );
    let truth = queue_throughput(0.45, 0.5, 8);
    let coverage = coverage(&scenario, 500, |_| truth);
    println!("throughput {truth}, coverage {coverage}");
    assert!((0.92..=0.98).contains(&coverage), "{coverage}");
}

#[test]
fn relaxed_delivers_its_plan_within_its_interval() {
    let yaml = "policy: relaxed
scale: 2
slots: 3000
planning_rounds: 200
links: [{from: a, to: b, reliability: 0.7}, {from: b, to: c, reliability: 0.5}]
flows: [{source: a, destination: c, rate: 0.6, deadline: 4}]";
    let coverage = coverage(&parse(yaml), 200, |report| {
        report.planned_throughput.unwrap()
    });
    println!("coverage {coverage}");
    // Three standard errors below 95%.
    assert!(coverage >= 0.9, "{coverage}");
}

#[test]
fn relaxed_delivers_its_plan_on_the_shipped_networks_by_borrowing() {
    for name in [
        "fig3",
        "fig5",
        "diamond",
        "grid-light",
        "grid-heavy",
        "mesh-heavy",
    ] {
        let report = run(&shipped(name).with_policy(PolicyName::Relaxed));
        let error = report.weighted_throughput - report.planned_throughput.unwrap();
        // Four standard errors.
        assert!(
            error.abs() <= 2.0 * report.weighted_throughput_ci95.unwrap(),
            "{name}: {report}"
        );
        assert!(report.borrowed.unwrap() > 0.0);
    }
}
