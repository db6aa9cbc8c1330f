//! Users' own policies and bids on the TSCH radio.

use emu::{Engine, HeldPacket, LocalFlow, LocalLink, NodeSetup, Policy, Report, Run};
use proptest::prelude::*;

use super::of_nodes;
use crate::policies::own_policy::{example::CheapestFirst, own_command};
use crate::support::{RandomNetwork, assert_frequency, cases, parse};

/// Sends with a fixed chance.
#[derive(Clone)]
struct Aloha(f64, NodeSetup);

impl Policy for Aloha {
    fn set_up(&mut self, node: NodeSetup) {
        self.1 = node;
    }

    fn bid(&mut self, _: &HeldPacket, _: &LocalLink) -> f64 {
        self.0 - self.1.random.uniform()
    }
}

/// Sends only to a node that has advertised, and advertises only where the flow ends.
#[derive(Clone)]
struct WaitsForAdvert;

impl Policy for WaitsForAdvert {
    fn advertise(&mut self, flow: &LocalFlow, _: &[LocalLink]) -> Option<f64> {
        flow.ends_here.then_some(flow.weight)
    }

    fn bid(&mut self, packet: &HeldPacket, link: &LocalLink) -> f64 {
        f64::from(link.advertised == Some(f64::from(packet.flow.weight as f32)))
    }
}

fn run(yaml: &str, policy: impl Policy) -> Report {
    let run = Run::new(&parse(yaml)).policy("mine", policy);
    run.engine(Engine::Direct).execute().unwrap()
}

/// Senders that each have one packet for the gateway in every slot.
fn star(senders: usize, reliability: f64, settings: &str) -> String {
    let each = |line: &dyn Fn(usize) -> String| String::from_iter((0..senders).map(line));
    format!(
        "{{radio: tsch, scale: 16, {settings}, links: [{}], flows: [{}]}}",
        each(&|node| format!("{{from: {node}, to: gw, reliability: {reliability}}},")),
        each(&|node| format!(
            "{{source: {node}, destination: gw, packets: 1, deadline: 1, weight: 0.1}},"
        ))
    )
}

fn delivered(report: &Report) -> u64 {
    report.flows.iter().map(|flow| flow.delivered).sum()
}

#[test]
fn slotted_aloha_carries_its_closed_form() {
    for (senders, chance, reliability) in [(1, 1.0, 1.0), (5, 0.2, 1.0), (3, 0.6, 0.7)] {
        let yaml = star(senders, reliability, "slots: 20000");
        let report = run(&yaml, Aloha(chance, NodeSetup::default()));
        let alone = senders as f64 * chance * (1.0 - chance).powi(senders as i32 - 1);
        assert_frequency(
            delivered(&report) as f64 / 20e3,
            alone * reliability,
            20_000,
        );
    }
}

#[test]
fn adverts_travel_in_beacons_which_take_one_slot_of_17() {
    let report = run(&star(1, 1.0, "slots: 1700, warmup: 1000"), WaitsForAdvert);
    assert_eq!(delivered(&report), 1600);
    let [beacons] = &report.control.kinds[..] else {
        panic!("{report}")
    };
    // The number of neighbours, and one group of one flow.
    let bytes = beacons.bytes_per_slot / beacons.messages_per_slot;
    assert!(beacons.kind == "beacon" && (bytes - 19.0).abs() < 1e-9);
}

#[test]
fn no_advert_crosses_a_dead_link() {
    let yaml =
        "{radio: tsch, slots: 1000, links: [{from: a, to: b}, {from: b, to: a, reliability: 0}],
        flows: [{source: a, destination: b, packets: 1, deadline: 1}]}";
    assert_eq!(run(yaml, WaitsForAdvert).links[0].attempts, 0);
}

#[test]
fn more_flows_than_a_beacon_holds_are_advertised_in_turn() {
    let flows = (0..60).map(|flow| {
        format!("{{source: a, destination: b, packets: 1, period: 170, offset: {flow}, deadline: 9, weight: 1.{flow}}},")
    });
    let flows = String::from_iter(flows);
    let yaml =
        format!("{{radio: tsch, slots: 170, links: [{{from: a, to: b}}], flows: [{flows}]}}");
    assert_eq!(delivered(&run(&yaml, WaitsForAdvert)), 60);
}

#[test]
fn the_caller_can_say_send_listen_or_sleep() {
    let scenario = parse(&star(1, 1.0, "slots: 600, warmup: 0"));
    for engine in [Engine::Direct, Engine::Actors] {
        let run = Run::new(&scenario).engine(engine);
        let mut simulation = run.start_with_own_bids("mine").unwrap();
        while let Some(slot) = simulation.slot() {
            let [sender, gateway] = simulation.arrive().unwrap() else {
                panic!("there are two nodes")
            };
            match slot % 2 {
                0 => sender.send(0, 0),
                _ => sender.sleep(),
            }
            match slot % 3 {
                0 => gateway.sleep(),
                _ => gateway.listen(),
            }
            simulation.step().unwrap();
        }
        let report = simulation.finish().unwrap();
        assert_eq!((report.links[0].attempts, delivered(&report)), (300, 200));
        // Of six slots of 10 ms, the sender sends in three. The gateway receives in two, and listens in vain in two.
        let expected = [3.0 * 4896.0 / 60e3, 2.0 * (4896.0 + 2200.0) / 60e3];
        for (found, expected) in of_nodes(&report, "duty_cycle").into_iter().zip(expected) {
            assert!((found - expected).abs() < 1e-9, "{found} {expected}");
        }
    }
}

#[test]
fn the_example_finds_routes_backs_off_and_passes_the_audit() {
    // The two sources release together, and would collide at the relay for ever.
    let yaml = "{radio: tsch, scale: 4, slots: 4000, warmup: 2000, policy: cheapest-first,
        links: [{from: a, to: relay}, {from: b, to: relay}, {from: relay, to: gw, reliability: 0.8}],
        flows: [{source: a, destination: gw, packets: 1, period: 40, deadline: 40},
                {source: b, destination: gw, packets: 1, period: 40, deadline: 40}]}";
    let folder = own_command();
    folder.write("tsch.yaml", yaml);
    let report = folder.json("run tsch.yaml");
    assert!(report["collisions"].as_u64() >= Some(200));
    for flow in report["flows"].as_array().unwrap() {
        assert!(flow["on_time"].as_f64() > Some(0.97), "{flow}");
    }
    assert_eq!(folder.json("audit tsch.yaml")["decentralized"], true);
}

proptest! {
    #![proptest_config(cases(30))]

    #[test]
    fn the_example_conserves_packets_alike_on_both_engines(seed: u64) {
        let network = RandomNetwork::new(seed, "", 1.0).with_faults().on_tsch();
        let scenario = parse(&network.yaml("orchestra"));
        let scenario = scenario.with_settings([("warmup", "1000")]).unwrap();
        let run = Run::new(&scenario).policy("mine", CheapestFirst::default());
        let direct = run.clone().engine(Engine::Direct).execute().unwrap();
        for flow in &direct.flows {
            prop_assert_eq!(flow.arrived, flow.delivered + flow.expired + flow.dropped);
        }
        let bytes = |report| serde_json::to_string(&report).unwrap();
        prop_assert_eq!(bytes(run.execute().unwrap()), bytes(direct));
    }
}
