//! `auction` and the bidding baselines against exact values. `manual` checks the tables of
//! `docs/results/auction.md`.

use crate::support::{assert_frequency, parse, run, topology};

#[test]
fn one_sender_gets_the_exact_optimum() {
    // Hou, Borkar and Kumar's region gives 0.586667 a slot.
    let report = run(&parse(
        "{policy: auction, slots: 60000, links: [{from: s, to: a, reliability: 0.8},
          {from: s, to: b, reliability: 0.6}], flows: [
          {source: s, destination: a, rate: 1, period: 3, deadline: 3},
          {source: s, destination: b, rate: 1, period: 3, deadline: 3}]}",
    ));
    // Two half-widths are four standard errors.
    let tolerance = 2.0 * report.weighted_throughput_ci95.unwrap();
    assert!(
        (report.weighted_throughput - 0.586667).abs() < tolerance,
        "{report}"
    );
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
          auction: {progress: 0}, bidding: {temperature: 0.016},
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
fn links_that_claim_in_one_tick_collide_only_if_their_whole_countdowns_agree() {
    // Equal bids agree in a timer's first digit if both exponential draws are on one side of 1.
    let above = f64::exp(-1.0);
    let digit = above * above + (1.0 - above) * (1.0 - above);
    for (countdown, agreement) in [(0, 1.0), (1, 0.5), (3, digit / 4.0)] {
        let report = run(&parse(&format!(
            "{{policy: least-laxity, slots: 8000, faults: {{backoff_slots: {}}},
              bidding: {{tail: 0.9, silence: 4}}, links: [{{from: a, to: z}}, {{from: b, to: z}}],
              flows: [{{source: a, destination: z, rate: 1, deadline: 1}},
                      {{source: b, destination: z, rate: 1, deadline: 1}}]}}",
            1 + countdown
        )));
        assert_frequency(report.collisions as f64 / 16_000.0, agreement, 8000);
    }
}

#[test]
fn the_unit_of_weight_does_not_matter() {
    let with_weight = |weight: f64| {
        let yaml = topology("fig5").replace("deadline:", &format!("weight: {weight:e}, deadline:"));
        run(&parse(&format!(
            "{yaml}radio: ofdm\npolicy: auction\nslots: 4000"
        )))
    };
    let plain = with_weight(1.0);
    for weight in [1e-8, 1e8] {
        let difference =
            with_weight(weight).weighted_throughput / weight - plain.weighted_throughput;
        assert!(
            difference.abs() < plain.weighted_throughput_ci95.unwrap(),
            "{weight}: {difference}"
        );
    }
}
