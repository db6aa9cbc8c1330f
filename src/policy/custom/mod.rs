//! Policies that are a rule for bidding, such as a user's own.

mod bidder;
mod caller;
mod local_node;
mod parameters;
mod rule;
mod setup;
mod tsch;

pub use caller::callers_protocol;
pub use local_node::{LocalNode, SharedNode, show_packets};
pub use parameters::Parameters;
pub use rule::{HeldPacket, LocalFlow, LocalLink, Policy};
pub use setup::{NodeSetup, RandomStream};

use std::sync::Arc;

use super::common::bidding::{Bidding, Wakes};
use super::{Definition, Knowledge};
use crate::actor::{NodeConfig, Protocol};
use crate::mac::bidding;
use crate::network::FlowId;
use crate::scenario::{PolicySchema, Radios, Scenario, Section, Uses};

/// Adverts travel one hop a slot, so this is enough for routes to form.
const DEFAULT_WARMUP: u32 = 200;

/// The protocol in which each node bids by the policy that `make` makes for it. That is given
/// the flows that can pass through the node, in rising order.
pub fn by_rule<P: Policy>(
    scenario: &Scenario,
    wakes: Wakes,
    make: impl Fn(&NodeConfig, &[FlowId]) -> P + Send + Sync + 'static,
) -> Arc<dyn Protocol> {
    Arc::new(Bidding::new(
        scenario,
        DEFAULT_WARMUP,
        wakes,
        move |config, discovery| {
            let classes = discovery.classes();
            let flows: Vec<_> = classes
                .all()
                .iter()
                .filter_map(|class| class.key.flow)
                .collect();
            bidder::RuleBidder::new(config, classes, make(config, &flows))
        },
    ))
}

/// The protocol in which every node bids by its own clone of `policy`.
pub fn own_protocol(scenario: &Scenario, policy: impl Policy) -> Arc<dyn Protocol> {
    if scenario.is_tsch() {
        return tsch::protocol(scenario, move |_| (policy.clone(), None));
    }
    let settings = scenario.clone();
    by_rule(scenario, Wakes::EverySlot, move |config, _| {
        let mut policy = policy.clone();
        policy.set_up(NodeSetup::of(&settings, config));
        policy
    })
}

/// The definition of a user's policy, which `make` builds from its parameters.
pub fn own_definition<P: Policy>(
    name: &'static str,
    make: impl Fn(&mut Parameters<'_>) -> P + Send + Sync + 'static,
) -> Result<Definition, String> {
    parameters::check_name(name)?;
    let section = Section {
        name: name.replace('-', "_").leak(),
        keys: Parameters::declared_by(|parameters| drop(make(parameters)))?.leak(),
    };
    let build = move |scenario: &Scenario| {
        let mut parameters = Parameters::stated_in(section.name, &scenario.parameters);
        own_protocol(scenario, make(&mut parameters))
    };
    Ok(Definition {
        schema: PolicySchema::new(
            name,
            vec![section, bidding::Parameters::SECTION].leak(),
            Uses::TIMERS_AND_MESSAGES,
        )
        .on(Radios::Any),
        knowledge: Knowledge::Local(None),
        plans_on_shares: false,
        build: Box::leak(Box::new(build)),
    })
}
