//! What holds for every policy of the TSCH radio on every network.

use emu::{PolicyName, Report, Run};
use proptest::prelude::*;

use super::of_nodes;
use crate::support::{RandomNetwork, assert_conserved_and_timely, cases, parse, run};

/// Those that work nothing out from the whole network.
const LOCAL: &[&str] = &["orchestra", "priced-aloha"];
const CENTRAL: &[&str] = &["slotframe", "fixed-schedule"];

fn random(seed: u64, suffix: &str) -> RandomNetwork {
    RandomNetwork::new(seed, suffix, 1.0)
        .with_faults()
        .on_tsch()
        .with_a_goal()
}

proptest! {
    #![proptest_config(cases(40))]

    #[test]
    fn packets_are_counted_once_and_both_engines_give_the_same_bytes(seed: u64, threads in 1..=2_usize) {
        let network = random(seed, "");
        // Planning takes far longer than these runs, so the planners get only some of the networks.
        for policy in LOCAL.iter().chain(CENTRAL.iter().filter(|_| seed % 8 == 0)) {
            let scenario = parse(&network.yaml(policy));
            let direct = run(&scenario);
            assert_conserved_and_timely(&direct);
            // A unicast in every slot keeps a radio on for 4,896 µs of 10 ms.
            prop_assert!(of_nodes(&direct, "duty_cycle").iter().all(|&share| share <= 0.4896));
            let actors = Run::new(&scenario).threads(threads).execute().unwrap();
            let bytes = |report| serde_json::to_string(report).unwrap();
            prop_assert_eq!(bytes(&actors), bytes(&direct), "{}", policy);
            prop_assert_eq!(&parse(&scenario.to_yaml()), &scenario);
        }
    }

    #[test]
    fn a_run_that_is_stopped_counts_the_copies_of_a_packet_as_one(seed: u64, slots in 61..160) {
        let scenario = parse(&random(seed, "").yaml(PolicyName::Orchestra.as_str()));
        let mut simulation = Run::new(&scenario).start().unwrap();
        (0..slots).for_each(|_| simulation.step().unwrap());
        assert_conserved_and_timely(&simulation.finish().unwrap());
    }

    #[test]
    fn neither_the_order_of_links_nor_a_disconnected_network_changes_a_count(seed: u64) {
        let mut alone = random(seed, "a");
        // Under `all`, no two networks are disconnected.
        alone.rule = alone.rule.filter(|&rule| rule != "all");
        let other = random(!seed, "b");
        let mut both = alone.clone();
        both.links.extend(other.links);
        both.conflicts.extend(other.conflicts);
        both.flows.splice(..0, other.flows.clone());
        let both = both.shuffled();
        let counts = |report: Report, skip| -> Vec<_> {
            let flows = report.flows.into_iter().skip(skip);
            flows.map(|flow| (flow.arrived, flow.expired, flow.dropped, flow.delay)).collect()
        };
        for policy in LOCAL {
            let [first, second] = [&alone, &both].map(|network| run(&parse(&network.yaml(policy))));
            prop_assert_eq!(counts(first, 0), counts(second, other.flows.len()), "{}", policy);
        }
    }
}
