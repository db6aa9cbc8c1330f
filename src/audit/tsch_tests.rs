//! Each check of a TSCH radio is shown a slot or a policy that breaks it.

use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use super::*;
use crate::actor::tsch::{AckBytes, Activity, BroadcastBytes, Listening, Offset, Reception};
use crate::actor::{AttemptResult, MessageFate, MessageKind, Outbox, Protocol, Stage};
use crate::engine::{Engine, emulate};
use crate::mac::tsch::{Device, Received, Station, Transmit, Tsch};
use crate::network::{LinkId, NodeId};

/// A line, whose first and last links conflict from afar. Between c and d, offsets 0 and 2 are one channel.
const LINE: &str = "
radio: tsch
policy: orchestra
scale: 4
slots: 600
links: [{from: a, to: b}, {from: b, to: c}, {from: c, to: d, reliability: [1, 1]}, {from: d, to: e}]
interference: {conflicts: [[a->b, d->e]]}
flows: [{source: a, destination: b, rate: 0.05, deadline: 9}]
";
const A: u32 = 0;
const B: u32 = 1;
const C: u32 = 2;
const D: u32 = 3;
const E: u32 = 4;

type Happening = (Actor, Event);

fn at_node(node: u32, event: Event) -> Happening {
    (Actor::Node(NodeId(node)), event)
}

fn sends(node: u32, offset: u32, to: Option<u32>, bytes: u32) -> Happening {
    let to = to.map(NodeId);
    at_node(node, Event::Radio(Activity::Sent { offset, to, bytes }))
}

fn decodes(node: u32, offset: u32, sender: u32) -> Happening {
    let reception = Reception::Decoded(NodeId(sender));
    at_node(node, Event::Radio(Activity::Listened { offset, reception }))
}

/// A frame on the link that leaves `node` is acknowledged.
fn crosses(node: u32, offset: u32) -> Happening {
    let (subchannel, result) = (Some(offset), AttemptResult::Success);
    (
        Actor::Link(LinkId(node)),
        Event::Probe { subchannel, result },
    )
}

/// The checks' objections to a slot with these events, in which the other radios sleep.
fn objections(events: &[Happening]) -> Vec<String> {
    let mut air = Air::new(&Scenario::from_yaml(LINE).unwrap());
    let sleeping = (A..=E).map(|node| at_node(node, Event::Radio(Activity::Slept)));
    let is_idle = |(node, _): &Happening| {
        !(events.iter()).any(|(actor, event)| actor == node && matches!(event, Event::Radio(_)))
    };
    let stage = Stage::Measured;
    for (actor, event) in events.iter().cloned().chain(sleeping.filter(is_idle)) {
        air.see(Moment { stage, index: 0 }, actor, &event);
    }
    let checks = air.checks().into_iter();
    let named = |check: check::Check| {
        (check.examples.into_iter()).map(move |it| format!("{}, {it}", check.name))
    };
    checks.flat_map(named).collect()
}

#[track_caller]
fn assert_fails(events: &[Happening], check: &str, fault: &str) {
    let found = objections(events);
    let is_expected = |one: &String| one.starts_with(check) && one.contains(fault);
    assert!(matches!(&found[..], [one] if is_expected(one)), "{found:?}");
}

/// A lawful exchange from a to b on offset 0, and these events.
fn exchange_and(more: &[Happening]) -> Vec<Happening> {
    [
        &[sends(A, 0, Some(B), 8), decodes(B, 0, A), crosses(A, 0)],
        more,
    ]
    .concat()
}

#[test]
fn lawful_slots_pass() {
    for events in [
        exchange_and(&[at_node(B, Event::AckSent(40))]),
        exchange_and(&[sends(C, 1, None, 100), decodes(D, 3, C)]),
        // The harm is one-sided: c hears d, and b does not.
        exchange_and(&[sends(D, 0, Some(C), 0), decodes(C, 0, D)]),
    ] {
        assert_eq!(objections(&events), [""; 0]);
    }
}

#[test]
fn a_radio_that_does_more_than_one_thing_is_caught() {
    assert_fails(
        &[sends(A, 0, None, 0), sends(A, 1, None, 0)],
        "radio",
        "node a did two things",
    );
    assert_fails(
        &exchange_and(&[crosses(A, 0)]),
        "radio",
        "beside its one frame",
    );
    let in_a_beacon = [sends(A, 0, None, 0), decodes(B, 0, A), crosses(A, 0)];
    assert_fails(&in_a_beacon, "radio", "beside its one frame");
    assert_fails(
        &exchange_and(&[at_node(A, Event::Down)]),
        "radio",
        "while it was down",
    );
}

#[test]
fn a_frame_that_could_not_have_been_decoded_is_caught() {
    let dies = (Actor::Link(LinkId(A)), Event::Reliability(0.0));
    for (events, fault) in [
        (exchange_and(&[decodes(C, 0, A)]), "does not hear"),
        (
            vec![sends(A, 0, None, 0), decodes(B, 1, A)],
            "not sent on its channel",
        ),
        (exchange_and(&[dies]), "dead link"),
        (exchange_and(&[sends(C, 0, Some(D), 0)]), "heard another"),
        (
            vec![sends(C, 2, None, 0), sends(E, 0, None, 0), decodes(D, 0, E)],
            "heard another",
        ),
        (exchange_and(&[sends(D, 0, Some(E), 0)]), "conflicting link"),
        (
            vec![sends(A, 0, Some(B), 0), crosses(A, 0)],
            "did not decode",
        ),
        (
            exchange_and(&[at_node(C, Event::AckSent(1))]),
            "acknowledged without",
        ),
    ] {
        assert_fails(&events, "reception", fault);
    }
}

#[test]
fn talk_that_no_frame_has_room_for_is_caught() {
    assert_fails(
        &[sends(A, 0, None, 101)],
        "payload",
        "101 bytes where 100 fit",
    );
    assert_fails(&[sends(A, 0, Some(B), 9)], "payload", "9 bytes where 8 fit");
    assert_fails(
        &exchange_and(&[at_node(B, Event::AckSent(41))]),
        "payload",
        "where 40 fit",
    );
    let message = Event::Message {
        to: Actor::Node(NodeId(B)),
        kind: MessageKind::BEACON,
        bytes: 4,
        fate: MessageFate::Delivered,
    };
    assert_fails(&[at_node(A, message)], "payload", "outside any frame");
}

/// Nodes take turns to say in a beacon how many beacons they have heard, or how many all have, if they share a count.
struct Gossip(Arc<AtomicUsize>);

impl Station for Gossip {
    fn decide(&mut self, device: &mut Device, slot: i64, _: &mut Outbox) -> Option<Transmit> {
        let bytes = BroadcastBytes::from_iter(self.0.load(Relaxed).to_le_bytes());
        (slot % 3 == i64::from(device.config.id.0 % 3)).then_some(Transmit::Broadcast(0, bytes))
    }

    fn next_wake(&mut self, _: &Device, slot: i64) -> Option<i64> {
        Some(slot + 1)
    }

    fn receive(&mut self, _: &mut Device, _: i64, _: &Received<'_>, _: &mut AckBytes) {
        self.0.fetch_add(1, Relaxed);
    }
}

fn audit_gossip(shares_count: bool) -> AuditReport {
    let scenario = Scenario::from_yaml(LINE).unwrap();
    let build = |scenario: &Scenario| -> Arc<dyn Protocol> {
        let shared = Arc::new(AtomicUsize::new(0));
        Arc::new(Tsch::new(scenario, 0, move |device| {
            device.listen(Listening::new(1, [(0, Offset::Fixed(0))]));
            Gossip(if shares_count {
                Arc::clone(&shared)
            } else {
                Arc::default()
            })
        }))
    };
    let mut setup = Setup::new(scenario.clone(), build(&scenario));
    setup.engine = Engine::Direct;
    let replayed = Replayed::wrap(&mut setup, || build(&without_network(&scenario)));
    let audit = Audit::attach(&mut setup, Ok(replayed), None);
    audit.conclude(&emulate(setup, |_| {}).unwrap())
}

#[test]
fn a_station_passes_if_it_knows_only_what_it_decodes() {
    let honest = audit_gossip(false);
    assert!(honest.decentralized, "{honest}");
    assert!(honest.checks.iter().all(|check| check.examined > 0));
    let beacons = &honest.traffic.control[0];
    assert_eq!((beacons.messages, beacons.bytes), (1000, 8 * 1000));

    let peeking = audit_gossip(true);
    let failed = peeking.checks.iter().filter(|check| !check.passed);
    assert_eq!(Vec::from_iter(failed.map(|check| check.name)), ["replay"]);
}
