//! Evidence that a run was decentralized. `docs/reference/model.md` says what each check proves.

mod air;
mod check;
mod draws;
mod locality;
mod lookups;
mod martingale;
mod overhead;
mod replay;
mod report;
#[cfg(test)]
mod tests;
#[cfg(test)]
mod tsch_tests;

use std::io;
use std::sync::{Arc, Mutex};

use crate::actor::{Actor, Event, Moment, Phase, Preparation};
use crate::engine::{Observer, Outcome, Setup};
use crate::network::Network;
use crate::policy::{Definition, Knowledge, TableChanges};
use crate::scenario::Scenario;
use air::Air;
use locality::Locality;
use lookups::Lookups;
use overhead::Overhead;
use replay::{Replayed, lock};
use report::AuditReport;

/// The checks on one run.
pub struct Audit {
    scenario: Scenario,
    preparation: Preparation,
    /// The replay, or else the central knowledge that the policy declares, without which no twin could be built.
    replayed: Result<Arc<Replayed>, &'static str>,
    event_checks: Arc<Mutex<EventChecks>>,
}

/// The checks that need only events.
struct EventChecks {
    medium: Medium,
    overhead: Overhead,
    lookups: Option<Lookups>,
}

/// The checks of what passed between actors, which depend on the radio.
enum Medium {
    MiniSlot(Locality),
    Tsch(Box<Air>),
}

impl Audit {
    /// Attaches the checks to a run of `policy`. They change none of its results.
    pub fn prepare(setup: &mut Setup, policy: &Definition) -> Self {
        match policy.knowledge {
            Knowledge::Local(tables) => {
                let settings = without_network(&setup.scenario);
                let replayed = Replayed::wrap(setup, || (policy.build)(&settings));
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
        let medium = if setup.scenario.is_tsch() {
            Medium::Tsch(Box::new(Air::new(&setup.scenario)))
        } else {
            Medium::MiniSlot(Locality::new(
                Arc::clone(network),
                setup.scenario.limits().any(),
            ))
        };
        let event_checks = Arc::new(Mutex::new(EventChecks {
            medium,
            overhead: Overhead::new(&setup.scenario),
            lookups: tables.map(|tables| Lookups::new(Arc::clone(network), tables)),
        }));
        setup.observers.push(Box::new(Arc::clone(&event_checks)));
        Self {
            scenario: setup.scenario.clone(),
            preparation: setup.protocol.preparation(),
            replayed,
            event_checks,
        }
    }

    /// The verdict, once the run has ended with `outcome`.
    pub fn conclude(self, outcome: &Outcome) -> AuditReport {
        let mut event_checks = lock(&self.event_checks);
        let replay = match self.replayed {
            Ok(replayed) => replayed.check(&self.scenario.network),
            Err(knowledge) => Replayed::central_knowledge_check(knowledge),
        };
        let mut checks = match &mut event_checks.medium {
            Medium::MiniSlot(locality) => vec![locality.check.clone()],
            Medium::Tsch(air) => air.checks().to_vec(),
        };
        checks.push(replay);
        checks.extend(event_checks.lookups.iter_mut().flat_map(Lookups::checks));
        let traffic = (event_checks.overhead).totals(self.preparation, outcome.counters.slots);
        AuditReport::new(&self.scenario, outcome, checks, traffic)
    }
}

/// The scenario's settings alone. A policy built from them can hold no central knowledge.
fn without_network(scenario: &Scenario) -> Scenario {
    let mut settings = scenario.clone();
    settings.network = Arc::new(Network::new(Vec::new(), &[]));
    settings.faults.events.clear();
    (settings.mains, settings.schedule) = (Vec::new(), None);
    settings
}

impl Observer for EventChecks {
    fn wants_events(&self, _now: Moment) -> bool {
        true
    }

    fn event(&mut self, now: Moment, _: Phase, actor: Actor, event: &Event) -> io::Result<()> {
        match &mut self.medium {
            Medium::MiniSlot(locality) => locality.see(now, actor, event),
            Medium::Tsch(air) => air.see(now, actor, event),
        }
        self.overhead.see(now, actor, event);
        if let Some(lookups) = &mut self.lookups {
            lookups.see(now, actor, event);
        }
        Ok(())
    }
}
