//! Runs that no radio could repeat, and the causes that reports give for lost packets.

use emu::{LossCause, Report};

use crate::support::{Folder, assert_frequency, parse, run};

const RELAY: &str = "links: [{from: a, to: b}, {from: b, to: c}]
flows: [{source: a, destination: c, packets: 1, period: 10, deadline: 10, required: 0.9}]
slots: 3000\n";

fn warned(report: &Report, text: &str) -> bool {
    report.warnings.iter().any(|warning| warning.contains(text))
}

/// One flow over the link from a to b, which sends whenever it holds a packet.
fn one_hop(link: &str, flow: &str, settings: &str) -> Report {
    run(&parse(&format!(
        "{{policy: least-laxity, slots: 8000, links: [{{from: a, to: b, {link}}}], {settings}
          flows: [{{source: a, destination: b, packets: 1, {flow}}}]}}"
    )))
}

/// The cause and the place of a flow's largest loss.
fn largest_loss(report: &Report, flow: usize) -> (LossCause, &str) {
    let loss = &report.flows[flow].losses[0];
    (
        loss.cause,
        loss.link.as_deref().or(loss.node.as_deref()).unwrap_or(""),
    )
}

#[test]
fn nothing_is_met_in_a_data_part_that_is_shorter_than_a_header() {
    // Two ticks of 320 us leave 860 us, or 26 bytes at 250 kbit/s, of a slot of 1.5 ms. A header has 28.
    let radio = "radio: {profile: 802.15.4, slot: 1500us, ticks: 2}";
    let folder = Folder::with("s.yaml", format!("{RELAY}policy: priced\n{radio}"));
    let report = folder.json("run s.yaml");
    assert!(report["airtime"]["data"].as_f64().unwrap() > 0.5);
    assert_eq!(report["flows"][0]["met"], false);
    for key in ["net_throughput", "delivered_per_second"] {
        assert_eq!(report[key], 0.0, "{key}");
    }
    let refused = folder.emu("run s.yaml --strict").assert().code(1);
    let message = String::from_utf8_lossy(&refused.get_output().stderr);
    assert!(message.contains("26 bytes"), "{message}");

    let longer = folder.json("run s.yaml --set radio.slot=1600us");
    assert!(longer["net_throughput"].as_f64().unwrap() > 0.0);
}

#[test]
fn strict_passes_no_policy_that_disobeys_interference() {
    let folder = Folder::with("s.yaml", RELAY);
    folder.text("run s.yaml --strict --policy least-laxity");
    let flow = &folder.json("run s.yaml --policy relaxed")["flows"][0];
    assert!(flow["on_time"].as_f64().unwrap() > 0.99 && flow["met"].is_null());
    let refused = folder
        .emu("run s.yaml --strict --policy relaxed")
        .assert()
        .code(1);
    let message = String::from_utf8_lossy(&refused.get_output().stderr);
    assert!(message.contains("no radio could repeat"), "{message}");
}

#[test]
fn control_is_spread_over_no_more_channels_than_a_node_has_transceivers() {
    let control = |scale: u32, transceivers: &str| {
        let radio = format!("radio: {{profile: 802.15.4, transceivers: {transceivers}}}");
        let report = run(&parse(&format!(
            "{RELAY}policy: backpressure\nscale: {scale}\n{radio}"
        )));
        report.airtime.unwrap().control
    };
    let alone = control(1, "1");
    assert!(alone > 0.0);
    for (scale, transceivers, heard) in [(16, "1", 1.0), (16, "2", 2.0), (4, "none", 4.0)] {
        let ratio = alone / control(scale, transceivers);
        assert!((ratio - heard).abs() < 1e-9, "{ratio} with {transceivers}");
    }
}

#[test]
fn two_physical_channels_carry_two_packets_a_slot_whatever_the_scale() {
    let pairs = ["a, to: b", "c, to: d", "e, to: f", "g, to: h"];
    let links = pairs
        .map(|pair| format!("{{from: {pair}, reliability: [1, 1]}}"))
        .join(", ");
    let flows = pairs
        .map(|pair| {
            format!(
                "{{source: {}, packets: 1, deadline: 2}}",
                pair.replace("to", "destination")
            )
        })
        .join(", ");
    let policies = [
        "slotframe",
        "fixed-schedule",
        "auction",
        "least-laxity",
        "backpressure",
        "priced",
        "q-csma",
    ];
    for policy in policies {
        let scenario = parse(&format!(
            "{{policy: {policy}, scale: 4, slots: 200, planning_rounds: 100, interference: all, links: [{links}], flows: [{flows}]}}"
        ));
        assert!(scenario.warnings().concat().contains("use 2 of the 4"));
        let report = run(&scenario);
        let delivered: u64 = report.flows.iter().map(|flow| flow.delivered).sum();
        // The last measured packets have one more slot.
        assert!((1..=2 * 201).contains(&delivered), "{policy}: {delivered}");
        assert!(
            !warned(&report, "`scale` grows") && !warned(&report, "more subchannels"),
            "{policy}"
        );
    }
}

#[test]
fn a_report_says_that_one_number_fades_on_all_channels_together() {
    let fading = |reliability| {
        one_hop(
            reliability,
            "period: 10, deadline: 5, required: 0.999",
            "scale: 4, burst_length: 10,",
        )
    };
    let common = fading("reliability: 0.9");
    assert_eq!(largest_loss(&common, 0), (LossCause::Fade, "a->b"));
    assert!(warned(&common, "fades on all channels together"));
    assert!(warned(&common, "to fades on a->b"));
    assert!(!warned(
        &fading("reliability: [0.5, 0.5, 0.5, 0.5]"),
        "all channels together"
    ));
}

#[test]
fn losses_and_the_largest_delay_match_the_closed_form() {
    let report = one_hop("reliability: 0.5", "period: 4, deadline: 3", "");
    let flow = &report.flows[0];
    assert_eq!(largest_loss(&report, 0), (LossCause::Unreliable, "a->b"));
    assert_frequency(flow.losses[0].packets as f64 / 2000.0, 0.125, 2000);
    assert_eq!(flow.delay.as_ref().unwrap().max, 3);
    let row = format!("{} to failed attempts on a->b", flow.lost);
    assert!(report.to_string().contains(&row), "{report}");
}

#[test]
fn a_bad_channel_and_hidden_terminals_are_named_and_no_larger_scale_is_advised() {
    // With one subchannel, every packet meets the first entry.
    let locked = one_hop("reliability: [0, 1, 1, 1]", "period: 4, deadline: 1", "");
    assert_eq!(largest_loss(&locked, 0), (LossCause::BadChannel, "a->b"));
    assert!(warned(&locked, "a bad channel of a->b"));

    let hidden = run(&parse(
        "{policy: priced, slots: 2000, radio: {sensing: transmitters}, links: [{from: a, to: g}, {from: b, to: g}],
          flows: [{source: a, destination: g, packets: 1, period: 4, deadline: 4},
                  {source: b, destination: g, packets: 1, period: 4, deadline: 4}]}",
    ));
    assert_eq!(
        largest_loss(&hidden, 1),
        (LossCause::HiddenTerminal, "b->g")
    );
    assert!(warned(&hidden, "hidden terminals of b->g"));
    for report in [locked, hidden] {
        assert!(!warned(&report, "`scale` grows") && !warned(&report, "more subchannels"));
    }
}

#[test]
fn an_outage_is_named_although_the_policy_stops_trying() {
    for (event, cause, place) in [
        ("link: b->c, reliability: 0", LossCause::DeadLink, "b->c"),
        ("node: b, state: down", LossCause::NodeDown, "b"),
    ] {
        let report = run(&parse(&format!(
            "{RELAY}policy: auction\nfaults: {{events: [{{at: 1000, {event}}}]}}"
        )));
        assert_eq!(largest_loss(&report, 0), (cause, place));
        assert_eq!(report.flows[0].losses[0].packets, 200);
    }
}

#[test]
fn overload_is_charged_to_waiting_at_the_source() {
    let report = run(&parse(&format!(
        "{}policy: least-laxity\ninterference: none",
        RELAY.replace("1, period", "20, period")
    )));
    assert_eq!(largest_loss(&report, 0), (LossCause::Waiting, "a"));
    assert!(warned(&report, "to waiting at node a"));
}
