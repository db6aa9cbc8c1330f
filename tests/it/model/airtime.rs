//! Radios: airtime counted by hand, times with units, and traffic stated in packets or spells.

use emu::{Engine, HeldPacket, LocalFlow, LocalLink, Policy, Run, Scenario};

use crate::support::{Folder, assert_frequency, parse, run};

const LINE: &str = "slots: 1000\nplanning_rounds: 50\ninterference: none
links: [{from: a, to: b}, {from: x, to: b}, {from: b, to: c}]
flows: [{source: a, destination: c, rate: 1, deadline: 2}]\n";

#[track_caller]
fn assert_close(value: f64, expected: f64) {
    assert!((value - expected).abs() < 1e-9, "{value}, not {expected}");
}

fn one_link(settings: &str, flow: &str) -> String {
    format!(
        "{{policy: least-laxity, links: [{{from: a, to: b}}], {settings},
          flows: [{{source: a, destination: b, {flow}}}]}}"
    )
}

#[test]
fn contention_is_the_ticks_that_a_policy_uses() {
    for (policy, ticks) in [
        ("fixed-schedule", 0.0),
        ("q-csma", 10.0),
        ("auction", 15.0),
        ("priced", 32.0),
    ] {
        let report = run(&parse(&format!("{LINE}radio: ofdm\npolicy: {policy}")));
        let airtime = report.airtime.unwrap();
        assert_close(airtime.contention, ticks * 9.0 / 2000.0);
        assert_close(airtime.data, 1.0 - airtime.contention - airtime.control);
        assert_close(
            report.net_throughput.unwrap(),
            report.weighted_throughput * airtime.data,
        );
    }
    assert!(run(&parse(LINE)).airtime.is_none());
}

/// Advertises a new number in every slot.
#[derive(Clone)]
struct Advertiser(f64);

impl Policy for Advertiser {
    fn advertise(&mut self, _: &LocalFlow, _: &[LocalLink]) -> Option<f64> {
        self.0 += 1.0;
        Some(self.0)
    }

    fn bid(&mut self, _: &HeldPacket, _: &LocalLink) -> f64 {
        1.0
    }
}

#[test]
fn control_is_the_busiest_neighbourhoods_bytes_with_a_broadcast_counted_once() {
    let advertising = |settings: &str| {
        let scenario = parse(&format!("{LINE}{settings}"));
        let run = Run::new(&scenario).engine(Engine::Direct);
        run.policy("advertiser", Advertiser(0.0)).execute().unwrap()
    };
    // b and c each send a flow's number and its advert, b to two nodes at once.
    let bits = |header: f64| 2.0 * (8.0 + header) * 8.0;
    let control = |settings| advertising(settings).airtime.unwrap().control;
    assert_close(control("radio: ofdm"), bits(43.0) / (6e6 * 0.002));
    assert_close(
        control("radio: ofdm\nscale: 4"),
        bits(43.0) / (4.0 * 6e6 * 0.002),
    );
    assert_close(control("radio: 802.15.4"), bits(28.0) / (250e3 * 0.01));

    let too_slow = advertising("radio: {bitrate: 1000}");
    assert_eq!(too_slow.net_throughput, Some(0.0));
    assert!(
        too_slow
            .warnings
            .iter()
            .any(|warning| warning.contains("no airtime is left"))
    );
}

#[test]
fn times_become_slots_and_slots_become_seconds() {
    let flow = "packets: 3, period: 50ms, deadline: 9ms";
    let folder = Folder::with(
        "s.yaml",
        one_link("radio: ofdm, scale: 2, slots: 10s", flow),
    );
    let report = folder.json("run s.yaml");
    let flow = &report["flows"][0];
    assert_eq!(
        (&report["slots"], &flow["arrived"]),
        (&5000.into(), &600.into())
    );
    assert_close(flow["delivered_per_second"].as_f64().unwrap(), 60.0);
    // Two of the three go in the first slot.
    assert_close(flow["delay_ms"]["mean"].as_f64().unwrap(), 2.0 * 4.0 / 3.0);

    let warning = folder.json("check s.yaml")["warnings"][0].to_string();
    assert!(warning.contains("9ms` is rounded down to 4"), "{warning}");

    let slower = folder.json("run s.yaml --set radio.slot=5ms");
    assert_eq!(
        (&slower["slots"], &slower["flows"][0]["arrived"]),
        (&2000.into(), &600.into())
    );
    folder.fails("run s.yaml --set radio.slot=4ms", 2, "whole");
}

#[test]
fn traffic_that_cannot_be_meant_is_refused() {
    for (settings, flow, cause) in [
        ("scale: 1", "rate: 1, deadline: 10ms", "radio"),
        ("radio: ofdm", "rate: 1, deadline: 1ms", "slot"),
        ("radio: ofdm", "rate: 1, deadline: 5, period: 3ms", "whole"),
        ("scale: 1", "rate: 1, packets: 1, deadline: 5", "packets"),
        ("scale: 1", "deadline: 5", "rate"),
        ("scale: 1", "rate: 1, deadline: 5, active: 4", "idle"),
    ] {
        let error = Scenario::from_yaml(&one_link(settings, flow))
            .unwrap_err()
            .to_string();
        assert!(error.lines().next().unwrap().contains(cause), "{error}");
    }
}

#[test]
fn spells_have_their_mean_lengths() {
    let slots = 100_000;
    let report = |deadline: u32| {
        let flow = format!("packets: 2, deadline: {deadline}, active: 4, idle: 12");
        run(&parse(&one_link(&format!("slots: {slots}"), &flow)))
    };
    // The chain forgets at the rate 1/4 + 1/12, so five slots count as one independent trial.
    let sent_at_once = report(1);
    assert_frequency(sent_at_once.flows[0].offered / 2.0, 0.25, slots / 5);
    // With a slot to spare, one more packet gets through at the end of each spell.
    let extra = report(2).weighted_throughput - sent_at_once.weighted_throughput;
    assert_frequency(extra, 1.0 / 16.0, slots);
}

#[test]
fn comparisons_sweeps_and_pages_show_the_same_net_throughput() {
    let folder = Folder::with("s.yaml", format!("{LINE}radio: ofdm\npolicy: auction"));
    let net = folder.json("run s.yaml --html page.html")["net_throughput"].to_string();
    let row = &folder.json("compare s.yaml --policy auction")["policies"][0];
    assert_eq!(row["net_throughput"].to_string(), net);
    folder.write(
        "e.yaml",
        "scenario: s.yaml\nvary: {radio.tick: [9us, 20us]}",
    );
    folder.text("sweep e.yaml --out out");
    for file in ["page.html", "out/results.csv", "out/summary.csv"] {
        assert!(folder.read_text(file).contains(&net), "{file}");
    }
    assert!(
        folder
            .path("out/plots/net-throughput-vs-radio.tick.svg")
            .exists()
    );
}
