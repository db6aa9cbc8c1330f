//! Every public item of the first release, with its exact type. Most of this test is that it compiles.

use std::error::Error;
use std::fmt::{Debug, Display};
use std::process::ExitCode;
use std::time::Duration;

use emu::{
    ControlCost, Delays, Engine, FlowReport, HeldPacket, LinkReport, LocalFlow, LocalLink,
    MessageCost, Policy, PolicyName, Report, Run, RunError, Scenario, ScenarioError,
};
use serde::Serialize;

use crate::support::in_checkout;

/// Checks that a type has these fields, with these types.
macro_rules! fields {
    ($owner:ty { $($field:ident: $type:ty),* }) => {
        $(const _: fn(&$owner) -> &$type = |owner| &owner.$field;)*
    };
}

/// Checks that types have these traits.
macro_rules! implements {
    ($($type:ty),*: $($bounds:tt)*) => {
        const _: () = {
            const fn check<T: $($bounds)*>() {}
            $(check::<$type>();)*
        };
    };
}

fields!(Report {
    format: u32, policy: String, scale: u32, slots: u64, seed: u64, partial: bool,
    weighted_throughput: f64, weighted_throughput_ci95: Option<f64>,
    planned_throughput: Option<f64>, collisions: u64, borrowed: Option<f64>,
    borrowed_in_warmup: Option<f64>, control: ControlCost, flows: Vec<FlowReport>,
    links: Vec<LinkReport>, warnings: Vec<String>
});
fields!(FlowReport {
    source: String, destination: String, weight: f64, deadline: u32, offered: f64, throughput: f64,
    throughput_ci95: Option<f64>, planned_throughput: Option<f64>, on_time: Option<f64>,
    starved: bool, arrived: u64, delivered: u64, expired: u64, dropped: u64, in_flight: u64,
    delay: Option<Delays>
});
fields!(Delays { mean: f64, p50: u32, p90: u32, p99: u32, histogram: Vec<u64> });
fields!(LinkReport {
    from: String, to: String, share: f64, attempts: u64, successes: u64, collisions: u64,
    borrowed: u64, price: Option<f64>, aggression: Option<f64>
});
fields!(ControlCost {
    contention_rounds_per_slot: f64, messages_per_slot: f64, bytes_per_slot: f64,
    kinds: Vec<MessageCost>
});
fields!(MessageCost {
    kind: String,
    messages_per_slot: f64,
    bytes_per_slot: f64
});
fields!(LocalFlow {
    id: usize,
    weight: f64,
    ends_here: bool,
    queued: usize
});
fields!(HeldPacket {
    flow: LocalFlow,
    age: u32,
    slots_left: u32,
    position: usize
});
fields!(LocalLink { id: usize, reliability: f64, capacity: u32, advertised: Option<f64> });

implements!(Report, FlowReport, Delays, LinkReport, ControlCost, MessageCost:
    Clone + Debug + PartialEq + Serialize + Send + Sync);
implements!(Report, PolicyName: Display);
implements!(LocalFlow, HeldPacket, LocalLink: Copy + Debug + Send + Sync);
implements!(Engine, PolicyName: Copy + Debug + Default + Eq + Send + Sync);
implements!(Scenario: Clone + Debug + PartialEq + Send + Sync + Unpin
    + std::panic::UnwindSafe + std::panic::RefUnwindSafe);
implements!(Run: Clone + Debug + Send + Sync);
implements!(RunError: Error + From<std::io::Error> + Send + Sync);
implements!(ScenarioError: Error + Clone + Send + Sync);

type Checked = Result<Scenario, ScenarioError>;
const _: fn(&str) -> Checked = Scenario::from_yaml;
const _: fn(Scenario, PolicyName) -> Scenario = Scenario::with_policy;
const _: fn(Scenario, u64) -> Scenario = Scenario::with_seed;
const _: fn(Scenario, u32) -> Checked = Scenario::with_scale;
const _: fn(Scenario, u64) -> Checked = Scenario::with_slots;
const _: fn(Scenario, u32) -> Checked = Scenario::with_deadline;
const _: fn(&Scenario) -> String = Scenario::to_yaml;
const _: fn(&Scenario) -> Vec<String> = Scenario::warnings;
const _: fn(&Scenario) -> Run = Run::new;
const _: fn(Run, Engine) -> Run = Run::engine;
const _: fn(Run, usize) -> Run = Run::threads;
const _: fn(Run) -> Result<Report, RunError> = Run::execute;
const _: fn() -> ExitCode = emu::cli::main;
const _: &str = PolicyName::Priced.as_str();
const _: fn(String, Duration) -> RunError = |actor, waited| RunError::Stuck { actor, waited };
const _: fn(String, String) -> RunError = |actor, message| RunError::Panicked { actor, message };
const _: fn(std::io::Error) -> RunError = RunError::Io;

#[test]
fn policies_keep_their_names_and_places() {
    let released = [
        (PolicyName::Priced, "priced"),
        (PolicyName::Relaxed, "relaxed"),
        (PolicyName::Online, "online"),
        (PolicyName::Auction, "auction"),
        (PolicyName::QCsma, "q-csma"),
        (PolicyName::FixedSchedule, "fixed-schedule"),
        (PolicyName::LeastLaxity, "least-laxity"),
        (PolicyName::Backpressure, "backpressure"),
    ];
    let all: &'static [PolicyName] = PolicyName::ALL;
    for (position, (policy, name)) in released.into_iter().enumerate() {
        let parsed: Result<PolicyName, ScenarioError> = name.parse();
        assert_eq!((parsed.unwrap(), all[position]), (policy, policy));
        assert_eq!((policy.as_str(), &*policy.to_string()), (name, name));
    }
    assert_eq!(PolicyName::default(), PolicyName::Priced);
    assert_eq!(Engine::default(), Engine::Actors);
}

#[test]
fn a_policy_with_only_the_released_methods_runs() {
    #[derive(Clone)]
    struct Downhill;
    impl Policy for Downhill {
        fn advertise(&mut self, flow: &LocalFlow, _links: &[LocalLink]) -> Option<f64> {
            flow.ends_here.then_some(1.0)
        }

        fn bid(&mut self, _packet: &HeldPacket, link: &LocalLink) -> f64 {
            link.advertised.unwrap_or(0.0)
        }
    }
    let yaml = "{slots: 50, links: [{from: a, to: b}],
        flows: [{source: a, destination: b, rate: 1, deadline: 1}]}";
    let run = Run::new(&Scenario::from_yaml(yaml).unwrap()).policy("any name at all", Downhill);
    let report = run.engine(Engine::Direct).execute().unwrap();
    assert_eq!(report.policy, "any name at all");
    assert_eq!(report.weighted_throughput, 1.0);
}

#[test]
fn a_scenario_loads_from_any_kind_of_path() {
    let path = in_checkout("topologies/fig5.yaml");
    let by_text = Scenario::load(path.to_str().unwrap()).unwrap();
    assert_eq!(Scenario::load(path).unwrap(), by_text);
}
