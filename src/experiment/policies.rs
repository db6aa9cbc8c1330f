//! From a policy's name to its state machines.

use std::sync::Arc;

use crate::baseline::{FixedSchedule, backpressure, least_laxity};
use crate::engine::Setup;
use crate::protocol::{Online, Priced, Protocol, QCsma, auction};
use crate::report::Log;
use crate::scenario::{PolicyName, Scenario};

/// A run of `scenario` under the policy that it names.
pub fn setup_for(scenario: &Scenario) -> Setup {
    let (rounds, warmup) = (scenario.planning_rounds, scenario.warmup);
    let protocol: Arc<dyn Protocol> = match scenario.policy {
        PolicyName::Priced => Arc::new(Priced::truncated(rounds, warmup)),
        PolicyName::Relaxed => Arc::new(Priced::relaxed(rounds, warmup)),
        PolicyName::Online => Arc::new(Online::new(warmup)),
        PolicyName::Auction => Arc::new(auction(warmup)),
        PolicyName::QCsma => Arc::new(QCsma::new(&scenario.network, scenario.q_csma, warmup)),
        PolicyName::FixedSchedule => Arc::new(FixedSchedule::new(
            &scenario.network,
            scenario.scale,
            warmup,
        )),
        PolicyName::LeastLaxity => Arc::new(least_laxity(&scenario.network, warmup)),
        PolicyName::Backpressure => Arc::new(backpressure(&scenario.network, warmup)),
    };
    // The report works out `planned_throughput` from the tables.
    let tables = matches!(
        scenario.policy,
        PolicyName::Priced | PolicyName::Relaxed | PolicyName::FixedSchedule
    );
    Setup {
        tables,
        ..setup_with(scenario, protocol)
    }
}

/// A run of `scenario` under `protocol`, logged if `RUST_LOG` asks for it.
pub fn setup_with(scenario: &Scenario, protocol: Arc<dyn Protocol>) -> Setup {
    Setup {
        observers: Vec::from_iter(Log::if_enabled(scenario)),
        ..Setup::new(scenario.clone(), protocol)
    }
}
