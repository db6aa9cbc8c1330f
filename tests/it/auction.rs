//! `auction` and the bidding baselines against the optimum and exact values.

use emu::{PolicyName, Report, Scenario};

use crate::support::{assert_frequency, in_checkout, parse, run, shipped, topology};

/// Each shipped topology, and its optimum from another LP solver.
const OPTIMA: [(&str, f64); 7] = [
    ("fig3", 0.323037),
    ("fig5", 0.249756),
    ("diamond", 0.5),
    ("grid-light", 0.703643),
    ("grid-heavy", 1.273797),
    ("mesh-two-hop", 1.207795),
    ("mesh-heavy", 3.037858),
];

fn run_as(scenario: Scenario, policy: PolicyName, scale: u32, slots: u64) -> Report {
    let scenario = scenario.with_policy(policy).with_scale(scale).unwrap();
    run(&scenario.with_slots(slots).unwrap())
}

/// The upper end of a run's interval.
fn at_most(report: &Report) -> f64 {
    report.weighted_throughput + report.weighted_throughput_ci95.unwrap()
}

/// The figures of a network's row in the table under a heading of `docs/auction.md`, by column.
fn documented(heading: &str, network: &str) -> Vec<Vec<f64>> {
    let page = std::fs::read_to_string(in_checkout("docs/auction.md")).unwrap();
    let mut lines = page
        .lines()
        .skip_while(|line| !line.ends_with(&format!("# {heading}")));
    let row = lines
        .find(|line| line.starts_with(&format!("| {network} |")))
        .unwrap();
    let figures = |cell: &str| {
        cell.split('/')
            .filter_map(|figure| figure.trim_matches([' ', '*']).parse().ok())
            .collect()
    };
    row.split('|').skip(2).map(figures).collect()
}

/// Checks a fraction of the optimum to four standard errors of one run, and the table's rounding.
#[track_caller]
fn assert_documented(report: &Report, share: f64, (name, optimum): (&str, f64), figure: f64) {
    let reached = report.weighted_throughput * share / optimum;
    let tolerance = 2.0 * report.weighted_throughput_ci95.unwrap() / optimum + 0.005;
    assert!(
        (reached - figure).abs() <= tolerance,
        "{} on {name} at scale {}: {reached}, not {figure} ± {tolerance}",
        report.policy,
        report.scale
    );
}

fn with_ofdm(name: &str) -> Scenario {
    parse(&format!("{}radio: ofdm", topology(name)))
}

#[test]
fn the_bidding_policies_deliver_what_the_manual_says_net_of_airtime() {
    let policies = [
        PolicyName::Auction,
        PolicyName::LeastLaxity,
        PolicyName::Backpressure,
    ];
    for network in OPTIMA {
        let row = documented("Against the optimum and the baselines", network.0);
        for (policy, figures) in policies.into_iter().zip(row) {
            for ((scale, slots), figure) in [(4, 4000), (16, 1500)].into_iter().zip(figures) {
                let report = run_as(with_ofdm(network.0), policy, scale, slots);
                let airtime = report.airtime.as_ref().unwrap();
                assert_documented(&report, airtime.data, network, figure);
                assert!(policy != PolicyName::Auction || airtime.control < 0.03);
            }
        }
    }
}

#[test]
fn with_continuous_timers_it_delivers_what_the_manual_says() {
    for network in OPTIMA {
        let figures = documented("Before airtime", network.0).remove(0);
        assert_eq!(figures.len(), 3);
        for ((scale, slots), figure) in [(1, 8000), (4, 4000), (16, 1500)].into_iter().zip(figures)
        {
            let report = run_as(shipped(network.0), PolicyName::Auction, scale, slots);
            assert_documented(&report, 1.0, network, figure);
        }
    }
}

#[test]
fn one_sender_comes_near_the_exact_optimum() {
    // Hou, Borkar and Kumar's region gives 0.586667 a slot.
    let report = run(&parse(
        "{policy: auction, slots: 60000, links: [{from: s, to: a, reliability: 0.8},
          {from: s, to: b, reliability: 0.6}], flows: [
          {source: s, destination: a, rate: 1, period: 3, deadline: 3},
          {source: s, destination: b, rate: 1, period: 3, deadline: 3}]}",
    ));
    let reached = report.weighted_throughput / 0.586667;
    assert!((reached - 1.0).abs() < 0.015, "{reached}");
}

#[test]
fn a_packet_is_attempted_once_a_slot_when_its_links_do_not_conflict() {
    // With two attempts in its first slot, three quarters would arrive.
    let report = run(&parse(
        "{policy: auction, slots: 10000, scale: 2, interference: none, links: [
          {from: s, to: a, reliability: 0.5}, {from: s, to: b, reliability: 0.5},
          {from: a, to: d}, {from: b, to: d}],
          flows: [{source: s, destination: d, rate: 1, deadline: 2}]}",
    ));
    let flow = &report.flows[0];
    assert_frequency(flow.on_time.unwrap(), 0.5, flow.arrived);
}

#[test]
fn capacity_counts_in_the_bid() {
    // Three packets of weight 1 fit on the subchannel that one of weight 2 would take.
    let light = "{source: a, destination: z, rate: 1, deadline: 1}";
    let report = run(&parse(&format!(
        "{{policy: auction, slots: 500, goals: {{sharing: 0}}, links: [{{from: a, to: z, capacity: 3}}, {{from: b, to: z}}],
          flows: [{light}, {light}, {light},
          {{source: b, destination: z, rate: 1, deadline: 1, weight: 2}}]}}"
    )));
    assert_eq!(report.weighted_throughput, 3.0);
    assert!(report.flows[3].starved);
}

#[test]
fn a_price_is_read_from_the_pulses_with_no_message() {
    // The middle link is kept out by the end that bids more. Each end would have to outbid itself.
    let report = run(&parse(
        "{policy: auction, slots: 5000, faults: {freeze_control: true}, goals: {sharing: 0},
          auction: {progress: 0, quiet_progress: 0, eagerness: 0, cost_share: 1}, bidding: {runner_up: 1},
          links: [{from: a, to: b}, {from: b, to: c}, {from: c, to: d}], flows: [
          {source: a, destination: b, rate: 1, deadline: 1, weight: 2},
          {source: b, destination: c, rate: 1, deadline: 1, weight: 1},
          {source: c, destination: d, rate: 1, deadline: 1, weight: 5}]}",
    ));
    // A timer shows its bid times an exponential to the power −0.016, which has a spread of 2% and the mean Γ(0.984).
    let (mean, error) = (libm::tgamma(0.984), 0.0205 / f64::sqrt(256.0));
    for (link, price) in report.links.iter().zip([2.0, 5.0, 5.0]) {
        let learned = link.price.unwrap();
        assert!((learned / price - mean).abs() < 4.0 * error, "{learned}");
    }
}

#[test]
fn links_that_claim_in_one_tick_collide_only_if_all_their_coins_agree() {
    for coins in [0, 1, 3] {
        let report = run(&parse(&format!(
            "{{policy: least-laxity, slots: 8000, faults: {{backoff_slots: {}}},
              bidding: {{tail: 0.9, digits: 0}}, links: [{{from: a, to: z}}, {{from: b, to: z}}],
              flows: [{{source: a, destination: z, rate: 1, deadline: 1}},
                      {{source: b, destination: z, rate: 1, deadline: 1}}]}}",
            1 + coins
        )));
        assert_frequency(
            report.collisions as f64 / 16_000.0,
            0.5_f64.powi(coins),
            8000,
        );
    }
}

#[test]
fn the_unit_of_weight_does_not_matter() {
    let yaml = topology("fig5");
    for weight in [1e-8, 1e8] {
        let weighted = yaml.replace("deadline:", &format!("weight: {weight:e}, deadline:"));
        let scenario = parse(&format!("{weighted}radio: ofdm"));
        let report = run_as(scenario, PolicyName::Auction, 4, 4000);
        assert!(at_most(&report) / weight > 0.97 * 0.249756, "{weight}");
    }
}
