//! Evidence that a run was decentralized. `docs/experiments.md` says what each check proves.

mod draws;
mod drift;
mod findings;
mod locality;
mod overhead;
mod replay;
mod report;
mod tables;
#[cfg(test)]
mod tests;

use std::io;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use super::setup_for;
use crate::engine::{Observer, Outcome, Setup};
use crate::network::Network;
use crate::protocol::{Actor, Event, Moment, Phase, Timetable};
use crate::scenario::{PolicyName, Scenario};
use locality::Locality;
use overhead::Overhead;
use replay::Replayed;
use report::AuditReport;
use tables::{Lookups, Tables};

/// The checks on one run.
pub struct Audit {
    scenario: Scenario,
    timetable: Timetable,
    /// Or the central knowledge that the policy admits to, which no twin could do without.
    replayed: Result<Arc<Replayed>, &'static str>,
    witness: Arc<Mutex<Witness>>,
}

/// The checks that need only events.
struct Witness {
    locality: Locality,
    overhead: Overhead,
    lookups: Option<Lookups>,
}

impl Audit {
    /// A run of `scenario` with the checks attached. They change none of its results.
    pub fn prepare(scenario: &Scenario) -> (Setup, Self) {
        let mut setup = setup_for(scenario);
        let tables = match scenario.policy {
            PolicyName::Priced | PolicyName::Relaxed => Ok(Tables::Fixed),
            PolicyName::Online => Ok(Tables::LearnedInWarmup),
            PolicyName::Auction => Ok(Tables::Learned),
            PolicyName::QCsma | PolicyName::LeastLaxity | PolicyName::Backpressure => Err("routes"),
            PolicyName::FixedSchedule => Err("a schedule and tables"),
        };
        let replayed = match tables {
            Ok(_) => {
                let blind = without_network(scenario);
                Ok(Replayed::wrap(&mut setup, || setup_for(&blind).protocol))
            }
            Err(knowledge) => Err(knowledge),
        };
        let audit = Self::attach(&mut setup, replayed, tables.ok());
        (setup, audit)
    }

    fn attach(
        setup: &mut Setup,
        replayed: Result<Arc<Replayed>, &'static str>,
        tables: Option<Tables>,
    ) -> Self {
        let network = &setup.scenario.network;
        let witness = Arc::new(Mutex::new(Witness {
            locality: Locality::new(Arc::clone(network)),
            overhead: Overhead::new(Arc::clone(network)),
            lookups: tables.map(|tables| Lookups::new(Arc::clone(network), tables)),
        }));
        setup.observers.push(Box::new(Arc::clone(&witness)));
        Self {
            scenario: setup.scenario.clone(),
            timetable: setup.protocol.timetable(),
            replayed,
            witness,
        }
    }

    /// The verdict, once the run has ended with `outcome`.
    pub fn conclude(self, outcome: &Outcome) -> AuditReport {
        let mut witness = lock(&self.witness);
        let replay = match self.replayed {
            Ok(replayed) => replayed.check(&self.scenario.network),
            Err(knowledge) => Replayed::refusal(knowledge),
        };
        let mut checks = vec![witness.locality.check(), replay];
        checks.extend(witness.lookups.iter_mut().flat_map(Lookups::checks));
        let bill = witness.overhead.bill(self.timetable, outcome.ledger.slots);
        AuditReport::new(&self.scenario, outcome, checks, bill)
    }
}

/// The scenario's settings alone. A policy built from them can hold no central knowledge.
fn without_network(scenario: &Scenario) -> Scenario {
    let mut blind = scenario.clone();
    blind.network = Arc::new(Network::new(Vec::new(), &[]));
    blind.faults.events.clear();
    blind
}

/// A panic under one of these locks ends the run with its own error, so poisoning adds nothing.
fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

impl Observer for Witness {
    fn wants_events(&self, _now: Moment) -> bool {
        true
    }

    fn event(&mut self, now: Moment, _: Phase, actor: Actor, event: &Event) -> io::Result<()> {
        self.locality.see(now, actor, event);
        self.overhead.see(now, actor, event);
        if let Some(lookups) = &mut self.lookups {
            lookups.see(now, actor, event);
        }
        Ok(())
    }
}
