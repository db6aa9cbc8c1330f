//! Weights far apart, rare heavy flows, long deadlines and long routes, and what reports say of them.

use emu::Report;

use crate::support::{Folder, case, parse, run, topology};

fn under(policy: &str, yaml: &str) -> Report {
    run(&parse(&format!("policy: {policy}\n{yaml}")))
}

#[test]
fn a_flow_a_thousand_times_heavier_gets_through_and_leaves_something() {
    for policy in ["priced", "online"] {
        let report = under(policy, &case("weight-1000"));
        assert!(
            report.flows[0].on_time > Some(0.995) && report.flows[1].on_time > Some(0.05),
            "{report}"
        );
    }
}

/// Both hops contend for the one subchannel whether or not they hold a packet, so even with half of it each they deliver only 97.7%.
#[test]
fn nearly_every_rare_alarm_arrives() {
    for policy in ["priced", "online"] {
        let report = under(policy, &format!("slots: 100000\n{}", case("rare-alarm")));
        assert!(report.flows[0].on_time > Some(0.9), "{report}");
    }
}

#[test]
fn a_route_too_long_for_random_contention_is_named_as_the_cause() {
    for (policy, planning) in [("priced", "planning_rounds: 1000\n"), ("online", "")] {
        let yaml = format!("slots: 3000\nwarmup: 5000\n{planning}{}", case("line-60"));
        let warnings = under(policy, &yaml).warnings;
        assert!(
            matches!(&warnings[..], [only] if only.starts_with("too slow: n0->n60") && only.contains("more subchannels")),
            "{warnings:?}"
        );
        let wider = under(policy, &yaml.replace("scale: 1", "scale: 4"));
        assert!(
            wider.flows[0].on_time > Some(0.95) && wider.warnings.is_empty(),
            "{wider}"
        );
    }
}

/// Checks that `figure`, as a mean of three seeds, never falls by more than noise as `old` takes each new text.
fn assert_never_falls(
    policy: &str,
    yaml: &str,
    (old, new): (&str, &[&str]),
    figure: fn(&Report) -> (f64, f64),
) {
    assert!(yaml.contains(old), "{old}");
    let mut highest = (0.0, 0.0);
    for new in new {
        let runs = [1, 2, 3].map(|seed| {
            figure(&under(
                policy,
                &format!("seed: {seed}\n{}", yaml.replace(old, new)),
            ))
        });
        let mean = runs.iter().map(|run| run.0).sum::<f64>() / 3.0;
        // Plans differ between seeds too, so the noise is the wider of their range and of one run's interval.
        let noise = runs.iter().fold(0.0, |most, run| {
            run.1.max(2.0 * (run.0 - mean).abs()).max(most)
        });
        assert!(
            mean + f64::hypot(noise, highest.1) >= highest.0,
            "{policy}, {new}: {runs:?} after {highest:?}"
        );
        highest = if mean > highest.0 {
            (mean, noise)
        } else {
            highest
        };
    }
}

#[test]
fn raising_a_weight_never_lowers_its_flow_s_deliveries() {
    let weights = [
        "weight: 1}",
        "weight: 10}",
        "weight: 100}",
        "weight: 1000}",
        "weight: 1000000}",
    ];
    let overloaded = case("weight-1000").replace("rate: 0.1", "rate: 0.8");
    for yaml in [
        case("weight-1000"),
        case("rare-alarm").replace("0.002", "0.02"),
        overloaded,
    ] {
        for policy in ["priced", "auction"] {
            let yaml = format!("slots: 4000\n{yaml}");
            assert_never_falls(policy, &yaml, ("weight: 1000}", &weights), |run| {
                (
                    run.flows[0].on_time.unwrap(),
                    run.flows[0].on_time_ci95.unwrap(),
                )
            });
        }
    }
}

#[test]
#[ignore = "slow"]
fn loosening_a_deadline_never_lowers_the_total() {
    let total = |run: &Report| {
        (
            run.weighted_throughput,
            run.weighted_throughput_ci95.unwrap(),
        )
    };
    for policy in ["priced", "online", "auction"] {
        let deadlines = ["deadline: 10", "deadline: 100", "deadline: 1000"];
        assert_never_falls(
            policy,
            &case("long-deadline"),
            ("deadline: 1000", &deadlines),
            total,
        );
        let yaml = format!("slots: 4000\n{}", topology("fig5"));
        assert_never_falls(
            policy,
            &yaml,
            (
                "deadline: 10",
                &["deadline: 5", "deadline: 10", "deadline: 50"],
            ),
            total,
        );
    }
}

#[test]
fn a_flow_that_gets_nothing_or_far_less_than_planned_is_flagged_with_a_true_cause() {
    let warned = |policy: &str, links: &str, flows: &str, rest: &str| {
        under(
            policy,
            &format!("links: [{links}]\nflows: [{flows}]\n{rest}"),
        )
        .warnings
        .concat()
    };
    let (line, flow) = (
        "{from: a, to: b}, {from: b, to: c}",
        "{source: a, destination: c, rate: 0.1, deadline: 20}",
    );
    assert!(warned("fixed-schedule", line, flow, "").contains("nothing delivered: a->c (0 of"));
    assert!(
        warned("auction", line, &flow.replace("20", "1"), "").contains("No path is short enough")
    );
    assert!(
        warned(
            "priced",
            line,
            flow,
            "faults: {events: [{at: 1000, node: b, state: down}]}"
        )
        .contains("to the failure of node b)")
    );
    assert!(
        warned(
            "priced",
            line,
            "{source: a, destination: c, packets: 40, period: 400, deadline: 20}",
            ""
        )
        .contains("come in bursts")
    );
    assert_eq!(warned("priced", line, flow, ""), "");
    let starved = under(
        "auction",
        &case("weight-1000").replace("rate: 0.1", "rate: 0.8"),
    )
    .warnings
    .concat();
    assert!(
        starved.starts_with("starved: b->g") && !starved.contains("costly"),
        "{starved}"
    );
}

#[test]
fn a_plan_without_tables_says_so_and_an_example_s_name_points_to_its_command() {
    let folder = Folder::with("s.yaml", topology("fig5"));
    assert!(
        folder
            .text("plan s.yaml --policy least-laxity")
            .contains("keeps no (node, age) tables")
    );
    assert_eq!(
        folder.json("plan s.yaml --policy auction")["has_tables"],
        true
    );
    folder.fails("run fig5", 2, "emu example fig5");
}
