//! Bidders whose attempts go unacknowledged move to another subchannel, or back off.

use emu::Report;
use proptest::prelude::*;

use crate::support::{assert_frequency, cases, optimum, parse, run, topology};

const BIDDERS: [&str; 3] = ["auction", "least-laxity", "backpressure"];
const HIDDEN: &str = "radio: {profile: 802.15.4, sensing: transmitters}";

/// The texts for 0 to `count` − 1, as the items of a list.
fn each(count: u32, item: impl Fn(u32) -> String) -> String {
    Vec::from_iter((0..count).map(item)).join(", ")
}

fn under(policy: &str, settings: &str, links: &str, flows: &str) -> Report {
    run(&parse(&format!(
        "{{policy: {policy}, {settings}, links: [{links}], flows: [{flows}]}}"
    )))
}

fn on_time(report: &Report) -> f64 {
    let flows = report.flows.iter();
    flows.clone().map(|flow| flow.delivered as f64).sum::<f64>()
        / flows.map(|flow| flow.arrived as f64).sum::<f64>()
}

/// Sensors that cannot hear each other, and all report to one gateway in the same slot.
fn hidden_sensors(policy: &str, sensors: u32, settings: &str, more_links: &str) -> Report {
    let links = each(sensors, |at| format!("{{from: s{at}, to: g}}")) + more_links;
    let deadline = 40 + 5 * sensors;
    let flows = each(sensors, |at| {
        format!(
            "{{source: s{at}, destination: g, packets: 1, period: {}, deadline: {deadline}}}",
            2 * deadline
        )
    });
    under(
        policy,
        &format!("{HIDDEN}, slots: 8000, {settings}"),
        &links,
        &flows,
    )
}

#[test]
fn a_hidden_pair_gets_through_only_by_backing_off() {
    for policy in BIDDERS {
        for between in ["", ", {from: s0, to: s1, reliability: 0}"] {
            let [with, without] = ["scale: 1", "bidding: {backoff: 0}"]
                .map(|settings| on_time(&hidden_sensors(policy, 2, settings, between)));
            assert!(
                with >= 0.99 && without == 0.0,
                "{policy}: {with}, {without}"
            );
        }
    }
}

#[test]
fn many_hidden_sensors_get_through_to_one_transceiver() {
    for (sensors, scale) in [(5, 1), (20, 1), (20, 16)] {
        let report = hidden_sensors("auction", sensors, &format!("scale: {scale}"), "");
        assert!(on_time(&report) > 0.95, "{report}");
    }
}

#[test]
fn saturated_sources_do_not_shut_out_the_relays_that_they_cannot_hear() {
    let report = run(&parse(&format!(
        "{}policy: auction\nslots: 3000\nradio: {{sensing: transmitters}}",
        topology("fig3")
    )));
    assert!(
        report.weighted_throughput > 0.8 * optimum("fig3"),
        "{report}"
    );
}

#[test]
fn a_link_that_has_backed_off_during_an_outage_resumes() {
    let events = "{at: 0, link: a->b, reliability: 0}, {at: 2000, link: a->b, reliability: 1}";
    for policy in BIDDERS {
        let settings = format!("{HIDDEN}, slots: 4000, faults: {{events: [{events}]}}");
        let flow = "{source: a, destination: b, packets: 1, period: 2, deadline: 10}";
        let report = under(policy, &settings, "{from: a, to: b}", flow);
        // Half of the packets come after the outage.
        assert!(on_time(&report) > 0.45, "{report}");
    }
}

#[test]
fn ordinary_losses_cause_no_backoff() {
    for (sensing, deadline) in [("conflicts", 12), ("transmitters", 6)] {
        let report = under(
            "least-laxity",
            &format!("radio: {{sensing: {sensing}}}, slots: 60000"),
            "{from: a, to: b, reliability: 0.3}",
            &format!("{{source: a, destination: b, packets: 1, period: 12, deadline: {deadline}}}"),
        );
        assert_frequency(on_time(&report), 1.0 - 0.7_f64.powi(deadline), 5000);
    }
}

/// Links that all conflict, each with a packet in every slot that cannot wait.
fn equal_bids(policy: &str, links: u32, reliability: &str, settings: &str) -> Report {
    under(
        policy,
        &format!("interference: all, slots: 500, {settings}"),
        &each(links, |at| {
            format!("{{from: s{at}, to: d{at}, reliability: {reliability}}}")
        }),
        &each(links, |at| {
            format!("{{source: s{at}, destination: d{at}, packets: 1, deadline: 1}}")
        }),
    )
}

#[test]
fn equal_bids_spread_over_the_subchannels() {
    for policy in BIDDERS {
        for (links, radio) in [
            (4, "radio: 802.15.4"),
            (12, "radio: ofdm"),
            (4, "faults: {backoff_slots: 1}"),
            (4, HIDDEN),
        ] {
            let report = equal_bids(policy, links, "1", &format!("scale: {links}, {radio}"));
            assert!(on_time(&report) >= 0.95, "{radio}: {report}");
        }
    }
}

#[test]
fn bidders_fill_the_physical_channels_and_use_none_twice() {
    for policy in BIDDERS {
        for scale in [4, 70] {
            let report = equal_bids(policy, 4, "[1, 1]", &format!("scale: {scale}"));
            assert_eq!((on_time(&report), report.collisions), (0.5, 0), "{report}");
        }
    }
}

proptest! {
    #![proptest_config(cases(24))]

    #[test]
    fn a_period_that_matches_the_hopping_list_locks_onto_no_dead_channel(
        policy in prop::sample::select(&BIDDERS[..]),
        channels in 2..=16_u32,
        dead in 0..16_u32,
        offset in 0..16_u32,
    ) {
        // With the second offset, every release finds subchannel 0 on the dead channel.
        for offset in [offset % channels, dead % channels] {
            let list = each(channels, |at| u8::from(at != dead % channels).to_string());
            let report = under(
                policy,
                &format!("radio: 802.15.4, scale: {channels}, slots: 1000"),
                &format!("{{from: a, to: b, reliability: [{list}]}}"),
                &format!("{{source: a, destination: b, packets: 1, period: {channels}, offset: {offset}, deadline: 1}}"),
            );
            prop_assert!(on_time(&report) > 0.98, "{report}");
        }
    }
}
