//! The paper's policy against closed forms, and against its own plan.

use emu::Report;

use crate::support::{assert_frequency, parse, run, shipped};

fn one_link(link: &str, flow: &str, settings: &str) -> Report {
    run(&parse(&format!(
        "links: [{{from: a, to: b, {link}}}]\nflows: [{{source: a, destination: b, {flow}}}]\n{settings}"
    )))
}

#[test]
fn one_link_with_room_delivers_what_its_attempts_allow() {
    for (reliability, deadline) in [(0.3_f64, 1), (0.3, 4), (0.6, 3), (0.5, 10)] {
        let flow = format!("rate: 0.05, deadline: {deadline}");
        let report = one_link(&format!("reliability: {reliability}"), &flow, "scale: 100");
        let (flow, expected) = (&report.flows[0], 1.0 - (1.0 - reliability).powi(deadline));
        assert_frequency(flow.on_time.unwrap(), expected, flow.arrived);
        assert!((report.planned_throughput.unwrap() - 0.05 * expected).abs() < 1e-9);
        // Delays are geometric.
        let first_try = flow.delay.as_ref().unwrap().histogram[0];
        assert_frequency(
            first_try as f64 / flow.arrived as f64,
            reliability,
            flow.arrived,
        );
    }
}

#[test]
fn a_packet_makes_one_hop_a_slot_and_no_more_than_its_deadline() {
    let line = |deadline| {
        let report = run(&parse(&format!(
            "links: [{{from: a, to: b}}, {{from: b, to: c}}, {{from: c, to: d}}]\ninterference: none\n\
             flows: [{{source: a, destination: d, rate: 1, deadline: {deadline}}}]\nslots: 100"
        )));
        let flow = report.flows[0].clone();
        (
            flow.delivered,
            flow.expired,
            flow.in_flight,
            flow.delay.map(|delay| delay.p99),
        )
    };
    assert_eq!(line(2), (0, 100, 0, None));
    assert_eq!(line(3), (100, 0, 0, Some(3)));
    assert_eq!(line(9), (100, 0, 0, Some(3)));
}

#[test]
fn capacity_multiplies_the_attempts_on_a_subchannel() {
    let report = one_link(
        "capacity: 3, reliability: 0.5",
        "rate: 20, arrivals: poisson, deadline: 1",
        "scale: 50\nslots: 500",
    );
    assert!((report.planned_throughput.unwrap() - 1.5).abs() < 0.015);
    assert!((70_000..=75_000).contains(&report.links[0].attempts));
    assert_frequency(report.flows[0].offered / 1e3, 20.0 / 1e3, 25_000_000);
}

#[test]
fn releases_follow_the_period_from_the_offset() {
    let arrived = |flow: &str| {
        one_link(
            "capacity: 1",
            &format!("rate: 1, deadline: 1, {flow}"),
            "slots: 10\nscale: 2",
        )
        .flows[0]
            .arrived
    };
    assert_eq!(arrived("period: 3"), 2 * 4);
    assert_eq!(arrived("period: 3, offset: 2"), 2 * 3);
    assert_eq!(arrived("period: 3, offset: 7"), 2);
}

#[test]
fn a_full_link_serves_the_heavier_flow_at_the_lighter_one_s_price() {
    for heavy in [3.0, 1000.0] {
        let report = run(&parse(&format!(
            "links: [{{from: a, to: b}}]\nflows:\n- {{source: a, destination: b, rate: 0.7, deadline: 1}}\n\
             - {{source: a, destination: b, rate: 0.6, deadline: 1, weight: {heavy}}}"
        )));
        assert!(
            (report.flows[0].planned_throughput.unwrap() - 0.4).abs() < 0.01,
            "{report}"
        );
        assert!(
            (report.flows[1].planned_throughput.unwrap() - 0.6).abs() < 0.01,
            "{report}"
        );
        assert!(
            (report.links[0].price.unwrap() - 1.0).abs() < 0.03,
            "{report}"
        );
    }
}

#[test]
fn throughput_approaches_the_plan_as_scale_grows() {
    for name in ["fig3", "fig5"] {
        let fractions = [1, 4, 16, 256].map(|scale| {
            let scenario = shipped(name)
                .with_scale(scale)
                .unwrap()
                .with_slots(2000)
                .unwrap();
            let report = run(&scenario);
            report.weighted_throughput / report.planned_throughput.unwrap()
        });
        assert!(
            fractions.is_sorted() && (0.90..1.0).contains(&fractions[3]),
            "{name}: {fractions:?}"
        );
    }
}
