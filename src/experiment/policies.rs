//! From a policy's name to its state machines.

use std::sync::Arc;

use crate::baseline::{backpressure, least_laxity};
use crate::engine::{RunError, Setup};
use crate::protocol::{Priced, Protocol, auction};
use crate::report::Log;
use crate::scenario::{PolicyName, Scenario};

/// A run of `scenario` under the policy that it names.
pub fn setup_for(scenario: &Scenario) -> Result<Setup, RunError> {
    let (rounds, warmup) = (scenario.planning_rounds, scenario.warmup);
    let protocol: Arc<dyn Protocol> = match scenario.policy {
        PolicyName::Priced => Arc::new(Priced::truncated(rounds, warmup)),
        PolicyName::Relaxed => Arc::new(Priced::relaxed(rounds, warmup)),

        PolicyName::Online => return Err(RunError::Policy("not built yet".into())),

        PolicyName::Auction => Arc::new(auction(warmup)),

        PolicyName::QCsma => return Err(RunError::Policy("not built yet".into())),

        PolicyName::FixedSchedule => return Err(RunError::Policy("not built yet".into())),

        PolicyName::LeastLaxity => Arc::new(least_laxity(&scenario.network, warmup)),
        PolicyName::Backpressure => Arc::new(backpressure(&scenario.network, warmup)),
    };
    // The report works out `planned_throughput` from the tables.
    let tables = matches!(
        scenario.policy,
        PolicyName::Priced | PolicyName::Relaxed | PolicyName::FixedSchedule
    );
    Ok(Setup {
        tables,
        observers: Vec::from_iter(Log::if_enabled(scenario)),
        ..Setup::new(scenario.clone(), protocol)
    })
}
