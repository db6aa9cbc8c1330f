//! `auction` on bursts and long routes, where the right value can be counted by hand.

use crate::support::{parse, run};

fn line(hops: u32, reliability: f64) -> String {
    let link = |at| format!("{{from: {at}, to: {}, reliability: {reliability}}}", at + 1);
    format!(
        "links: [{}]",
        Vec::from_iter((0..hops).map(link)).join(", ")
    )
}

/// The throughput with continuous timers and with a radio.
fn throughputs(yaml: &str, policy: &str) -> [f64; 2] {
    ["none", "ofdm"].map(|radio| {
        let settings = format!("\npolicy: {policy}\nradio: {radio}\nslots: 15000");
        run(&parse(&format!("{yaml}{settings}"))).weighted_throughput
    })
}

#[track_caller]
fn assert_reaches(yaml: &str, best: f64) {
    for throughput in throughputs(yaml, "auction") {
        assert!(
            throughput >= 0.9 * best,
            "{throughput} of {best} on\n{yaml}"
        );
    }
}

#[test]
fn a_source_does_not_outbid_its_own_relay() {
    // Two conflicting hops carry one packet in two slots.
    for (packets, deadline, period) in [(10, 10, 100), (40, 30, 250), (6, 4, 10)] {
        let flow = format!("packets: {packets}, deadline: {deadline}, period: {period}");
        let yaml = format!(
            "{}\nflows: [{{source: 0, destination: 2, {flow}}}]",
            line(2, 1.0)
        );
        assert_reaches(&yaml, f64::from(deadline / 2) / f64::from(period));
    }
}

#[test]
fn a_tight_burst_crosses_a_line_as_fast_as_it_can() {
    // The first packet needs a slot for each hop, and the others follow two slots apart.
    for (hops, packets, deadline, period) in [
        (5, 10, 17, 100),
        (5, 10, 17, 500),
        (8, 12, 24, 60),
        (3, 20, 21, 40),
    ] {
        let report = run(&parse(&format!(
            "{}\nflows: [{{source: 0, destination: {hops}, packets: {packets}, deadline: {deadline}, period: {period}}}]
policy: auction\nslots: {}",
            line(hops, 1.0),
            30 * period
        )));
        let each = report.flows[0].delivered as f64 / 30.0;
        assert!(
            each > f64::from(1 + (deadline - hops) / 2) - 0.1,
            "{each} over {hops} hops"
        );
    }
}

#[test]
fn sensors_that_report_together_keep_their_relay_busy() {
    let each = |item: fn(u32) -> String| Vec::from_iter((0..20).map(item)).join(", ");
    let links = each(|sensor| format!("{{from: {sensor}, to: relay}}"));
    let flows = each(|sensor| {
        format!("{{source: {sensor}, destination: sink, packets: 1, deadline: 20, period: 100}}")
    });
    assert_reaches(
        &format!("links: [{links}, {{from: relay, to: sink}}]\nflows: [{flows}]"),
        0.1,
    );
}

#[test]
fn on_lossy_bursts_it_keeps_up_with_least_laxity() {
    for pattern in ["rate: 20, period: 100", "rate: 2, active: 10, idle: 100"] {
        let flow = format!("source: 0, destination: 4, arrivals: poisson, deadline: 30, {pattern}");
        let yaml = format!("scale: 4\n{}\nflows: [{{{flow}}}]", line(4, 0.9));
        assert_reaches(&yaml, throughputs(&yaml, "least-laxity")[1]);
    }
}

#[test]
fn every_packet_crosses_a_long_line_even_with_no_slot_to_spare() {
    for (hops, deadline) in [(30, 30), (80, 100)] {
        let flow =
            format!("source: 0, destination: {hops}, packets: 1, period: 10, deadline: {deadline}");
        for radio in ["none", "ofdm"] {
            let yaml = format!(
                "{}\nflows: [{{{flow}}}]\nradio: {radio}\npolicy: auction\nslots: 1000",
                line(hops, 1.0)
            );
            assert_eq!(
                run(&parse(&yaml)).flows[0].on_time,
                Some(1.0),
                "{hops} hops"
            );
        }
    }
}
