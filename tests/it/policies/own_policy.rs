//! A user's policy, through the library and through a command of their own.

use std::path::PathBuf;
use std::process;
use std::sync::{Arc, LazyLock, Mutex};

use emu::{Bound, Compare, Engine, HeldPacket, LocalLink, Policy, PolicyName, Run, RunError};
use serde_json::Value;

use crate::support::{Folder, assert_frequency, in_checkout, parse, shipped};

#[path = "../../../examples/own_policy.rs"]
#[expect(dead_code, reason = "the example's `main` is not called")]
pub mod example;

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

#[test]
fn a_policy_is_told_of_exactly_the_attempts_that_were_made() {
    #[derive(Clone, Default)]
    struct Counting(Arc<Mutex<[(u64, u64); 2]>>);
    impl Policy for Counting {
        fn bid(&mut self, packet: &HeldPacket, link: &LocalLink) -> f64 {
            f64::from(packet.flow.id == link.id)
        }

        fn attempted(&mut self, packet: &HeldPacket, link: &LocalLink, acknowledged: bool) {
            assert_eq!(packet.flow.id, link.id);
            let (attempts, successes) = &mut self.0.lock().unwrap()[link.id];
            (*attempts, *successes) = (*attempts + 1, *successes + u64::from(acknowledged));
        }
    }
    // Nothing is alive in the last slot, whose outcomes nobody could be told.
    let scenario = parse(
        "{scale: 2, slots: 1000, warmup: 0, faults: {backoff_slots: 4, missed_carrier: 0.2},
          links: [{from: s, to: a, reliability: 0.5}, {from: s, to: b, reliability: 0.8}], flows: [
          {source: s, destination: a, rate: 1, period: 5, deadline: 4},
          {source: s, destination: b, rate: 1, period: 5, deadline: 4}]}",
    );
    let policy = Counting::default();
    let run = Run::new(&scenario).policy("counting", policy.clone());
    let links = run.execute().unwrap().links;
    let made = [&links[0], &links[1]].map(|link| (link.attempts, link.successes));
    assert_eq!(*policy.0.lock().unwrap(), made);
    assert!(
        made.iter()
            .all(|&(attempts, successes)| attempts > successes && successes > 100)
    );
}

#[test]
fn the_library_compares_a_policy_with_the_built_in_ones_and_the_bound() {
    let scenario = parse(ONE_LINK);
    let exact = (1.0 - 0.5_f64.powi(3)) / 3.0;
    assert!((Bound::of(&scenario).upper_bound - exact).abs() < 1e-6);
    let compare = Compare::new(&scenario).policy("flat", Flat(1.0));
    let comparison = compare
        .only(&[PolicyName::LeastLaxity])
        .seeds(3)
        .execute()
        .unwrap();
    let names: Vec<_> = comparison.policies.iter().map(|row| &row.policy).collect();
    assert_eq!(names, ["least-laxity", "flat"]);
    for row in &comparison.policies {
        assert_frequency(
            3.0 * row.weighted_throughput.unwrap(),
            3.0 * exact,
            row.arrived,
        );
    }
}

/// The example's program, which `cargo test` has built already unless it was given a filter.
static PROGRAM: LazyLock<PathBuf> = LazyLock::new(|| {
    let mut cargo = process::Command::new(env!("CARGO"));
    cargo.current_dir(in_checkout(""));
    cargo.args(["build", "--example", "own_policy", "--message-format=json"]);
    cargo.args((!cfg!(debug_assertions)).then_some("--release"));
    let output = cargo.output().unwrap();
    assert!(output.status.success(), "{output:?}");
    let messages = serde_json::Deserializer::from_slice(&output.stdout).into_iter::<Value>();
    let programs = messages.filter_map(|line| Some(line.ok()?["executable"].as_str()?.into()));
    programs.last().unwrap()
});

/// The direct link fails without notice, and only a policy that learns goes round by b.
const FAILING: &str = "
policy: cheapest-first
slots: 2000
links: [{from: a, to: c}, {from: a, to: b}, {from: b, to: c}]
flows: [{source: a, destination: c, rate: 1, period: 4, deadline: 4}]
faults: {events: [{at: 0, link: a->c, reliability: 0}]}
";

pub fn own_command() -> Folder {
    Folder::with("net.yaml", FAILING).running(&PROGRAM)
}

#[test]
fn the_example_runs_with_parameters_traces_and_a_page() {
    let folder = own_command();
    let report = folder.json("run net.yaml --trace t.jsonl --html page.html");
    assert_eq!(report["policy"], "cheapest-first");
    assert!(report["flows"][0]["on_time"].as_f64() > Some(0.9));
    assert_eq!(folder.json("trace t.jsonl")["policy"], "cheapest-first");
    assert!(String::from_utf8_lossy(&folder.read("page.html")).contains("cheapest-first"));

    let unlearning = folder.json("run net.yaml --set cheapest_first.learning_rate=0");
    assert_eq!(unlearning["weighted_throughput"], 0.0);
    folder.write(
        "unlearning.yaml",
        format!("{FAILING}cheapest-first: {{learning-rate: 0}}"),
    );
    assert_eq!(folder.json("run unlearning.yaml"), unlearning);
    folder.fails(
        "run net.yaml --set cheapest_first.learning_rate=2",
        2,
        "limits of 0 and 0.5",
    );
    assert!(folder.text("run --help").contains(", cheapest-first"));
    assert!(folder.text("schema").contains("learning_rate"));
}

#[test]
fn the_example_is_compared_swept_and_audited() {
    let folder = own_command();
    let alone = &folder.json("run net.yaml")["weighted_throughput"];
    let rows =
        &folder.json("compare net.yaml --set warmup=200 --set planning_rounds=50")["policies"];
    let added = &rows[PolicyName::ALL.len()];
    assert_eq!(
        (&added["policy"], &added["weighted_throughput"]),
        (&"cheapest-first".into(), alone)
    );

    let vary = "vary: {cheapest_first.learning_rate: [0, 0.01]}";
    folder.write("study.yaml", format!("scenario: net.yaml\n{vary}"));
    let points = &folder.json("sweep study.yaml --out study")["points"];
    assert_eq!(points[0]["weighted_throughput"], 0.0);
    assert_eq!(&points[1]["weighted_throughput"], alone);

    let audit = folder.json("audit net.yaml");
    assert_eq!(audit["decentralized"], true);
    assert!(audit["checks"][1]["examined"].as_u64() > Some(2000));
}

#[test]
#[cfg(unix)]
fn a_campaign_does_not_mix_the_runs_of_two_builds_of_a_users_command() {
    let folder = own_command();
    folder.write("study.yaml", "scenario: net.yaml\nslots: 20");
    let reused = |folder: &Folder| folder.json("sweep study.yaml --out study")["reused"].clone();
    assert_eq!([reused(&folder), reused(&folder)], [0, 1]);
    // A shell makes the copy, since a file that this process has open cannot be run.
    let mut shell = process::Command::new("sh");
    let rebuilt = folder.path("rebuilt");
    shell
        .args(["-c", r#"cp "$0" "$1" && echo >>"$1""#])
        .args([&*PROGRAM, &rebuilt]);
    assert!(shell.status().unwrap().success());
    assert_eq!(reused(&folder.running(&rebuilt)), 0);
}
