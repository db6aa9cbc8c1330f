//! The learner, which is told no reliability and no rate.

use emu::{PolicyName, Report};

use crate::support::{assert_frequency, parse, run, shipped};

#[test]
fn it_learns_to_deliver_nine_tenths_of_what_planning_does() {
    for name in ["fig3", "fig5", "diamond", "grid-light", "grid-heavy"] {
        let scenario = shipped(name)
            .with_scale(16)
            .unwrap()
            .with_slots(3000)
            .unwrap();
        let [online, priced] = [PolicyName::Online, PolicyName::Priced]
            .map(|policy| run(&scenario.clone().with_policy(policy)));
        let ratio = online.weighted_throughput / priced.weighted_throughput;
        assert!(ratio >= 0.9, "{name}: {ratio}");
        assert!(online.borrowed_in_warmup.unwrap() > 0.0);
        assert_eq!(online.borrowed, Some(0.0));
    }
}

fn learn(network: &str) -> Report {
    run(&parse(&format!(
        "policy: online\nscale: 8\nslots: 3000\n{network}"
    )))
}

#[test]
fn it_finds_the_reliable_detour_by_trying() {
    let report = learn(
        "interference: none
links:
  - {from: s, to: d, reliability: 0.05}
  - {from: s, to: dead, reliability: 0}
  - {from: dead, to: d}
  - {from: s, to: relay, reliability: 0.9}
  - {from: relay, to: d}
flows: [{source: s, destination: d, rate: 0.2, deadline: 2}]",
    );
    // The detour first, and if that fails the direct link in the last slot.
    let flow = &report.flows[0];
    assert_frequency(flow.on_time.unwrap(), 0.9 + 0.1 * 0.05, flow.arrived);
}

#[test]
fn the_reward_is_the_flow_s_weight() {
    let report = learn(
        "links: [{from: a, to: b, reliability: 0.5}]
flows:
  - {source: a, destination: b, rate: 1, deadline: 1, weight: 2}
  - {source: a, destination: b, rate: 0.5, deadline: 1, weight: 6}",
    );
    // The light flow fills what the heavy one leaves, so an attempt is worth 0.5 × 2.
    let price = report.links[0].price.unwrap();
    assert!((price - 1.0).abs() < 0.15, "{price}");
    assert_frequency(
        report.flows[1].on_time.unwrap(),
        0.5,
        report.flows[1].arrived,
    );
    assert!(report.flows[0].throughput > 0.18);
}

#[test]
fn heavy_overload_and_long_deadlines_do_not_make_it_collapse() {
    for flow in [
        "rate: 5, arrivals: poisson, deadline: 10",
        "rate: 0.8, deadline: 40",
    ] {
        let report = learn(&format!(
            "links: [{{from: a, to: b, reliability: 0.5}}, {{from: b, to: c, reliability: 0.5}}]
flows: [{{source: a, destination: c, {flow}}}]"
        ));
        // A delivery takes four attempts on one band.
        assert!(report.weighted_throughput > 0.6 * 0.25, "{flow}: {report}");
    }
}

#[test]
fn a_warm_up_too_short_to_learn_in_gets_a_warning() {
    let yaml = "warmup: 200
links: [{from: a, to: b}]
flows: [{source: a, destination: b, rate: 0.5, deadline: 2}]";
    assert!(parse(yaml).warnings().is_empty());
    let warnings = parse(yaml).with_policy(PolicyName::Online).warnings();
    assert!(warnings[0].contains("learns only in the warm-up"));
}
