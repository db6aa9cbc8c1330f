//! The engines against misbehaving machines, and against their own shortcuts.

use std::sync::Arc;
use std::time::Duration;

use rand::RngExt;

use super::supervisor::emulate_on;
use super::wiring::Wiring;
use super::{Engine, Setup, emulate};
use crate::actor::{
    Activation, Attempt, Detail, LinkConfig, Machine, Message, NodeConfig, Outbox, Packet, Phase,
    Port, Preparation, Protocol, Random, Snapshot, Step, StreamKey, Subchannels, Targets, Timer,
    Tone,
};
use crate::network::{FlowId, LinkId, NodeId};
use crate::scenario::Scenario;

const ENGINES: [(Engine, usize); 3] = [
    (Engine::Direct, 1),
    (Engine::Actors, 1),
    (Engine::Actors, 2),
];
const LINE: &str =
    "{slots: 20, flows: [], links: [{from: a, to: b}, {from: b, to: c}, {from: c, to: d}]}";

const NO_PREPARATION: Preparation = Preparation {
    discovery: false,
    planning_rounds: 0,
    warmup: 0,
};

fn attempt_on(subchannel: u32) -> Attempt {
    let packet = Packet {
        failures: 0,
        hops: 0,
        number: 0,
        flow: FlowId(0),
        born: 0,
        serial: 0,
        deadline: 1,
        destination: NodeId(0),
        weight: 1.0,
    };
    Attempt {
        packet: Some(packet),
        subchannel: Some(subchannel),
    }
}

/// A policy in which each link, given its number, does what the test says, and nodes do nothing.
#[derive(Clone, Copy)]
struct Scripted {
    act: fn(u32, &Step<'_>, &mut Outbox),
    link: Option<u32>,
}

impl Machine for Scripted {
    fn handle_message(&mut self, _: Port, _: Message) {}

    fn handle_step(&mut self, step: &Step<'_>, out: &mut Outbox) {
        if let (Some(link), Phase::Transmit) = (self.link, step.phase) {
            (self.act)(link, step, out);
        }
    }

    fn snapshot(&self, _: Detail) -> Snapshot {
        Snapshot::default()
    }
}

impl Protocol for Scripted {
    fn node(&self, _: NodeConfig) -> Box<dyn Machine> {
        Box::new(*self)
    }

    fn link(&self, config: LinkConfig) -> Box<dyn Machine> {
        Box::new(Self {
            link: Some(config.id.0),
            ..*self
        })
    }

    fn preparation(&self) -> Preparation {
        NO_PREPARATION
    }

    fn slot_activations(&self, _: i64, _: u32, sequence: &mut Vec<Activation>) {
        sequence.push(Activation::new(Targets::AllLinks, Phase::Transmit));
    }
}

fn on_each_engine(act: fn(u32, &Step<'_>, &mut Outbox)) -> [Setup; 3] {
    ENGINES.map(|(engine, threads)| Setup {
        engine,
        threads,
        ..Setup::new(
            Scenario::from_yaml(LINE).unwrap(),
            Arc::new(Scripted { act, link: None }),
        )
    })
}

#[test]
fn a_panic_names_its_actor() {
    for setup in
        on_each_engine(|link, step, _| assert!(link != 1 || step.now.index < 5, "on purpose"))
    {
        assert_eq!(
            emulate(setup, |_| {}).unwrap_err().to_string(),
            "link b->c panicked: on purpose"
        );
    }
}

#[test]
fn a_stuck_actor_is_named() {
    let hang = |link, step: &Step<'_>, _: &mut Outbox| {
        if link == 2 && step.now.index == 5 {
            loop {
                std::thread::park();
            }
        }
    };
    for setup in on_each_engine(hang) {
        let error = emulate(
            Setup {
                step_timeout: Duration::from_secs(1),
                ..setup
            },
            |_| {},
        )
        .unwrap_err();
        assert!(
            error.to_string().starts_with("link c->d is stuck"),
            "{error}"
        );
    }
}

#[test]
fn links_that_send_without_sensing_collide_exactly_where_they_conflict() {
    let send = |link, _: &Step<'_>, out: &mut Outbox| {
        out.attempts.push(attempt_on(u32::from(link == 2)));
    };
    for setup in on_each_engine(send) {
        let links = emulate(setup, |_| {}).unwrap().counters.links;
        let counts: Vec<_> = links
            .iter()
            .map(|link| (link.collisions, link.successes))
            .collect();
        assert_eq!(counts, [(20, 0), (20, 0), (0, 20)]);
    }
}

/// CSMA in which every link always has a packet for each subchannel, and timers have eight ticks
/// or are continuous.
#[derive(Clone)]
struct Saturated {
    slotted: bool,
    random: Random,
    held: Vec<u32>,
}

impl Machine for Saturated {
    fn handle_message(&mut self, _: Port, _: Message) {}

    fn handle_step(&mut self, step: &Step<'_>, out: &mut Outbox) {
        let (slotted, first) = (self.slotted, step.subchannels.first);
        match step.phase {
            Phase::Contend => out.timers.extend(step.subchannels.iter().map(|subchannel| {
                let time = self.random.random_range(0.0..8.0_f64);
                let counter = if slotted { time.floor() } else { time };
                Timer {
                    subchannel,
                    slotted,
                    counter,
                }
            })),
            Phase::Expire if !step.carrier.is_busy(first) => {
                out.tones.push(Tone::on(first));
                self.held.push(first);
            }
            Phase::Transmit => out.attempts.extend(self.held.drain(..).map(attempt_on)),
            _ => {}
        }
    }

    fn snapshot(&self, _: Detail) -> Snapshot {
        Snapshot::default()
    }
}

impl Protocol for Saturated {
    fn node(&self, _: NodeConfig) -> Box<dyn Machine> {
        Box::new(self.clone())
    }

    fn link(&self, config: LinkConfig) -> Box<dyn Machine> {
        let random = config.stream.stream();
        Box::new(Self {
            random,
            ..self.clone()
        })
    }

    fn preparation(&self) -> Preparation {
        NO_PREPARATION
    }

    fn slot_activations(&self, _: i64, scale: u32, sequence: &mut Vec<Activation>) {
        sequence.push(
            Activation::new(Targets::AllLinks, Phase::Contend).on(Subchannels::lowest(scale)),
        );
        sequence.push(Activation::new(Targets::AllLinks, Phase::Transmit));
    }
}

fn saturated(yaml: &str, slotted: bool) -> Setup {
    let policy = Saturated {
        slotted,
        random: StreamKey::ZERO.stream(),
        held: Vec::new(),
    };
    Setup::new(Scenario::from_yaml(yaml).unwrap(), Arc::new(policy))
}

#[test]
fn links_woken_in_spite_of_a_tone_sense_it_for_themselves() {
    let yaml = include_str!("../../topologies/grid-light.yaml").replace("scale: 4", "scale: 70")
        + "slots: 50\nfaults: {missed_carrier: 0.05}";
    let counts = |engine, wake_blocked| {
        let setup = Setup {
            engine,
            wake_blocked,
            ..saturated(&yaml, true)
        };
        emulate(setup, |_| {}).unwrap().counters.links
    };
    let expected = counts(Engine::Direct, false);
    assert!(expected.iter().any(|link| link.collisions > 0));
    assert_eq!(counts(Engine::Direct, true), expected);
    assert_eq!(counts(Engine::Actors, true), expected);
}

#[test]
fn a_link_whose_tone_channel_is_severed_collides_and_only_with_its_neighbours() {
    const SLOTS: u64 = 2000;
    let links: Vec<_> = (0..7)
        .map(|at| format!("{{from: {at}, to: {}}}", at + 1))
        .collect();
    let yaml = format!(
        "{{slots: {SLOTS}, flows: [], links: [{}]}}",
        links.join(", ")
    );
    let counts = |severed, threads| {
        let setup = Setup {
            threads,
            ..saturated(&yaml, false)
        };
        let mut wiring = Wiring::new(&setup.scenario);
        wiring.severed = severed;
        emulate_on(wiring, setup, |_| {}).unwrap().counters.links
    };
    assert!(counts(None, 1).iter().all(|link| link.collisions == 0));
    for threads in [1, 2] {
        let links = counts(Some(LinkId(3)), threads);
        let collided: Vec<_> = (0..7).filter(|&at| links[at].collisions > 0).collect();
        assert_eq!(collided, [2, 3, 4]);
        // Nothing stops its timer, and its own tones still stop the others'.
        assert_eq!(links[3].attempts, SLOTS);
        assert!(links[3].successes > SLOTS / 4);
    }
}
