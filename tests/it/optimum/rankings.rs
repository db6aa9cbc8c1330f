//! The ranking of `emu compare` agrees with its verdicts.

use emu::PolicyName::{
    self, Auction, FixedSchedule, LeastLaxity, Priced, QCsma, Relaxed, Slotframe,
};
use emu::{Compare, Comparison, PolicyResult};
use proptest::prelude::*;

use crate::support::{RandomNetwork, assert_frequency, cases, parse, shipped};

/// A control loop over two hops, whose second link also carries a stream of its own, at 1.4 times their usual load.
const LOADED_RELAY: &str = "radio: 802.15.4
slots: 200s
links: [{from: a, to: b, reliability: 0.9}, {from: b, to: c, reliability: 0.9}]
flows:
- {name: f, source: a, destination: c, packets: 1.4, period: 100ms, deadline: 60ms, required: 99%}
- {name: g, source: b, destination: c, rate: 0.028, deadline: 100ms, required: 90%}
";

fn compare(yaml: &str, policies: &[PolicyName], seeds: u32) -> Comparison {
    let compare = Compare::new(&parse(yaml)).only(policies).seeds(seeds);
    compare.execute().unwrap()
}

/// Checks that no policy meets more than one ranked above it, or as many while it misses fewer.
#[track_caller]
fn assert_agrees_with_verdicts(comparison: &Comparison) {
    let standing = |name: &String| {
        let mut rows = comparison.policies.iter();
        let row = rows.find(|row| row.policy == *name).unwrap();
        (std::cmp::Reverse(row.flows_met), row.flows_missed)
    };
    assert!(
        comparison.ranking.iter().map(standing).is_sorted(),
        "{comparison}"
    );
    let most_met = comparison.policies.iter().map(|row| row.flows_met).max();
    let best = comparison.best.as_ref().map(standing);
    assert_eq!(best.map(|(met, _)| met.0), most_met, "{comparison}");
}

#[test]
fn two_seeds_know_what_one_and_three_do() {
    for seeds in 1..=3 {
        let comparison = compare(LOADED_RELAY, &[Auction, Slotframe, QCsma, Priced], seeds);
        let flow = &comparison.policies[3].flows[0];
        assert_eq!(flow.met, Some(false), "{comparison}");
        assert_agrees_with_verdicts(&comparison);
    }
}

#[test]
fn a_fair_objective_is_measured_against_the_bound_for_the_packets_that_came() {
    let comparison = compare(
        &format!("{LOADED_RELAY}objective: proportional"),
        &[Auction],
        1,
    );
    let row = &comparison.policies[0];
    // The bound lets nearly every packet through, so the fraction is the geometric mean of the on-time fractions.
    let on_time = row.flows.iter().map(|flow| flow.on_time.unwrap());
    let (fraction, expected) = (
        row.utility_fraction_of_bound.unwrap(),
        on_time.product::<f64>().sqrt(),
    );
    assert!(
        (fraction - expected).abs() < 0.002 && fraction > 0.985,
        "{comparison}"
    );
    assert!(row.utility.unwrap() / comparison.utility_upper_bound < 0.97);
    assert!(
        comparison
            .to_string()
            .contains(&format!("{:.1}%", 100.0 * fraction))
    );
}

#[test]
#[ignore = "slow"]
fn the_best_policy_for_the_plant_meets_all_seven_requirements() {
    let comparison = Compare::new(&shipped("plant")).execute().unwrap();
    assert_agrees_with_verdicts(&comparison);
    let mut rows = comparison.policies.iter();
    let best = rows.find(|row| Some(&row.policy) == comparison.best.as_ref());
    assert_eq!(best.unwrap().flows_met, 7, "{comparison}");
}

#[test]
fn seeds_that_are_each_too_short_settle_a_requirement_together() {
    let yaml = "slots: 1500\nlinks: [{from: a, to: b}]
flows: [{source: a, destination: b, packets: 1, deadline: 1, required: 99.9%}]";
    let [one, four] = [1, 4].map(|seeds| compare(yaml, &[FixedSchedule], seeds));
    assert_eq!(
        (one.policies[0].flows_undecided, four.policies[0].flows_met),
        (1, 1)
    );
    let warns = |comparison: &Comparison| comparison.warnings.concat().contains("had 1500 packets");
    assert!(warns(&one) && !warns(&four));
}

#[test]
fn each_verdict_has_its_word_and_a_miss_has_its_losses_and_their_cause() {
    let yaml = "radio: 802.15.4\nslots: 8000
links: [{from: a, to: b, reliability: 0.5}, {from: c, to: d}, {from: e, to: f}]
flows:
- {name: lossy, source: a, destination: b, packets: 1, period: 4, deadline: 2, required: 90%}
- {name: sound, source: c, destination: d, packets: 1, period: 4, deadline: 1, required: 90%}
- {name: rare, source: e, destination: f, packets: 1, period: 400, deadline: 1, required: 99%}";
    let comparison = compare(yaml, &[LeastLaxity], 2);
    let lossy = &comparison.policies[0].flows[0];
    assert_frequency(lossy.lost as f64 / 4000.0, 0.25, 4000);
    assert_eq!((lossy.delay_max, lossy.delay_max_ms), (Some(2), Some(20.0)));
    let text = comparison.to_string();
    let has_line = |start: &str, end: &str| {
        let mut lines =
            (text.lines()).map(|line| Vec::from_iter(line.split_whitespace()).join(" "));
        lines.any(|line| line.starts_with(start) && line.ends_with(end))
    };
    let cause = format!("{0} of 4000 {0} to failed attempts on a->b", lossy.lost);
    for (start, end) in [
        ("lossy", " missed"),
        ("sound", " met"),
        ("rare", " undecided"),
        ("lossy", " 20"),
        ("least-laxity", &cause),
    ] {
        assert!(has_line(start, end), "{start} ... {end} in\n{text}");
    }
}

#[test]
fn what_no_radio_could_repeat_is_neither_met_nor_best() {
    // Six ticks take all of this slot, and only a schedule needs none.
    let yaml = "radio: {profile: 802.15.4, slot: 1920us}\nslots: 2000\nobjective: max-min
planning_rounds: 100\nlinks: [{from: a, to: b}]
flows: [{source: a, destination: b, packets: 1, period: 4, deadline: 4, required: 50%}]";
    let verdict = |row: &PolicyResult| row.flows[0].met;
    let comparison = compare(yaml, &[Priced, FixedSchedule], 2);
    assert_eq!(
        Vec::from_iter(comparison.policies.iter().map(verdict)),
        [Some(false), Some(true)]
    );
    assert_eq!(comparison.ranking, ["fixed-schedule"]);
    assert!(comparison.to_string().contains("no airtime"));
    assert_eq!(compare(yaml, &[Priced], 1).best, None);

    let comparison = compare(&yaml.replace("1920us", "10ms"), &[Relaxed], 2);
    let row = &comparison.policies[0];
    assert!(row.flows[0].on_time > Some(0.9));
    assert_eq!(
        (verdict(row), row.flows_met, &comparison.best),
        (None, 0, &None)
    );
}

proptest! {
    #![proptest_config(cases(12))]

    #[test]
    fn the_best_policy_never_meets_fewer_requirements_than_another(
        seed: u64,
        required in 1..100,
        seeds in 1..4_u32,
    ) {
        let mut network = RandomNetwork::new(seed, "", 1.0);
        network.scale = network.scale.min(4);
        let yaml = network.yaml("priced").replace("deadline:", &format!("required: {required}%, deadline:"));
        assert_agrees_with_verdicts(&compare(&yaml, &[Relaxed, QCsma, FixedSchedule, LeastLaxity], seeds));
    }
}
