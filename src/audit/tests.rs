//! Each check is shown a policy that breaks it.

use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use rand::RngExt;

use super::*;
use crate::actor::{
    Activation, Choice, Detail, LinkConfig, Machine, Message, MessageFate, MessageKind, NodeConfig,
    Outbox, Packet, Port, Preparation, Protocol, Random, Snapshot, Stage, Step, Subchannels,
    TableRow, Targets,
};
use crate::engine::{Engine, emulate, emulate_miswired};
use crate::network::{LinkId, NodeId};
use crate::policy::PolicyName;
use crate::report::Report;

/// Two one-hop networks that have nothing to do with each other.
const TWO_SEPARATE_LINKS: &str = "
scale: 8
slots: 1500
links: [{from: a, to: b}, {from: c, to: d}]
flows:
  - {source: a, destination: b, rate: 0.5, deadline: 1}
  - {source: c, destination: d, rate: 0.5, deadline: 1}
";

/// What a node of the test policy can see when it decides about a packet.
struct View<'a> {
    node: NodeId,
    queue: usize,
    position: usize,
    /// State that all nodes of one policy object share.
    shared: &'a AtomicUsize,
}

/// The probability of sending that a node reports, if it reports any, and the one that it really uses.
type Rule = fn(&View<'_>) -> (Option<f64>, f64);

/// A one-hop policy with `priced`'s links, whose nodes follow a rule.
struct TestPolicy {
    rule: Rule,
    shared: Arc<AtomicUsize>,
    extra_activations: usize,
}

struct TestNode {
    config: NodeConfig,
    rule: Rule,
    shared: Arc<AtomicUsize>,
    random: Random,
    packets: Vec<Packet>,
}

fn following(rule: Rule) -> TestPolicy {
    TestPolicy {
        rule,
        shared: Arc::default(),
        extra_activations: 0,
    }
}

impl Protocol for TestPolicy {
    fn node(&self, config: NodeConfig) -> Box<dyn Machine> {
        let (rule, shared, random) = (self.rule, Arc::clone(&self.shared), config.stream.stream());
        Box::new(TestNode {
            config,
            rule,
            shared,
            random,
            packets: Vec::new(),
        })
    }

    fn link(&self, config: LinkConfig) -> Box<dyn Machine> {
        (PolicyName::Priced.definition().build)(&Scenario::from_yaml(TWO_SEPARATE_LINKS).unwrap())
            .link(config)
    }

    fn preparation(&self) -> Preparation {
        Preparation {
            discovery: false,
            planning_rounds: 0,
            warmup: 0,
        }
    }

    fn slot_activations(&self, _: i64, scale: u32, sequence: &mut Vec<Activation>) {
        sequence.extend([
            Activation::new(Targets::AllNodes, Phase::Decide),
            Activation::new(Targets::AllLinks, Phase::Contend).on(Subchannels::lowest(scale)),
            Activation::new(Targets::AllLinks, Phase::Transmit),
        ]);
        sequence.extend(vec![
            Activation::new(Targets::AllNodes, Phase::Age);
            self.extra_activations
        ]);
    }
}

impl Machine for TestNode {
    fn handle_message(&mut self, from: Port, message: Message) {
        if let (Port::APPLICATION, Message::Packet(packet)) = (from, message) {
            self.packets.push(packet);
        }
    }

    fn handle_step(&mut self, _: &Step<'_>, out: &mut Outbox) {
        let (node, queue) = (self.config.id, self.packets.len());
        for (position, packet) in self.packets.drain(..).enumerate() {
            let (stated, used) = (self.rule)(&View {
                node,
                queue,
                position,
                shared: &self.shared,
            });
            let link = self.config.out_links[0].link;
            let sent = self.random.random::<f64>() < used;
            if stated.is_some() {
                let choices = vec![Choice {
                    link,
                    probability: stated,
                    gain: 1.0,
                }];
                let entry = Some(Box::new(TableRow {
                    flow: packet.flow,
                    age: 0,
                    value: 1.0,
                    choices,
                }));
                out.note(|| Event::Decision {
                    packet,
                    link: sent.then_some(link),
                    entry,
                });
            }
            if sent {
                out.send(Port::out_link(0), Message::Handover(packet, 1.0));
            }
        }
    }

    fn snapshot(&self, _: Detail) -> Snapshot {
        Snapshot::default()
    }
}

fn attached(live: TestPolicy, tables: Option<TableChanges>, engine: Engine) -> (Setup, Audit) {
    let rule = live.rule;
    let mut setup = Setup::new(
        Scenario::from_yaml(TWO_SEPARATE_LINKS).unwrap(),
        Arc::new(live),
    );
    setup.engine = engine;
    let replayed = Replayed::wrap(&mut setup, || Arc::new(following(rule)));
    let audit = Audit::attach(&mut setup, Ok(replayed), tables);
    (setup, audit)
}

fn failures(report: &AuditReport) -> Vec<&'static str> {
    let failed = report.checks.iter().filter(|check| !check.passed);
    let failed: Vec<_> = failed.map(|check| check.name).collect();
    assert_eq!(report.decentralized, failed.is_empty());
    let says_failed = report.to_string().contains("NOT decentralized");
    assert_eq!(says_failed, !failed.is_empty());
    failed
}

/// Audits a policy on both engines, and expects exactly these checks to fail.
fn expect(
    policy: impl Fn() -> TestPolicy,
    tables: Option<TableChanges>,
    failed: &[&str],
) -> String {
    let texts = [Engine::Actors, Engine::Direct].map(|engine| {
        let (setup, audit) = attached(policy(), tables, engine);
        let report = audit.conclude(&emulate(setup, |_| {}).unwrap());
        assert_eq!(failures(&report), failed, "{report}");
        report.to_string()
    });
    texts.concat()
}

const HONEST: Rule = |_| (Some(0.5), 0.5);
const FIXED: Option<TableChanges> = Some(TableChanges::Never);
const LEARNED: Option<TableChanges> = Some(TableChanges::Always);

#[test]
fn an_honest_policy_passes_all_four_checks() {
    let text = expect(|| following(HONEST), FIXED, &[]);
    assert_eq!(text.matches("pass ").count(), 2 * 4, "{text}");
}

#[test]
fn a_message_to_a_non_neighbour_is_caught() {
    for engine in [Engine::Actors, Engine::Direct] {
        let (setup, audit) = attached(following(HONEST), FIXED, engine);
        // Link a->b, which follows the four nodes, now passes its packets to d.
        let report = audit.conclude(&emulate_miswired(setup, 4, Port::HEAD, 3).unwrap());
        assert_eq!(failures(&report), ["neighbours"]);
        let text = report.to_string();
        assert!(text.contains("from link a->b to node d"), "{text}");
    }
}

#[test]
fn neighbourhood_is_exactly_what_the_model_says() {
    let line = "links: [{from: a, to: b}, {from: b, to: c}, {from: c, to: d}]\nflows: []";
    let network = Scenario::from_yaml(line).unwrap().network;
    let actors: Vec<Actor> = (0..7).map(|index| Actor::at(index, 4)).collect();
    let passes = |actor, event| {
        let mut locality = Locality::new(Arc::clone(&network), false);
        let stage = Stage::Measured;
        locality.see(Moment { stage, index: 0 }, actor, &event);
        locality.check.passed
    };
    let reached = |passes: &dyn Fn(Actor) -> bool| -> Vec<String> {
        let reached = actors.iter().filter(|&&actor| passes(actor));
        reached.map(|actor| actor.describe(&network)).collect()
    };
    let (kind, fate) = (MessageKind::PACKET, MessageFate::Lost);
    let message = |to| Event::Message {
        to,
        kind,
        bytes: 4,
        fate,
    };
    let by_message = |from| reached(&|to| passes(from, message(to)));
    assert_eq!(
        by_message(actors[1]),
        ["node a", "node c", "link a->b", "link b->c"]
    );
    assert_eq!(by_message(actors[4]), ["node a", "node b", "link b->c"]);
    let tone = || Event::Tone {
        subchannel: 0,
        from: LinkId(0),
        heard: true,
        time: None,
    };
    assert_eq!(reached(&|to| passes(to, tone())), ["link b->c"]);
}

/// Node a posts its queue, and node c holds back when that is long.
fn peek(view: &View<'_>, posted_queue: &AtomicUsize) -> (Option<f64>, f64) {
    if view.node == NodeId(0) {
        posted_queue.store(view.queue, Relaxed);
    }
    let holds_back = view.node != NodeId(0) && posted_queue.load(Relaxed) > 4;
    (None, if holds_back { 0.0 } else { 1.0 })
}

#[test]
fn peeking_at_state_in_the_policy_object_is_caught() {
    let text = expect(
        || following(|view| peek(view, view.shared)),
        None,
        &["replay"],
    );
    assert!(text.contains("node c: alone, it acts differently") && !text.contains("node a:"));
}

#[test]
fn peeking_at_a_global_is_caught() {
    static POSTED_QUEUE: AtomicUsize = AtomicUsize::new(0);
    expect(
        || following(|view| peek(view, &POSTED_QUEUE)),
        None,
        &["replay"],
    );
}

#[test]
fn central_knowledge_is_caught_though_it_never_changes() {
    let informed = |rule| {
        move || TestPolicy {
            shared: Arc::new(4.into()),
            ..following(rule)
        }
    };
    let share_by_size: Rule = |view| (None, 1.0 / (1 + view.shared.load(Relaxed)) as f64);
    expect(informed(share_by_size), None, &["replay"]);
    let needs_size: Rule = |view| (None, (4 / view.shared.load(Relaxed)) as f64);
    assert!(expect(informed(needs_size), None, &["replay"]).contains("alone, it panics"));
}

#[test]
fn a_clock_that_knows_the_network_is_caught() {
    let policy = || TestPolicy {
        extra_activations: 2,
        ..following(HONEST)
    };
    let text = expect(policy, FIXED, &["replay"]);
    assert!(text.contains("the clock's phases depend on the network"));
}

#[test]
fn an_entry_that_depends_on_the_queue_is_caught() {
    let by_length: Rule = |view| (Some(1.0 / view.queue as f64), 1.0 / view.queue as f64);
    expect(|| following(by_length), FIXED, &["lookups"]);
    let in_warmup = Some(TableChanges::InWarmup);
    expect(|| following(by_length), in_warmup, &["lookups"]);
    let by_position: Rule = |view| match view.position {
        0 => (Some(1.0), 1.0),
        _ => HONEST(view),
    };
    expect(|| following(by_position), LEARNED, &["lookups"]);
}

#[test]
fn sending_against_or_without_the_table_is_caught() {
    let against_table: Rule = |_| (Some(0.0), 0.01);
    expect(|| following(against_table), FIXED, &["lookups", "draws"]);
    expect(|| following(|_| (None, 0.5)), FIXED, &["lookups"]);
}

#[test]
fn draws_that_depend_on_the_queue_are_caught_though_their_mean_is_right() {
    // Half of all packets are in queues of five or more: 1 + Binomial(7, 0.5), seen from a packet.
    let by_length: Rule = |view| (Some(0.5), if view.queue > 4 { 0.3 } else { 0.7 });
    let text = expect(|| following(by_length), FIXED, &["draws"]);
    assert!(
        text.contains("longer than usual") && !text.contains("in all, against"),
        "{text}"
    );
    let by_position: Rule = |view| {
        let is_in_front = 2 * view.position < view.queue;
        (Some(0.5), if is_in_front { 0.65 } else { 0.3 })
    };
    assert!(expect(|| following(by_position), LEARNED, &["draws"]).contains("half of the queue"));
}

#[test]
fn an_audit_changes_no_result_and_counts_the_messages_that_the_report_does() {
    let text =
        format!("policy: auction\nwarmup: 50\nfaults: {{control_loss: 0.2}}\n{TWO_SEPARATE_LINKS}");
    let scenario = Scenario::from_yaml(&text).unwrap();
    let policy = PolicyName::Auction.definition();
    let new_setup = || Setup::new(scenario.clone(), (policy.build)(&scenario));
    let mut setup = new_setup();
    let audit = Audit::prepare(&mut setup, policy);
    let outcome = emulate(setup, |_| {}).unwrap();
    let plain = Report::new(&scenario, "auction", &emulate(new_setup(), |_| {}).unwrap());
    assert_eq!(Report::new(&scenario, "auction", &outcome), plain);

    let control = audit.conclude(&outcome).traffic.control;
    let measured = control
        .iter()
        .filter(|totals| totals.stage == Stage::Measured);
    let bytes: f64 = measured
        .map(|totals| 6.0 * totals.bytes_per_actor_and_tick)
        .sum();
    assert!(bytes > 0.0 && (bytes - plain.control.bytes_per_slot).abs() < 1e-9);
}
