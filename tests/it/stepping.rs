//! A run that its caller drives gives the report of one that runs by itself.

use std::collections::BTreeMap;
use std::ops::ControlFlow;

use emu::{
    Compare, Engine, HeldPacket, LocalFlow, LocalLink, NodeSetup, Policy, PolicyName, Report, Run,
    RunError, Simulation,
};
use proptest::prelude::*;

use crate::support::{RandomNetwork, cases, parse};

const ENGINES: [Engine; 2] = [Engine::Direct, Engine::Actors];

/// Three packets every four slots on a link that carries one a slot.
const ONE_LINK: &str = "{slots: 8, warmup: 0, policy: least-laxity, links: [{from: a, to: b}],
    flows: [{source: a, destination: b, packets: 3, period: 4, deadline: 4, weight: 2}]}";

/// Backpressure, mixed with every other thing that a policy is shown, so that any difference changes its bids.
#[derive(Clone, Default)]
struct UsesEverything {
    /// By link: its acknowledged attempts less its failed ones, each counted by the packet's age.
    scores: BTreeMap<usize, i64>,
    node: NodeSetup,
}

impl Policy for UsesEverything {
    fn set_up(&mut self, node: NodeSetup) {
        self.node = node;
    }

    fn advertise(&mut self, flow: &LocalFlow, links: &[LocalLink]) -> Option<f64> {
        let heard = links.iter().filter_map(|link| link.advertised);
        let downstream = heard.reduce(f64::min).unwrap_or(0.0);
        (!flow.ends_here).then_some(flow.queued as f64 + 0.5 * downstream)
    }

    fn bid(&mut self, packet: &HeldPacket, link: &LocalLink) -> f64 {
        let queued_behind = (packet.flow.queued - packet.position) as f64;
        let score = self.scores.get(&link.id).map_or(0, |it| it.rem_euclid(3));
        let pressure = queued_behind + score as f64 - link.advertised.unwrap_or(0.0);
        let rate = link.reliability * f64::from(link.capacity);
        let chance = self.node.random.uniform() + self.node.neighbours[link.id].len() as f64;
        let pressure = pressure * chance + (packet.slot % 2) as f64;
        pressure * rate * (packet.flow.weight + packet.flow.id as f64)
            / f64::from(packet.slots_left)
    }

    fn attempted(&mut self, packet: &HeldPacket, link: &LocalLink, acknowledged: bool) {
        let sign = if acknowledged { 1 } else { -1 };
        *self.scores.entry(link.id).or_default() += sign * i64::from(packet.age + 1);
    }
}

/// Plays the whole run with a copy of `policy` for each node, outside the simulation.
fn play_from_outside(mut simulation: Simulation, policy: impl Policy) -> Report {
    let mut policies = vec![policy; simulation.arrive().unwrap().len()];
    for (node, policy) in simulation.arrive().unwrap().iter().zip(&mut policies) {
        policy.set_up(node.setup());
    }
    while simulation.slot().is_some() {
        for (node, policy) in simulation.arrive().unwrap().iter_mut().zip(&mut policies) {
            for (packet, link, acknowledged) in node.attempts() {
                policy.attempted(packet, link, *acknowledged);
            }
            node.advertise(|flow, links| policy.advertise(flow, links));
        }
        let nodes = simulation.exchange_adverts().unwrap();
        for (node, policy) in nodes.iter_mut().zip(&mut policies) {
            node.bid(|packet, link| policy.bid(packet, link));
        }
        // A look at the results so far must change none.
        if simulation.slot() == Some(7) {
            for flow in simulation.report().unwrap().flows {
                assert_eq!(flow.arrived, flow.delivered + flow.lost + flow.in_flight);
            }
        }
        simulation.step().unwrap();
    }
    simulation.finish().unwrap()
}

/// A network with more of the model's features as `features` rises to 3, or at 4 with a TSCH radio.
fn random_network(seed: u64, features: u8) -> RandomNetwork {
    let mut network = RandomNetwork::new(seed, "", 1.0);
    network.scale = network.scale.min(5);
    match features {
        0 => network,
        1 => network.with_faults(),
        2 => network.with_faults().with_imperfect_contention(),
        3 => network.with_faults().with_radio_limits().with_a_goal(),
        _ => network.with_faults().on_tsch(),
    }
}

fn bytes(report: &Report) -> (String, String) {
    (serde_json::to_string(report).unwrap(), report.to_string())
}

proptest! {
    #![proptest_config(cases(12))]

    #[test]
    fn stepping_with_or_without_pauses_gives_the_bytes_of_execute(seed: u64, features in 0..4_u8) {
        let network = random_network(seed, features);
        for policy in PolicyName::ALL {
            let run = Run::new(&parse(&network.yaml(policy.as_str())));
            let whole = run.clone().engine(Engine::Direct).execute().unwrap();
            for engine in ENGINES {
                let mut simulation = run.clone().engine(engine).start().unwrap();
                while let Some(slot) = simulation.slot() {
                    if slot % 3 == 0 {
                        simulation.arrive().unwrap();
                    }
                    simulation.step().unwrap();
                }
                prop_assert_eq!(bytes(&simulation.finish().unwrap()), bytes(&whole), "{}", policy);
            }
        }
    }
}

proptest! {
    #![proptest_config(cases(80))]

    #[test]
    fn bids_from_outside_give_the_bytes_of_the_same_policy_inside(seed: u64, features in 0..6_u8) {
        let run = Run::new(&parse(&random_network(seed, features).yaml("least-laxity")));
        let inside = run.clone().policy("mine", UsesEverything::default()).execute().unwrap();
        for engine in ENGINES {
            let simulation = run.clone().engine(engine).start_with_own_bids("mine").unwrap();
            let outside = play_from_outside(simulation, UsesEverything::default());
            prop_assert_eq!(bytes(&outside), bytes(&inside));
        }
    }
}

#[test]
fn a_pause_shows_each_node_its_own_packets_with_this_slots_arrivals() {
    let run = Run::new(&parse(ONE_LINK));
    for (mut simulation, bids) in [
        (run.clone().start().unwrap(), false),
        (run.start_with_own_bids("mine").unwrap(), true),
    ] {
        let mut seen = Vec::new();
        for slot in 0..5 {
            assert_eq!(simulation.slot(), Some(slot));
            let [a, b] = simulation.arrive().unwrap() else {
                panic!("there are two nodes")
            };
            assert_eq!((a.name(), a.neighbours()), ("a", &["b".to_owned()][..]));
            assert_eq!((b.name(), b.packets().len()), ("b", 0));
            let describe = |it: &HeldPacket| (it.position, it.flow.queued, it.age, it.slots_left);
            seen.push(a.packets().last().map(describe));
            if bids {
                a.bid(|packet, _| packet.flow.weight);
            }
            simulation.step().unwrap();
        }
        let first = Some((2, 3, 0, 4));
        let expected = [first, Some((1, 2, 1, 3)), Some((0, 1, 2, 2)), None, first];
        assert_eq!((seen, simulation.delivered()), (expected.into(), &[4][..]));
    }
}

#[test]
fn bids_hold_for_one_slot_and_an_early_finish_is_partial() {
    let run = Run::new(&parse(ONE_LINK));
    let mut simulation = run.start_with_own_bids("mine").unwrap();
    simulation.arrive().unwrap()[0].bid(|_, _| 1.0);
    simulation.step().unwrap();
    simulation.step().unwrap();
    simulation.arrive().unwrap()[0].bid(|_, _| 1.0);
    let report = simulation.finish().unwrap();
    let flow = &report.flows[0];
    assert_eq!((report.partial, report.slots), (true, 3));
    assert_eq!((flow.arrived, flow.delivered, flow.in_flight), (3, 2, 1));
}

#[test]
fn what_a_simulation_cannot_do_is_an_error() {
    let is_misuse = |error: Option<RunError>| matches!(error, Some(RunError::Misused(_)));
    let mut simulation = Run::new(&parse(ONE_LINK)).start().unwrap();
    assert!(is_misuse(simulation.exchange_adverts().err()));
    simulation.arrive().unwrap()[0].bid(|_, _| 1.0);
    assert!(is_misuse(simulation.step().err()));
    while simulation.slot().is_some() {
        simulation.step().unwrap();
    }
    assert!(is_misuse(simulation.step().err()) && is_misuse(simulation.arrive().err()));
    assert_eq!(simulation.finish().unwrap().flows[0].delivered, 6);
}

#[test]
fn a_policy_runs_on_the_callers_thread_and_its_panic_ends_the_simulation() {
    #[derive(Clone)]
    struct Broken;
    impl Policy for Broken {
        fn bid(&mut self, _: &HeldPacket, _: &LocalLink) -> f64 {
            panic!("on {:?}", std::thread::current().id())
        }
    }
    for engine in ENGINES {
        let run = Run::new(&parse(ONE_LINK)).policy("broken", Broken);
        let mut simulation = run.engine(engine).start().unwrap();
        let expected = format!("node a panicked: on {:?}", std::thread::current().id());
        assert_eq!(simulation.step().unwrap_err().to_string(), expected);
        assert_eq!(simulation.slot(), None);
        assert!(simulation.step().is_err() && simulation.finish().is_err());
    }
}

#[test]
fn a_simulation_can_move_to_another_thread_and_start_within_async_code() {
    let run = Run::new(&parse(ONE_LINK));
    let delivered =
        |simulation| play_from_outside(simulation, UsesEverything::default()).flows[0].delivered;
    let moved = run.clone().start_with_own_bids("mine").unwrap();
    let on_thread = std::thread::spawn(move || delivered(moved));
    let runtime = tokio::runtime::Builder::new_current_thread().build();
    let in_runtime =
        (runtime.unwrap()).block_on(async { delivered(run.start_with_own_bids("mine").unwrap()) });
    assert_eq!((on_thread.join().unwrap(), in_runtime), (6, 6));
}

#[test]
fn a_report_in_a_pause_covers_the_slots_that_have_ended() {
    let run = Run::new(&parse(ONE_LINK)).with_page("one <link>");
    let mut simulation = run.start().unwrap();
    (0..4).for_each(|_| simulation.step().unwrap());
    let between = simulation.report().unwrap();
    assert_eq!(simulation.arrive().unwrap()[0].packets().len(), 3);
    let paused = simulation.report().unwrap();
    assert_eq!(bytes(&paused), bytes(&between));
    assert_eq!(
        (paused.partial, paused.slots, paused.flows[0].arrived),
        (true, 4, 3)
    );
    assert!(simulation.measured_deliveries().eq([3]));
    assert!(paused.page.unwrap().contains("one &lt;link&gt;"));
}

#[test]
fn a_finished_run_is_compared_as_its_policy_would_be() {
    let scenario = parse(ONE_LINK);
    let compare = Compare::new(&scenario).only(&[PolicyName::LeastLaxity]);
    let run = |seed| {
        let run = Run::new(&scenario.clone().with_seed(seed));
        run.policy("mine", UsesEverything::default())
            .execute()
            .unwrap()
    };
    let inside = compare.clone().policy("mine", UsesEverything::default());
    let outside = compare.finished(vec![run(1), run(2)]);
    assert_eq!(
        outside.clone().seeds(2).execute().unwrap().to_string(),
        inside.seeds(2).execute().unwrap().to_string()
    );
    assert!(matches!(outside.execute(), Err(RunError::Misused(_))));
}

#[test]
fn a_watcher_can_stop_a_run_and_a_comparison() {
    let endless = parse(ONE_LINK).with_slots(1_000_000_000_000).unwrap();
    let report = Run::new(&endless).execute_watched(|_| ControlFlow::Break(()));
    assert!(report.unwrap().partial);
    let compare = Compare::new(&endless).only(&[PolicyName::LeastLaxity]);
    assert!(
        compare
            .execute_watched(|_| ControlFlow::Break(()))
            .unwrap()
            .partial
    );
}
