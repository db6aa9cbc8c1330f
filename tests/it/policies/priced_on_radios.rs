//! The paper's policies with a radio's ticks and channels.

use crate::support::{Folder, OPTIMA, TESTBED, assert_frequency, parse, run, topology};

/// Checks that `ofdm` keeps nine tenths of the throughput of continuous timers, before airtime.
fn assert_ticks_cost_little(network: &str, scale: u32, seeds: u32) {
    for policy in ["priced", "online"] {
        let total = |radio: &str| -> f64 {
            let yaml = format!(
                "{}policy: {policy}\nslots: 1500\n{radio}",
                topology(network)
            );
            let scenario = parse(&yaml).with_scale(scale).unwrap();
            let runs = (1..=seeds).map(|seed| run(&scenario.clone().with_seed(seed.into())));
            runs.map(|report| report.weighted_throughput).sum()
        };
        let kept = total("radio: ofdm") / total("");
        assert!(kept >= 0.9, "{network}, {policy}, scale {scale}: {kept}");
    }
}

/// The outer links of this line need little aggression, and the inner ones much.
#[test]
fn ticks_cost_little_where_aggressions_lie_far_apart() {
    assert_ticks_cost_little("fig3", 16, 3);
}

#[test]
#[ignore = "slow"]
fn ticks_cost_little_on_the_shipped_networks() {
    for (network, _) in OPTIMA {
        let seeds = if network.contains('-') { 1 } else { 3 };
        for scale in [4, 16] {
            assert_ticks_cost_little(network, scale, seeds);
        }
    }
}

#[test]
#[ignore = "needs ../shared"]
fn ticks_cost_little_on_the_testbed() {
    assert_ticks_cost_little(TESTBED, 4, 1);
}

#[test]
fn a_link_with_nothing_to_send_wins_no_tie() {
    // Equal links would each win half of the time, but these counters nearly always tie in the first round.
    let report = run(&parse(
        "radio: ofdm\nslots: 500\nplanning_rounds: 400
links: [{from: a, to: z, aggression: 1000000, capacity: 8}, {from: b, to: z, aggression: 1000000}]
flows: [{source: a, destination: z, rate: 1, deadline: 1}]",
    ));
    assert!(report.flows[0].on_time > Some(0.7), "{report}");
}

#[test]
fn the_audit_passes_with_ticks_and_a_radio_s_limits() {
    let folder = Folder::with("net.yaml", topology("fig5"));
    for policy in [
        "priced --set planning_rounds=400",
        "online --set warmup=400",
    ] {
        for radio in [
            "radio=ofdm",
            "radio.transceivers=2",
            "radio.half_duplex=true",
        ] {
            folder.text(&format!(
                "audit net.yaml --slots 100 --policy {policy} --set {radio}"
            ));
        }
    }
}

#[test]
fn links_keep_to_the_subchannels_that_are_channels_of_their_own() {
    for (policy, radio) in [("priced", ""), ("priced", "radio: ofdm"), ("online", "")] {
        let report = run(&parse(&format!(
            "policy: {policy}\nscale: 5\nslots: 2000\n{radio}
links: [{{from: a, to: b, reliability: [0.5, 0.5]}}]
flows: [{{source: a, destination: b, rate: 1, deadline: 1}}]"
        )));
        let link = &report.links[0];
        assert_eq!((link.share, link.collisions), (0.4, 0), "{report}");
        assert!(link.attempts > 2500, "{report}");
        assert_frequency(
            link.successes as f64 / link.attempts as f64,
            0.5,
            link.attempts,
        );
        if let Some(planned) = report.planned_throughput {
            assert!((planned - 0.2).abs() < 0.005, "{report}");
        }
    }
}
