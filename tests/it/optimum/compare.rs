//! `emu compare`, and the optimum as a ceiling for every policy.

use assert_cmd::Command;
use emu::PolicyName;
use proptest::prelude::*;
use serde_json::Value;

use crate::support::{RandomNetwork, cases, parse, run};

const SMALL: &str = "scale: 2
slots: 600
warmup: 300
planning_rounds: 300
slotframe: {effort: 0.03}
links: [{from: a, to: b, reliability: 0.5}, {from: b, to: c, reliability: 0.5}]
flows: [{source: a, destination: c, rate: 0.8, deadline: 12}]";

fn compare(yaml: &str, flags: &[&str]) -> assert_cmd::assert::Assert {
    let mut command = Command::new(env!("CARGO_BIN_EXE_emu"));
    command
        .args(["compare", "-"])
        .args(flags)
        .write_stdin(yaml)
        .assert()
}

fn json(yaml: &str, flags: &[&str]) -> Value {
    let run = compare(yaml, &[flags, &["--json"]].concat()).success();
    serde_json::from_slice(&run.get_output().stdout).unwrap()
}

#[test]
fn each_row_is_that_policy_s_own_run_on_the_same_arrivals() {
    let comparison = json(SMALL, &[]);
    let rows = comparison["policies"].as_array().unwrap();
    assert_eq!(rows.len(), PolicyName::ALL.len());
    for (row, &policy) in rows.iter().zip(PolicyName::ALL) {
        let report = run(&parse(SMALL).with_policy(policy));
        assert_eq!(row["policy"], policy.as_str());
        assert_eq!(row["weighted_throughput"], report.weighted_throughput);
        assert_eq!(
            row["weighted_throughput_ci95"],
            report.weighted_throughput_ci95.unwrap()
        );
        assert_eq!(row["arrived"], rows[0]["arrived"]);
        assert_eq!(row["obeys_interference"], policy != PolicyName::Relaxed);
        // A delivery takes about four attempts on one band.
        let fraction = row["fraction_of_optimum"].as_f64().unwrap();
        assert!((fraction - 4.0 * report.weighted_throughput).abs() < 1e-3);
    }
}

#[test]
fn the_text_marks_relaxed_alone_as_not_obeying_interference() {
    let run = compare(SMALL, &[]).success();
    let text = String::from_utf8_lossy(&run.get_output().stdout);
    let marked: Vec<&str> = text
        .lines()
        .filter(|line| line.contains("not obey"))
        .collect();
    assert!(
        matches!(marked[..], [line] if line.starts_with("relaxed")),
        "{text}"
    );
}

#[test]
fn seeds_are_averaged_whatever_the_number_of_jobs() {
    let flags = |jobs| {
        [
            "--policy",
            "q-csma,priced",
            "--seed",
            "7",
            "--seeds",
            "2",
            "--jobs",
            jobs,
        ]
    };
    let comparison = json(SMALL, &flags("1"));
    assert_eq!(comparison, json(SMALL, &flags("3")));
    let scenario = parse(SMALL).with_policy(PolicyName::QCsma);
    let [a, b] = [7, 8].map(|seed| run(&scenario.clone().with_seed(seed)).weighted_throughput);
    let figure = |key: &str| comparison["policies"][0][key].as_f64().unwrap();
    assert!((figure("weighted_throughput") - (a + b) / 2.0).abs() < 1e-12);
    assert!((figure("weighted_throughput_ci95") - 12.706 * (a - b).abs() / 2.0).abs() < 1e-4);
}

#[test]
fn an_optimum_of_zero_gives_no_fraction_and_a_misspelt_policy_is_refused() {
    let comparison = json(SMALL, &["--deadline", "1"]);
    assert_eq!(comparison["upper_bound"], 0.0);
    assert_eq!(
        comparison["policies"][0]["fraction_of_optimum"],
        Value::Null
    );
    compare(SMALL, &["--policy", "priced,auktion"]).code(2);
}

proptest! {
    #![proptest_config(cases(25))]

    #[test]
    fn no_policy_that_obeys_interference_beats_the_bound(seed: u64) {
        let mut network = RandomNetwork::new(seed, "", 1.0);
        network.scale = network.scale.min(6);
        let comparison = json(&network.yaml("priced"), &["--slots", "2400"]);
        let bound = comparison["upper_bound"].as_f64().unwrap();
        let rows = comparison["policies"].as_array().unwrap();
        for row in rows.iter().filter(|row| row["policy"] != "relaxed") {
            let figure = |key: &str| row[key].as_f64().unwrap();
            // Two half-widths are four standard errors. A period that does not divide the run
            // can add part of one release.
            let least = figure("weighted_throughput") - 2.0 * figure("weighted_throughput_ci95");
            prop_assert!(least <= bound * 1.002, "{} is above {}", row, bound);
        }
    }
}
