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
use std::sync::{Arc, Mutex};

use crate::actor::{Actor, Event, Moment, Phase, Timetable};
use crate::engine::{Observer, Outcome, Setup};
use crate::network::Network;
use crate::policy::{Definition, Knowledge, TableChanges};
use crate::scenario::Scenario;
use locality::Locality;
use overhead::Overhead;
use replay::{Replayed, lock};
use report::AuditReport;
use tables::Lookups;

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
    /// Attaches the checks to a run of `policy`. They change none of its results.
    pub fn prepare(setup: &mut Setup, policy: &Definition) -> Self {
        match policy.knowledge {
            Knowledge::Local(tables) => {
                let blind = without_network(&setup.scenario);
                let replayed = Replayed::wrap(setup, || (policy.build)(&blind));
                Self::attach(setup, Ok(replayed), tables)
            }
            Knowledge::Central(knowledge) => Self::attach(setup, Err(knowledge), None),
        }
    }

    fn attach(
        setup: &mut Setup,
        replayed: Result<Arc<Replayed>, &'static str>,
        tables: Option<TableChanges>,
    ) -> Self {
        let network = &setup.scenario.network;
        let witness = Arc::new(Mutex::new(Witness {
            locality: Locality::new(Arc::clone(network), setup.scenario.limits().any()),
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
        let bill = witness
            .overhead
            .bill(self.timetable, outcome.counters.slots);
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
