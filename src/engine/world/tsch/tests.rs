//! The medium beside a plain reading of the model, with stations that do anything at random.

use std::collections::BTreeMap;
use std::sync::{Arc, Mutex};

use rand::RngExt;
use rand::seq::IndexedRandom;

use crate::actor::tsch::{AckBytes, Listening, Offset};
use crate::actor::{Outbox, StreamKey};
use crate::engine::{Engine, Outcome, RadioSlots, Setup, emulate};
use crate::mac::tsch::{Device, Received, Station, Transmit, Tsch, Unicast};
use crate::network::{Acks, Change, LinkId, NodeId};
use crate::scenario::Scenario;
use crate::sync::lock;

const SLOTS: i64 = 150;

#[derive(Clone, Copy, Debug, PartialEq)]
enum Choice {
    Sleep,
    Listen(u32),
    Broadcast(u32),
    Unicast(u32, LinkId),
}

/// By slot and node: all that the stations did and learnt.
#[derive(Debug, Default, PartialEq)]
struct Log {
    choices: BTreeMap<(i64, NodeId), Choice>,
    /// The sender of the decoded frame.
    decoded: BTreeMap<(i64, NodeId), NodeId>,
    /// The node whose acknowledgement came.
    acks: BTreeMap<(i64, NodeId), NodeId>,
}

/// Signs all that it says with its number.
struct Erratic(Arc<Mutex<Log>>);

impl Station for Erratic {
    fn decide(&mut self, device: &mut Device, slot: i64, _out: &mut Outbox) -> Option<Transmit> {
        let (id, held) = (device.config.id, device.packets().len());
        let (random, links) = (&mut device.random, &device.config.out_links);
        let offset = random.random_range(0..device.config.scale);
        let (choice, frame) = match random.random_range(0..10) {
            0 => (Choice::Sleep, None),
            1 => {
                let bytes = [id.0 as u8].into_iter().collect();
                (
                    Choice::Broadcast(offset),
                    Some(Transmit::Broadcast(offset, bytes)),
                )
            }
            2..5 if !links.is_empty() => {
                let out_link = random.random_range(0..links.len());
                let frame = Transmit::Unicast {
                    offset,
                    out_link,
                    packet: (held > 0).then(|| random.random_range(0..held)),
                    bytes: [id.0 as u8].into_iter().collect(),
                };
                (Choice::Unicast(offset, links[out_link].link), Some(frame))
            }
            _ => (Choice::Listen(offset), None),
        };
        let listens = (choice != Choice::Sleep).then_some((0, Offset::Fixed(offset)));
        device.listen(Listening::new(1, listens));
        lock(&self.0).choices.insert((slot, id), choice);
        frame
    }

    fn next_wake(&mut self, _device: &Device, slot: i64) -> Option<i64> {
        Some(slot + 1)
    }

    fn receive(&mut self, device: &mut Device, slot: i64, got: &Received<'_>, ack: &mut AckBytes) {
        let from = device.neighbours[got.from].id;
        assert_eq!(got.frame.bytes(), [from.0 as u8]);
        let earlier = lock(&self.0).decoded.insert((slot, device.config.id), from);
        assert_eq!(earlier, None);
        ack.push(device.config.id.0 as u8);
    }

    fn conclude(&mut self, device: &mut Device, slot: i64, _sent: &Unicast, ack: Option<&[u8]>) {
        let from = ack.map(|bytes| ((slot, device.config.id), NodeId(bytes[0].into())));
        lock(&self.0).acks.extend(from);
    }
}

/// A network whose links have these `reliabilities`, and one of whose nodes is down for a while.
fn random_scenario(seed: u64, reliabilities: &[&str]) -> Scenario {
    let random = &mut StreamKey::from_seed(seed).stream();
    let count = random.random_range(3..8);
    let pairs = (0..count).flat_map(|from| (0..count).map(move |to| (from, to)));
    let pairs = Vec::from_iter(
        pairs.filter(|&(from, to)| to == from + 1 || from != to && random.random_bool(0.3)),
    );
    let links = pairs.iter().map(|(from, to)| {
        let reliability = reliabilities.choose(random).unwrap();
        format!("{{from: {from}, to: {to}, reliability: {reliability}}}")
    });
    let links = Vec::from_iter(links).join(", ");
    let yaml = format!(
        "{{radio: {{profile: tsch, acks: {}, queue: 3, retries: 2}}, policy: orchestra, warmup: 0, slots: {SLOTS}, scale: {}, \
         interference: {}, links: [{links}], \
         flows: [{{source: 0, destination: 2, packets: 0.5, deadline: 30}}, {{source: 1, destination: 2, packets: 0.2, deadline: 4}}], \
         faults: {{events: [{{at: 40, node: 1, state: down}}, {{at: 70, node: 1, state: up}}]}}}}",
        ["perfect", "lossy", "lossy"].choose(random).unwrap(),
        random.random_range(1..4),
        ["node-exclusive", "two-hop", "none"]
            .choose(random)
            .unwrap(),
    );
    Scenario::from_yaml(&yaml).unwrap()
}

fn play(scenario: &Scenario, engine: Engine) -> (Log, Outcome) {
    let log = Arc::<Mutex<Log>>::default();
    let shared = Arc::clone(&log);
    let protocol = Tsch::new(scenario, 0, move |_| Erratic(Arc::clone(&shared)));
    let mut setup = Setup::new(scenario.clone(), Arc::new(protocol));
    setup.engine = engine;
    let outcome = emulate(setup, |_| {}).unwrap();
    (std::mem::take(&mut lock(&log)), outcome)
}

/// What the model says of one slot, where every reliability is 0 or 1.
struct Model<'a> {
    scenario: &'a Scenario,
    log: &'a Log,
    slot: i64,
}

impl Model<'_> {
    /// A node that is down makes no choice.
    fn choice(&self, node: NodeId) -> Option<Choice> {
        self.log.choices.get(&(self.slot, node)).copied()
    }

    fn link(&self, from: NodeId, to: NodeId) -> Option<LinkId> {
        let network = &self.scenario.network;
        network.find_link(from, to).or(network.find_link(to, from))
    }

    fn works(&self, from: NodeId, to: NodeId) -> bool {
        self.scenario
            .network
            .link(self.link(from, to).unwrap())
            .reliability
            == 1.0
    }

    fn decoded_at(&self, node: NodeId) -> Option<NodeId> {
        let network = &self.scenario.network;
        let Choice::Listen(offset) = self.choice(node)? else {
            return None;
        };
        let sends_here = |&other: &NodeId| matches!(self.choice(other), Some(Choice::Broadcast(on) | Choice::Unicast(on, _)) if on == offset);
        let heard = network
            .node_ids()
            .filter(|&other| self.link(other, node).is_some());
        let [sender] = Vec::from_iter(heard.filter(sends_here))[..] else {
            return None;
        };
        let jams = |&other: &LinkId| {
            let (ends, choice) = (network.link(other), self.choice(network.link(other).from));
            ![ends.from, ends.to]
                .iter()
                .any(|end| [sender, node].contains(end))
                && [
                    Some(Choice::Broadcast(offset)),
                    Some(Choice::Unicast(offset, other)),
                ]
                .contains(&choice)
        };
        let is_jammed = network.conflicts(self.link(sender, node)?).iter().any(jams);
        (!is_jammed && self.works(sender, node)).then_some(sender)
    }

    fn addressee(&self, node: NodeId) -> Option<NodeId> {
        match self.choice(node)? {
            Choice::Unicast(_, link) => Some(self.scenario.network.link(link).to),
            _ => None,
        }
    }

    fn ack_at(&self, node: NodeId) -> Option<NodeId> {
        let is_perfect = self.scenario.radio()?.acks == Acks::Perfect;
        (self.addressee(node))
            .filter(|&to| self.decoded_at(to) == Some(node) && (is_perfect || self.works(to, node)))
    }

    fn count(&self, node: NodeId, slots: &mut RadioSlots) {
        match self.choice(node) {
            Some(Choice::Listen(_)) => slots.listened += 1,
            Some(Choice::Broadcast(_)) => slots.broadcasts_sent += 1,
            Some(Choice::Unicast(..)) => slots.unicasts_sent += 1,
            _ => {}
        }
        match self.decoded_at(node).map(|sender| self.addressee(sender)) {
            Some(Some(to)) if to == node => slots.unicasts_received += 1,
            Some(Some(_)) => slots.overheard += 1,
            Some(None) => slots.broadcasts_received += 1,
            None => {}
        }
    }
}

#[test]
fn a_station_learns_just_what_the_model_lets_it_decode_and_its_slots_are_counted() {
    for seed in 0..60 {
        let scenario = &random_scenario(seed, &["0", "1", "1", "1"]);
        let (log, outcome) = &play(scenario, Engine::Direct);
        assert!(!log.decoded.is_empty());
        for node in scenario.network.node_ids() {
            let goes_down =
                (scenario.faults.events.iter()).any(|event| event.change == Change::Down(node));
            let counted = outcome.counters.nodes[node.index()].radio;
            let mut slots = RadioSlots {
                collided: counted.collided,
                ..RadioSlots::default()
            };
            for slot in 0..SLOTS {
                let model = Model {
                    scenario,
                    log,
                    slot,
                };
                assert_eq!(
                    model.choice(node).is_none(),
                    goes_down && (40..70).contains(&slot)
                );
                assert_eq!(
                    log.decoded.get(&(slot, node)).copied(),
                    model.decoded_at(node),
                    "seed {seed}"
                );
                assert_eq!(
                    log.acks.get(&(slot, node)).copied(),
                    model.ack_at(node),
                    "seed {seed}"
                );
                model.count(node, &mut slots);
            }
            assert_eq!(counted, slots, "seed {seed}");
        }
    }
}

#[test]
fn packets_that_wander_and_are_copied_end_once_and_alike_on_both_engines() {
    let mut delivered = 0;
    for seed in 0..400 {
        let scenario = random_scenario(seed, &["0.3", "0.6", "1", "[1, 0.2]"]);
        let (log, outcome) = play(&scenario, Engine::Direct);
        for flow in &outcome.counters.flows {
            assert_eq!(
                flow.arrived,
                flow.delivered + flow.expired + flow.dropped,
                "seed {seed}"
            );
            assert_eq!(flow.in_flight, 0);
            delivered += flow.delivered;
        }
        assert!(outcome.counters.nodes.iter().all(|node| node.hopeless == 0));
        let (other_log, other) = play(&scenario, Engine::Actors);
        assert_eq!(
            (log, outcome.counters.flows),
            (other_log, other.counters.flows)
        );
    }
    assert!(delivered > 100, "{delivered}");
}
