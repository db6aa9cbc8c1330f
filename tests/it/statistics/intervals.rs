//! How often a reported 95% interval holds a value that is known exactly.

use emu::{Compare, PolicyName, Report, Scenario};

use crate::support::{case, parse, run, shipped};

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
    assert!((0.92..=0.99).contains(&coverage), "{coverage}");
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

/// Checks that a figure's intervals hold `truth`, and if packets are `plentiful` that they
/// are at most twice as wide as its spread calls for.
#[track_caller]
fn assert_covers(kind: &str, runs: &[(f64, f64)], truth: f64, plentiful: bool) {
    let mean =
        |of: &dyn Fn(&(f64, f64)) -> f64| runs.iter().map(of).sum::<f64>() / runs.len() as f64;
    let coverage = mean(&|run| f64::from((run.0 - truth).abs() <= run.1));
    let excess = mean(&|run| run.1) / (1.96 * mean(&|run| (run.0 - truth).powi(2)).sqrt());
    println!("{kind}: coverage {coverage:.3}, width {excess:.2} of what the spread calls for");
    assert!(
        coverage >= 0.92 && (!plentiful || excess <= 2.0),
        "{kind}: {coverage}, {excess}"
    );
}

/// A figure and its interval in each of 400 runs, all of which must have both.
fn over_400_seeds(yaml: &str, figure: impl Fn(&Report) -> Option<(f64, f64)>) -> Vec<(f64, f64)> {
    let scenario = parse(&format!("policy: least-laxity\n{yaml}"));
    (1..=400)
        .map(|seed| figure(&run(&scenario.clone().with_seed(seed))).unwrap())
        .collect()
}

fn one_link(settings: &str, reliability: f64, flows: &[&str]) -> String {
    let flows = Vec::from_iter(
        flows
            .iter()
            .map(|flow| format!("{{source: a, destination: b, {flow}}}")),
    );
    format!(
        "{settings}\nlinks: [{{from: a, to: b, reliability: {reliability}}}]\nflows: [{}]",
        flows.join(", ")
    )
}

#[test]
#[ignore = "slow"]
fn intervals_cover_the_throughput_of_every_kind_of_traffic() {
    let kinds = [
        (
            "steady",
            one_link("slots: 1000", 0.7, &["rate: 0.4, deadline: 1"]),
            0.28,
            true,
        ),
        (
            "periodic",
            one_link("slots: 1000", 0.5, &["rate: 1, period: 7, deadline: 3"]),
            0.875 / 7.0,
            true,
        ),
        (
            "few large releases",
            one_link(
                "slots: 1100\nscale: 200",
                0.5,
                &["rate: 0.5, period: 250, deadline: 1"],
            ),
            0.25 / 250.0,
            true,
        ),
        (
            "on-off",
            one_link(
                "slots: 4000",
                0.8,
                &["rate: 0.9, active: 20, idle: 80, deadline: 1"],
            ),
            0.144,
            true,
        ),
        (
            "two spells",
            one_link(
                "slots: 1000",
                0.8,
                &["rate: 0.9, active: 50, idle: 450, deadline: 1"],
            ),
            0.072,
            false,
        ),
        (
            "rare",
            one_link("slots: 1000", 0.9, &["rate: 0.002, deadline: 20"]),
            0.002,
            false,
        ),
        (
            "rare and heavy",
            one_link(
                "slots: 1000\nscale: 2",
                1.0,
                &[
                    "rate: 0.001, deadline: 5, weight: 1000",
                    "rate: 0.3, deadline: 5",
                ],
            ),
            1.3,
            false,
        ),
        (
            "long deadline",
            one_link(
                "slots: 2000\nwarmup: 500",
                0.5,
                &["rate: 0.8, deadline: 100"],
            ),
            0.5,
            true,
        ),
        (
            "long deadline, nearly full",
            one_link(
                "slots: 2000\nwarmup: 1000",
                0.5,
                &["rate: 0.47, deadline: 400"],
            ),
            0.47,
            true,
        ),
    ];
    for (kind, yaml, truth, plentiful) in kinds {
        let runs = over_400_seeds(&yaml, |run| {
            Some((run.weighted_throughput, run.weighted_throughput_ci95?))
        });
        assert_covers(kind, &runs, truth, plentiful);
    }
}

#[test]
fn intervals_cover_an_on_time_fraction_near_1_and_one_whose_losses_cluster() {
    let on_time = |run: &Report| run.flows[0].on_time.zip(run.flows[0].on_time_ci95);
    let rarely_lost = one_link("slots: 1000", 0.9, &["rate: 1, period: 3, deadline: 3"]);
    assert_covers(
        "near 1",
        &over_400_seeds(&rarely_lost, on_time),
        0.999,
        false,
    );
    // Only a long spell overflows the deadline.
    let clustered = one_link(
        "slots: 3000",
        0.7,
        &["rate: 0.9, active: 20, idle: 80, deadline: 15"],
    );
    let long = run(&parse(&format!(
        "policy: least-laxity\n{}",
        clustered.replace("3000", "1000000")
    )));
    assert_covers(
        "clustered",
        &over_400_seeds(&clustered, on_time),
        long.flows[0].on_time.unwrap(),
        true,
    );
}

#[test]
fn a_paired_difference_is_covered_and_is_known_better_than_either_throughput() {
    let scenario = parse(&one_link(
        "slots: 3000\nscale: 2",
        1.0,
        &["rate: 0.5, active: 20, idle: 80, deadline: 1"],
    ));
    // This one wastes every second packet, so it falls 0.025 short.
    #[derive(Clone)]
    struct FirstOnly;
    impl emu::Policy for FirstOnly {
        fn bid(&mut self, packet: &emu::HeldPacket, _: &emu::LocalLink) -> f64 {
            f64::from(packet.position == 0)
        }
    }
    let rows = (1..=200).map(|seed| {
        let compare =
            Compare::new(&scenario.clone().with_seed(seed)).only(&[PolicyName::LeastLaxity]);
        compare
            .policy("first-only", FirstOnly)
            .jobs(1)
            .execute()
            .unwrap()
            .policies
            .remove(1)
    });
    let mut runs = Vec::new();
    for row in rows {
        let width = row.difference_from_best_ci95.unwrap();
        assert!(width < row.weighted_throughput_ci95.unwrap());
        runs.push((row.difference_from_best.unwrap(), width));
    }
    assert_covers("difference", &runs, -0.025, true);
}

#[test]
fn a_run_without_the_rare_packet_holds_the_truth_and_says_that_it_is_too_short() {
    for (name, policy, seed, truth, needed) in [
        ("light-load", "auction", 2, 0.001, 50_000),
        ("rare-alarm", "least-laxity", 151, 2.45, 25_000),
    ] {
        let report = run(&parse(&format!(
            "policy: {policy}\nslots: 1000\nseed: {seed}\n{}",
            case(name)
        )));
        assert_eq!(
            (report.flows[0].arrived, report.slots_needed),
            (0, Some(needed))
        );
        assert!(truth - report.weighted_throughput < report.weighted_throughput_ci95.unwrap());
        assert!(
            report
                .warnings
                .concat()
                .contains(&format!("{needed} slots would do"))
        );
        assert!(!report.to_string().contains("± 0.0000 "));
    }
}

#[test]
fn a_period_does_not_pass_for_noise() {
    let scenario = parse(&format!(
        "policy: least-laxity\n{}",
        case("periodic-interval")
    ));
    let widths = (1..=8).map(|seed| {
        run(&scenario.clone().with_seed(seed))
            .weighted_throughput_ci95
            .unwrap()
    });
    assert!((0.0001..0.0004).contains(&(widths.sum::<f64>() / 8.0)));
}
