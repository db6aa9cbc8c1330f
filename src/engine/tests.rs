//! The engines against misbehaving machines, and against their own shortcuts.

use std::sync::Arc;
use std::time::Duration;

use super::{Engine, Setup, emulate};
use crate::network::{FlowId, NodeId};
use crate::protocol::{
    Attempt, Audience, Cue, Detail, LinkConfig, Machine, Message, NodeConfig, Outbox, Packet,
    Phase, Port, Priced, Protocol, Snapshot, Step, Timetable,
};
use crate::scenario::Scenario;

const ENGINES: [(Engine, usize); 3] = [
    (Engine::Direct, 1),
    (Engine::Actors, 1),
    (Engine::Actors, 2),
];
const LINE: &str =
    "{slots: 20, flows: [], links: [{from: a, to: b}, {from: b, to: c}, {from: c, to: d}]}";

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

    fn timetable(&self) -> Timetable {
        Timetable {
            discovery: false,
            planning_rounds: 0,
            warmup: 0,
        }
    }

    fn script_slot(&self, _: i64, _: u32, script: &mut Vec<Cue>) {
        script.push(Cue::new(Audience::AllLinks, Phase::Transmit));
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
        on_each_engine(|link, step, _| assert!(link != 1 || step.now.tick < 5, "on purpose"))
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
        if link == 2 && step.now.tick == 5 {
            loop {
                std::thread::park();
            }
        }
    };
    for setup in on_each_engine(hang) {
        let error = emulate(
            Setup {
                patience: Duration::from_secs(1),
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
        let packet = Packet {
            flow: FlowId(0),
            born: 0,
            serial: 0,
            deadline: 1,
            destination: NodeId(0),
        };
        out.attempts.push(Attempt {
            packet,
            subchannel: Some(u32::from(link == 2)),
        });
    };
    for setup in on_each_engine(send) {
        let links = emulate(setup, |_| {}).unwrap().ledger.links;
        let counts: Vec<_> = links
            .iter()
            .map(|link| (link.collisions, link.successes))
            .collect();
        assert_eq!(counts, [(20, 0), (20, 0), (0, 20)]);
    }
}

#[test]
fn links_woken_in_spite_of_a_tone_sense_it_for_themselves() {
    let mut scenario =
        Scenario::from_yaml(include_str!("../../topologies/grid-light.yaml")).unwrap();
    scenario
        .set_all([
            ("slots", "100"),
            ("scale", "70"),
            ("faults.missed_carrier", "0.05"),
            ("faults.backoff_slots", "64"),
        ])
        .unwrap();
    let counts = |engine, wake_blocked| {
        let setup = Setup::new(
            scenario.clone(),
            Arc::new(Priced::truncated(Some(100), Some(0))),
        );
        let outcome = emulate(
            Setup {
                engine,
                wake_blocked,
                ..setup
            },
            |_| {},
        )
        .unwrap();
        (outcome.ledger.flows, outcome.ledger.links, outcome.links)
    };
    let expected = counts(Engine::Direct, false);
    assert!(expected.1.iter().any(|link| link.collisions > 0));
    assert_eq!(counts(Engine::Direct, true), expected);
    assert_eq!(counts(Engine::Actors, true), expected);
}
