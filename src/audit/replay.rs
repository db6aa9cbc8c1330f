//! Checks that each actor, replayed alone, does again what it did in the run.
//!
//! Every machine has a twin with the same configuration, built by a policy object of its own that
//! never saw the network. The twin is given the logged inputs a window later. So whatever the live
//! machine read outside its inputs is missing for the twin, or has changed since.

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use super::check::{Check, when};
use crate::actor::{
    Activation, Actor, Carrier, Detail, LinkConfig, Machine, Message, Moment, NodeConfig, Outbox,
    Phase, Port, Preparation, Protocol, Pulse, Snapshot, Step, Subchannels,
};
use crate::engine::Setup;
use crate::network::{Network, Objective};

/// The logs of all actors together hold about this many bytes at most.
const LOG_BYTES: usize = 32 << 20;
/// An actor's share of that lies between these. The upper keeps a log in the processor's cache.
const WINDOW_BYTES: (usize, usize) = (2 << 10, 32 << 10);

/// A policy whose machines are logged and replayed.
pub struct Replayed {
    live: Arc<dyn Protocol>,
    /// The policy objects for twins that are still to be built.
    spare: Mutex<Vec<Arc<dyn Protocol>>>,
    /// One more policy object that never saw the network, whose phases are compared with the live one's.
    isolated: Arc<dyn Protocol>,
    window_bytes: usize,
    twins: Mutex<Vec<(Actor, Arc<Mutex<Twin>>)>>,
    /// The violations that concern the phases, and no one actor.
    clock: Mutex<Check>,
}

/// A live machine that logs its inputs and outputs for its twin.
struct LoggedMachine {
    live: Box<dyn Machine>,
    twin: Arc<Mutex<Twin>>,
    window_bytes: usize,
}

struct Twin {
    /// The machine, or else a description of how it differed, after which it is replayed no further.
    machine: Result<Box<dyn Machine>, String>,
    log: Vec<Entry>,
    logged_bytes: usize,
    steps_replayed: u64,
}

enum Entry {
    Message(Port, Message),
    Step(Box<LoggedStep>),
}

struct LoggedStep {
    now: Moment,
    phase: Phase,
    subchannels: Subchannels,
    carrier: Vec<u64>,
    time: f64,
    pulses: Vec<Pulse>,
    acknowledged: Vec<bool>,
    outputs: Outbox,
}

/// A panic under one of these locks ends the run with its own error, so poisoning adds nothing.
pub fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

fn replay_check() -> Check {
    let claim = "each actor, replayed alone from its own inputs, gave the same outputs";
    Check::new("replay", "steps", claim)
}

impl Replayed {
    /// Wraps the policy of `setup`. `rebuild` makes that policy anew for each twin, from nothing that the run can reach.
    pub fn wrap(setup: &mut Setup, rebuild: impl Fn() -> Arc<dyn Protocol>) -> Arc<Self> {
        let (live, network) = (Arc::clone(&setup.protocol), &setup.scenario.network);
        let actors = network.node_count() + network.links().len();
        let (isolated, mut clock) = (rebuild(), replay_check());
        if isolated.preparation() != live.preparation() {
            clock.violation(|| "the lengths of the stages depend on the network".into());
        }
        let replayed = Arc::new(Self {
            live,
            spare: Mutex::new((0..actors).map(|_| rebuild()).collect()),
            isolated,
            window_bytes: (LOG_BYTES / actors.max(1)).clamp(WINDOW_BYTES.0, WINDOW_BYTES.1),
            twins: Mutex::default(),
            clock: Mutex::new(clock),
        });
        setup.protocol = Arc::clone(&replayed) as _;
        replayed
    }

    /// The result for a policy that is handed `knowledge`, and so cannot be replayed alone.
    pub fn central_knowledge_check(knowledge: &str) -> Check {
        let mut check = replay_check();
        check.violation(|| {
            format!("its actors are handed {knowledge} worked out from the whole network")
        });
        check
    }

    /// Replays what is left of the logs, and gives the result.
    pub fn check(&self, network: &Network) -> Check {
        let mut check = lock(&self.clock).clone();
        for (actor, twin) in lock(&self.twins).iter() {
            let mut twin = lock(twin);
            twin.replay();
            check.examined += twin.steps_replayed;
            if let Err(difference) = &twin.machine {
                check.violation(|| format!("{}: {difference}", actor.describe(network)));
            }
        }
        check
    }

    /// Builds an actor's live machine and its twin.
    fn with_twin(
        &self,
        actor: Actor,
        build: impl Fn(&dyn Protocol) -> Box<dyn Machine>,
    ) -> Box<dyn Machine> {
        let live = build(&*self.live);
        let spare = lock(&self.spare).pop();
        let policy = spare.unwrap_or_else(|| Arc::clone(&self.isolated));
        let machine = catch_unwind(AssertUnwindSafe(|| build(&*policy)));
        let twin = Arc::new(Mutex::new(Twin {
            machine: machine.map_err(|_| "it cannot be built from its own configuration".into()),
            log: Vec::new(),
            logged_bytes: 0,
            steps_replayed: 0,
        }));
        lock(&self.twins).push((actor, Arc::clone(&twin)));
        Box::new(LoggedMachine {
            live,
            twin,
            window_bytes: self.window_bytes,
        })
    }

    fn sequence(
        &self,
        sequence: &mut Vec<Activation>,
        write: impl Fn(&dyn Protocol, &mut Vec<Activation>),
    ) {
        let mut expected = sequence.clone();
        write(&*self.isolated, &mut expected);
        write(&*self.live, sequence);
        if *sequence != expected {
            lock(&self.clock).violation(|| "the clock's phases depend on the network".into());
        }
    }
}

impl Protocol for Replayed {
    fn node(&self, config: NodeConfig) -> Box<dyn Machine> {
        self.with_twin(Actor::Node(config.id), |policy| policy.node(config.clone()))
    }

    fn link(&self, config: LinkConfig) -> Box<dyn Machine> {
        self.with_twin(Actor::Link(config.id), |policy| policy.link(config.clone()))
    }

    fn preparation(&self) -> Preparation {
        self.live.preparation()
    }

    fn objective(&self) -> Option<Objective> {
        self.live.objective()
    }

    fn obeys_interference(&self) -> bool {
        self.live.obeys_interference()
    }

    fn ticks_used(&self, budget: u32) -> u32 {
        self.live.ticks_used(budget)
    }

    fn round_activations(&self, round: u32, sequence: &mut Vec<Activation>) {
        self.sequence(sequence, |policy, sequence| {
            policy.round_activations(round, sequence)
        });
    }

    fn slot_activations(&self, slot: i64, scale: u32, sequence: &mut Vec<Activation>) {
        self.sequence(sequence, |policy, sequence| {
            policy.slot_activations(slot, scale, sequence)
        });
    }
}

impl LoggedMachine {
    fn log(&self, entry: Entry, payload_bytes: usize) {
        let mut twin = lock(&self.twin);
        twin.log.push(entry);
        twin.logged_bytes += size_of::<Entry>() + payload_bytes;
        if twin.logged_bytes >= self.window_bytes {
            twin.replay();
        }
    }
}

impl Machine for LoggedMachine {
    fn handle_message(&mut self, from: Port, message: Message) {
        let bytes = payload_bytes(&message);
        self.log(Entry::Message(from, message.clone()), bytes);
        self.live.handle_message(from, message);
    }

    fn handle_step(&mut self, step: &Step<'_>, out: &mut Outbox) {
        self.live.handle_step(step, out);
        let logged = LoggedStep {
            now: step.now,
            phase: step.phase,
            subchannels: step.subchannels,
            carrier: step.carrier.0.to_vec(),
            time: step.time,
            pulses: step.pulses.to_vec(),
            acknowledged: step.acknowledged.to_vec(),
            outputs: out.clone(),
        };
        let lists = size_of_val(&*out.messages)
            + size_of_val(&*out.timers)
            + size_of_val(&*out.attempts)
            + size_of_val(&*out.fates)
            + size_of_val(&*out.events)
            + size_of_val(step.pulses)
            + size_of_val(step.carrier.0);
        let payloads = out.messages.iter().map(|(_, sent)| payload_bytes(sent));
        let bytes = size_of::<LoggedStep>() + lists + payloads.sum::<usize>();
        self.log(Entry::Step(Box::new(logged)), bytes);
    }

    fn snapshot(&self, detail: Detail) -> Snapshot {
        self.live.snapshot(detail)
    }
}

/// A number that takes four bytes on the air takes eight in memory.
fn payload_bytes(message: &Message) -> usize {
    2 * message.kind_and_bytes().1 as usize
}

impl Twin {
    /// Plays the log to the twin, and empties it.
    fn replay(&mut self) {
        self.logged_bytes = 0;
        let entries = self.log.drain(..);
        let Ok(machine) = &mut self.machine else {
            return;
        };
        let played = catch_unwind(AssertUnwindSafe(|| {
            for entry in entries {
                match entry {
                    Entry::Message(from, message) => machine.handle_message(from, message),
                    Entry::Step(logged) => {
                        self.steps_replayed += 1;
                        logged.replay(&mut **machine)?;
                    }
                }
            }
            Ok(())
        }));
        if let Err(difference) = played.unwrap_or_else(|_| Err("alone, it panics".into())) {
            self.machine = Err(difference);
        }
    }
}

impl LoggedStep {
    fn replay(&self, machine: &mut dyn Machine) -> Result<(), String> {
        let step = Step {
            now: self.now,
            phase: self.phase,
            subchannels: self.subchannels,
            carrier: Carrier(&self.carrier),
            time: self.time,
            pulses: &self.pulses,
            acknowledged: &self.acknowledged,
        };
        let mut outputs = Outbox {
            observed: self.outputs.observed,
            ..Outbox::default()
        };
        machine.handle_step(&step, &mut outputs);
        // NaN is unequal to itself, so outputs that differ are compared again as text.
        if outputs == self.outputs || format!("{outputs:?}") == format!("{:?}", self.outputs) {
            return Ok(());
        }
        let (time, phase) = (when(self.now), self.phase.name());
        Err(format!(
            "alone, it acts differently in the {phase} phase of {time}"
        ))
    }
}
