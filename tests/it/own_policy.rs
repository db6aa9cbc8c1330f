//! A user's policy, through the public trait.

use emu::{Engine, HeldPacket, LocalLink, Policy, Run, RunError};

use crate::support::{assert_frequency, parse, shipped};

#[path = "../../examples/own_policy.rs"]
#[expect(dead_code, reason = "the example's `main` is not called")]
mod example;

/// Bids the same for everything.
#[derive(Clone)]
struct Flat(f64);

impl Policy for Flat {
    fn bid(&mut self, _: &HeldPacket, _: &LocalLink) -> f64 {
        self.0
    }
}

const ONE_LINK: &str = "{slots: 4000, links: [{from: a, to: b, reliability: 0.5}],
    flows: [{source: a, destination: b, rate: 1, period: 3, deadline: 3}]}";

#[test]
fn the_example_routes_a_grid_alike_on_both_engines() {
    let scenario = shipped("grid-light").with_slots(1000).unwrap();
    let run = Run::new(&scenario).policy("mine", example::CheapestFirst::default());
    let direct = run.clone().engine(Engine::Direct).execute().unwrap();
    assert_eq!((direct.policy.as_str(), direct.collisions), ("mine", 0));
    assert!(direct.flows.iter().all(|flow| flow.on_time > Some(0.6)));
    assert_eq!(run.execute().unwrap().flows, direct.flows);
}

#[test]
fn any_bid_above_zero_sends_and_no_other_does() {
    let on_time = |bid| {
        let run = Run::new(&parse(ONE_LINK)).policy("flat", Flat(bid));
        let report = run.engine(Engine::Direct).execute().unwrap();
        report.flows[0].on_time.unwrap()
    };
    for bid in [f64::MIN_POSITIVE, 1.0, f64::INFINITY] {
        assert_frequency(on_time(bid), 1.0 - 0.5_f64.powi(3), 1333);
    }
    for bid in [0.0, -1.0, f64::NAN] {
        assert_eq!(on_time(bid), 0.0);
    }
}

#[test]
fn a_policy_that_panics_is_an_error_naming_its_node() {
    #[derive(Clone)]
    struct Broken;
    impl Policy for Broken {
        fn bid(&mut self, _: &HeldPacket, _: &LocalLink) -> f64 {
            panic!("no bid")
        }
    }
    let result = Run::new(&parse(ONE_LINK))
        .policy("broken", Broken)
        .execute();
    assert!(matches!(result, Err(RunError::Panicked { actor, .. }) if actor == "node a"));
}
