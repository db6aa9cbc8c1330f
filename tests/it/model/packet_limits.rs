//! `radio.queue` and `radio.retries` on the radios that have a mini-slot.

use emu::{Engine, HeldPacket, LocalLink, LossCause, Policy, PolicyName, Report, Run};
use proptest::prelude::*;

use crate::support::{RandomNetwork, assert_frequency, cases, parse, run};

/// Sends whatever it has.
#[derive(Clone)]
struct Eager;

impl Policy for Eager {
    fn bid(&mut self, packet: &HeldPacket, _: &LocalLink) -> f64 {
        1.0 / f64::from(packet.slots_left)
    }
}

/// The reports of `policies`, and of a user's own.
fn run_under(yaml: &str, policies: &[PolicyName]) -> Vec<Report> {
    let scenario = parse(yaml);
    let own = Run::new(&scenario)
        .policy("own", Eager)
        .engine(Engine::Direct);
    let listed = policies
        .iter()
        .map(|&policy| run(&scenario.clone().with_policy(policy)));
    listed.chain([own.execute().unwrap()]).collect()
}

#[test]
fn a_packet_has_its_retries_afresh_on_each_hop() {
    for retries in [0, 2] {
        let yaml = format!(
            "{{radio: {{retries: {retries}}}, interference: none, slots: 30000, warmup: 1000, planning_rounds: 100, slotframe: {{effort: 0.03}},
              links: [{{from: a, to: b, reliability: 0.4}}, {{from: b, to: c, reliability: 0.7}}],
              flows: [{{source: a, destination: c, packets: 1, period: 20, deadline: 60}}]}}"
        );
        let crosses = |reliability: f64| 1.0 - (1.0 - reliability).powi(retries + 1);
        for report in run_under(&yaml, PolicyName::ALL) {
            let flow = &report.flows[0];
            assert!(flow.expired * 100 < flow.arrived, "{}", report.policy);
            assert_frequency(
                flow.on_time.unwrap(),
                crosses(0.4) * crosses(0.7),
                flow.arrived,
            );
            let is_link = |loss: &&emu::Loss| loss.link.as_deref() == Some("a->b");
            let at_first: u64 = flow
                .losses
                .iter()
                .filter(is_link)
                .map(|loss| loss.packets)
                .sum();
            assert_frequency(
                at_first as f64 / flow.arrived as f64,
                1.0 - crosses(0.4),
                flow.arrived,
            );
        }
    }
}

#[test]
fn a_full_source_refuses_as_many_as_its_markov_chain_says() {
    let (arrival, service) = (0.5, 0.6);
    for most in [1, 3] {
        let yaml = format!(
            "{{radio: {{queue: {most}}}, slots: 30000, warmup: 100, planning_rounds: 100, slotframe: {{effort: 0.03}},
              links: [{{from: a, to: b, reliability: {service}}}],
              flows: [{{source: a, destination: b, rate: {arrival}, deadline: 40}}]}}"
        );
        // The packets held before a slot's arrival are a birth-death chain. A full node takes none, and so shrinks more often.
        let mut weights = vec![1.0];
        for held in 1..=most {
            let shrinks = if held == most {
                service
            } else {
                (1.0 - arrival) * service
            };
            weights.push(weights[held - 1] * arrival * (1.0 - service) / shrinks);
        }
        let full = weights[most] / weights.iter().sum::<f64>();
        let policies = [
            PolicyName::LeastLaxity,
            PolicyName::Priced,
            PolicyName::Slotframe,
        ];
        for report in run_under(&yaml, &policies) {
            let flow = &report.flows[0];
            // Refusals come in runs, so about four packets count as one trial.
            assert_frequency(
                flow.dropped as f64 / flow.arrived as f64,
                full,
                flow.arrived / 4,
            );
            let loss = &flow.losses[0];
            assert_eq!(
                (loss.cause, loss.node.as_deref()),
                (LossCause::QueueFull, Some("a"))
            );
        }
    }
}

#[test]
fn a_full_relay_favours_no_neighbour_and_a_destination_needs_no_room() {
    let yaml = |destination: &str| {
        format!(
            "{{radio: {{queue: 1}}, interference: none, slots: 4000,
              links: [{{from: a, to: r}}, {{from: b, to: r}}, {{from: r, to: z}}],
              flows: [{{source: a, destination: {destination}, packets: 1, deadline: 2}},
                      {{source: b, destination: {destination}, packets: 1, deadline: 2}}]}}"
        )
    };
    for report in run_under(&yaml("z"), &[PolicyName::LeastLaxity]) {
        // Two come in each slot, as the one before them leaves.
        assert_eq!(report.weighted_throughput, 1.0);
        assert_frequency(report.flows[0].on_time.unwrap(), 0.5, 4000);
    }
    for report in run_under(&yaml("r"), &[PolicyName::LeastLaxity]) {
        assert_eq!(report.weighted_throughput, 2.0);
    }
}

proptest! {
    #![proptest_config(cases(6))]

    #[test]
    fn no_node_holds_more_than_its_queue_and_every_packet_is_counted(seed: u64, most in 1..4_usize, retries in 0..3) {
        let mut network = RandomNetwork::new(seed, "", 1.0).with_faults();
        network.scale = network.scale.min(5);
        network.settings.push(format!("radio: {{queue: {most}, retries: {retries}}}"));
        for policy in PolicyName::ALL {
            let run = Run::new(&parse(&network.yaml(policy.as_str())));
            let mut simulation = run.clone().engine(Engine::Direct).start().unwrap();
            while simulation.slot().is_some() {
                for node in simulation.arrive().unwrap() {
                    prop_assert!(node.packets().len() <= most, "{}", policy);
                }
                simulation.step().unwrap();
            }
            let report = simulation.finish().unwrap();
            for flow in &report.flows {
                prop_assert_eq!(flow.arrived, flow.delivered + flow.expired + flow.dropped, "{}", policy);
            }
            prop_assert_eq!(report, run.execute().unwrap(), "{}", policy);
        }
    }

    #[test]
    fn limits_that_are_never_reached_change_no_count(seed: u64) {
        let under = |radio: &str, policy: &PolicyName| {
            let mut network = RandomNetwork::new(seed, "", 1.0).with_faults();
            network.scale = network.scale.min(5);
            network.settings.push(format!("radio: {radio}"));
            let report = run(&parse(&network.yaml(policy.as_str())));
            (report.flows, report.links)
        };
        for policy in PolicyName::ALL {
            prop_assert_eq!(under("{queue: 100000, retries: 10000}", policy), under("ofdm", policy), "{}", policy);
        }
    }
}
