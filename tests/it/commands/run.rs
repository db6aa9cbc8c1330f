//! `emu run` and `emu plan`, as scripts and people use them.

use assert_cmd::cargo::cargo_bin_cmd;
use serde_json::Value;

use crate::support::{in_checkout, parse, run};

fn emu(arguments: &str) -> Vec<u8> {
    let mut command = cargo_bin_cmd!("emu");
    command
        .current_dir(in_checkout(""))
        .args(arguments.split(' '));
    command.assert().success().get_output().stdout.clone()
}

fn json(arguments: &str) -> Value {
    serde_json::from_slice(&emu(arguments)).unwrap()
}

#[test]
fn the_json_has_the_promised_keys_and_adds_up() {
    let report =
        json("run topologies/fig5.yaml --json --slots 500 --scale 3 --seed 9 --deadline 6");
    let number =
        |value: &Value, key: &str| value[key].as_f64().unwrap_or_else(|| panic!("no {key}"));
    assert_eq!(report["policy"], "priced");
    assert_eq!(
        ["format", "scale", "slots", "seed", "collisions"].map(|key| number(&report, key)),
        [1.0, 3.0, 500.0, 9.0, 0.0]
    );
    assert!(number(&report, "weighted_throughput_ci95") > 0.0);
    assert!(number(&report, "planned_throughput") > number(&report, "weighted_throughput"));
    let mut delivered = 0.0;
    for (flow, source) in report["flows"].as_array().unwrap().iter().zip(["1", "2"]) {
        assert_eq!([&flow["source"], &flow["destination"]], [source, "4"]);
        let ends = ["delivered", "expired", "dropped", "in_flight"].map(|key| number(flow, key));
        assert_eq!(number(flow, "arrived"), ends.iter().sum::<f64>());
        assert_eq!(number(flow, "throughput"), ends[0] / 1500.0);
        delivered += ends[0];
    }
    assert!((number(&report, "weighted_throughput") - delivered / 1500.0).abs() < 1e-12);
    let link = &report["links"][3];
    assert_eq!([&link["from"], &link["to"]], ["3", "4"]);
    assert!(
        ["share", "attempts", "successes", "aggression"]
            .iter()
            .all(|key| number(link, key) > 0.0)
    );
    assert!(number(link, "price") >= 0.0);
}

#[test]
fn the_seed_alone_decides_the_bytes() {
    let output = |flags: &str| {
        emu(&format!(
            "run topologies/fig3.yaml --slots 300 --set planning_rounds=400 --json {flags}"
        ))
    };
    assert_eq!(output("--threads 2"), output("--engine direct"));
    assert_ne!(output("--seed 2"), output("--seed 3"));
}

#[test]
fn the_plan_is_the_one_that_runs_follow() {
    let (plan, report) = (
        json("plan topologies/fig5.yaml --json"),
        json("run topologies/fig5.yaml --json --slots 1"),
    );
    assert_eq!(plan["planned_throughput"], report["planned_throughput"]);
    // With one attempt left over the last link, which is hardly priced, a packet is worth about p.
    let table = plan["flows"][0]["table"].as_array().unwrap();
    let last_chance = table
        .iter()
        .find(|entry| entry["node"] == "3" && entry["age"] == 9)
        .unwrap();
    let net = 0.5 - plan["links"][3]["price"].as_f64().unwrap();
    assert!((last_chance["value"].as_f64().unwrap() - net).abs() < 0.01);
    assert!(
        table
            .iter()
            .all(|entry| entry["node"] != "3" || entry["age"] != 0)
    );
}

#[test]
fn a_starved_flow_is_named_and_an_unreachable_one_is_not() {
    let report = run(&parse(
        "links: [{from: a, to: b}, {from: a, to: c, reliability: 0.3}]\nflows:\n\
         - {source: a, destination: b, rate: 1, deadline: 2, weight: 5}\n\
         - {source: a, destination: c, rate: 1, deadline: 2}\n\
         - {source: c, destination: a, rate: 1, deadline: 2}",
    ));
    assert_eq!(
        report
            .flows
            .iter()
            .map(|flow| flow.starved)
            .collect::<Vec<_>>(),
        [false, true, false]
    );
    assert!(
        report.warnings[0].starts_with("nothing delivered: c->a")
            && report.warnings[1].starts_with("starved: a->c (0 of 10000 on time). "),
        "{:?}",
        report.warnings
    );
}

#[cfg(unix)]
#[test]
fn an_interrupt_gives_the_results_so_far() {
    use std::io::{BufRead, BufReader};
    use std::process::{Command, Stdio};

    let mut child = Command::new(env!("CARGO_BIN_EXE_emu"))
        .args([
            "run",
            "topologies/fig5.yaml",
            "--json",
            "--slots",
            "1000000000",
            "--set",
            "planning_rounds=40",
        ])
        .current_dir(in_checkout(""))
        .env("RUST_LOG", "trace")
        .stdout(Stdio::piped())
        .stderr(Stdio::piped())
        .spawn()
        .unwrap();
    // The log shows when measurement has begun, so nothing here depends on speed.
    let mut log = BufReader::new(child.stderr.take().unwrap())
        .lines()
        .map(Result::unwrap);
    assert!(log.any(|line| line.contains("slot=50")));
    assert!(
        Command::new("sh")
            .args(["-c", &format!("kill -INT {}", child.id())])
            .status()
            .unwrap()
            .success()
    );
    assert_eq!(log.last().unwrap(), "error: interrupted");
    let output = child.wait_with_output().unwrap();
    assert_eq!(output.status.code(), Some(1));
    let report: Value = serde_json::from_slice(&output.stdout).unwrap();
    assert_eq!(report["partial"], true);
    assert!((50..1_000_000_000).contains(&report["slots"].as_u64().unwrap()));
    assert!(report["flows"][0]["arrived"].as_u64().unwrap() > 0);
}
