//! What holds for every policy on every network.

use emu::{LinkReport, PolicyName, Report, Run};
use proptest::prelude::*;

use crate::support::{RandomNetwork, assert_conserved_and_timely, cases, parse, run};

/// Every policy but those that solve a problem over the whole network.
fn local_policies() -> impl Iterator<Item = &'static PolicyName> {
    PolicyName::ALL
        .iter()
        .filter(|&&policy| ![PolicyName::FixedSchedule, PolicyName::Slotframe].contains(&policy))
}

fn run_under(network: &RandomNetwork, policy: &PolicyName) -> Report {
    run(&parse(&network.yaml(policy.as_str())))
}

fn sorted_links(report: &Report, suffix: &str) -> Vec<LinkReport> {
    let mut links: Vec<_> = report
        .links
        .iter()
        .filter(|link| link.from.ends_with(suffix))
        .cloned()
        .collect();
    links.sort_by(|a, b| (&a.from, &a.to).cmp(&(&b.from, &b.to)));
    links
}

proptest! {
    #![proptest_config(cases(30))]

    #[test]
    fn packets_are_conserved_timely_and_never_collide(seed: u64, faulty: bool) {
        let network = RandomNetwork::new(seed, "", 1.0);
        let network = if faulty { network.with_faults() } else { network };
        for policy in PolicyName::ALL {
            let report = run_under(&network, policy);
            assert_conserved_and_timely(&report);
            prop_assert_eq!(report.collisions, 0, "{}", policy);
            let borrowed = report.links.iter().any(|link| link.borrowed > 0);
            prop_assert!(!borrowed || *policy == PolicyName::Relaxed, "{}", policy);
        }
    }

    #[test]
    fn engines_and_thread_counts_give_the_same_bytes(seed: u64, faults in 0..3) {
        let network = RandomNetwork::new(seed, "", 1.0);
        let network = if faults > 0 { network.with_faults() } else { network };
        let mut network = if faults > 1 { network.with_imperfect_contention() } else { network };
        network.scale = network.scale.min(5);
        for policy in PolicyName::ALL {
            let scenario = parse(&network.yaml(policy.as_str()));
            let direct = run(&scenario);
            assert_conserved_and_timely(&direct);
            for threads in [1, 2] {
                let actors = Run::new(&scenario).threads(threads).execute().unwrap();
                let bytes = |report| serde_json::to_string(report).unwrap();
                prop_assert_eq!(bytes(&actors), bytes(&direct), "{} threads", threads);
            }
        }
    }

    #[test]
    fn under_radio_limits_and_goals_packets_are_conserved_and_engines_agree(seed: u64, faulty: bool) {
        let network = RandomNetwork::new(seed, "", 1.0);
        let mut network = if faulty { network.with_faults() } else { network };
        network.scale = network.scale.min(5);
        let network = network.with_radio_limits().with_a_goal();
        for policy in PolicyName::ALL {
            let scenario = parse(&network.yaml(policy.as_str()));
            let direct = run(&scenario);
            assert_conserved_and_timely(&direct);
            let actors = Run::new(&scenario).threads(1 + usize::from(faulty)).execute().unwrap();
            let bytes = |report| serde_json::to_string(report).unwrap();
            prop_assert_eq!(bytes(&actors), bytes(&direct), "{}", policy);
            prop_assert_eq!(&parse(&scenario.to_yaml()), &scenario);
        }
    }

    #[test]
    fn reordering_links_changes_nothing(seed: u64) {
        let network = RandomNetwork::new(seed, "", 1.0).with_faults();
        let shuffled = network.clone().shuffled();
        for policy in PolicyName::ALL {
            let (first, second) = (run_under(&network, policy), run_under(&shuffled, policy));
            prop_assert_eq!(&first.flows, &second.flows, "{}", policy);
            prop_assert_eq!(sorted_links(&first, ""), sorted_links(&second, ""), "{}", policy);
        }
    }

    #[test]
    fn a_disconnected_network_with_other_weights_changes_no_count(seed: u64, faulty: bool) {
        let alone = RandomNetwork::new(seed, "a", 1.0);
        let mut alone = if faulty { alone.with_faults().with_imperfect_contention() } else { alone.with_a_goal() };
        // Under `all`, no two networks are disconnected.
        alone.rule = alone.rule.filter(|&rule| rule != "all");
        let other = RandomNetwork::new(!seed, "b", 40.0);
        let mut both = alone.clone();
        both.links.splice(..0, other.links);
        both.conflicts.extend(other.conflicts);
        both.flows.splice(..0, other.flows.clone());
        let counts = |report: &Report, skip| -> Vec<_> {
            let flows = report.flows.iter().skip(skip);
            flows.map(|flow| (flow.arrived, flow.expired, flow.dropped, flow.in_flight, flow.delay.clone())).collect()
        };
        for policy in local_policies() {
            let (first, second) = (run_under(&alone, policy), run_under(&both, policy));
            prop_assert_eq!(counts(&first, 0), counts(&second, other.flows.len()), "{}", policy);
            prop_assert_eq!(sorted_links(&first, "a"), sorted_links(&second, "a"), "{}", policy);
        }
    }

    #[test]
    fn policies_see_the_same_arrivals_whatever_their_warm_up(seed: u64) {
        let network = RandomNetwork::new(seed, "", 1.0);
        let arrived = |policy: &str, warmup: &str| -> Vec<u64> {
            let yaml = network.yaml(policy).replace("warmup: 60", warmup);
            run(&parse(&yaml)).flows.iter().map(|flow| flow.arrived).collect()
        };
        prop_assert_eq!(arrived("priced", "warmup: 0"), arrived("auction", "warmup: 7"));
    }
}
