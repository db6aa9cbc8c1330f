//! What `emu run` records: traces, time series and logs.

use std::io::Read;

use emu::PolicyName;
use proptest::prelude::*;
use serde_json::{Value, json};

use crate::support::{Folder, RandomNetwork, cases, parse};

const LINE: &str = "
scale: 2
slots: 30
planning_rounds: 40
warmup: 10
links: [{from: 1, to: 2, reliability: 0.7}, {from: 2, to: 3}, {from: 3, to: 4}]
flows: [{source: 1, destination: 4, rate: 0.4, deadline: 5, weight: 3}]
faults: {missed_carrier: 0.2, events: [{at: 20, node: 2, state: down}]}
";
const EVERYTHING: &str = "--trace-slots .. --trace-rounds .. --trace-events all";

fn events(folder: &Folder, flags: &str) -> Vec<Value> {
    folder.text(&format!("run s.yaml --trace t.jsonl {flags}"));
    let mut lines = folder.lines("t.jsonl");
    let footer = lines.pop().unwrap();
    lines.remove(0);
    assert_eq!(
        footer,
        json!({"event": "end", "complete": true, "events": lines.len()})
    );
    lines
}

fn faulty(seed: u64) -> RandomNetwork {
    let mut network = RandomNetwork::new(seed, "", 1.0)
        .with_faults()
        .with_imperfect_contention();
    network.scale = network.scale.min(3);
    network
}

proptest! {
    #![proptest_config(cases(16))]

    #[test]
    fn under_random_faults_packets_are_conserved_and_the_trace_gives_the_report_s_totals(seed: u64) {
        for policy in PolicyName::ALL {
            let folder = Folder::with("s.yaml", faulty(seed).yaml(policy.as_str()));
            let report = folder.json("run s.yaml --trace t.jsonl");
            let summary = folder.json("trace t.jsonl");
            for key in ["weighted_throughput", "collisions"] {
                prop_assert_eq!(&summary[key], &report[key], "{} of {}", key, policy);
            }
            // The report finds packets in flight at the actors, and the summary by subtraction.
            for list in ["flows", "links"] {
                let recounted = summary[list].as_array().unwrap();
                prop_assert_eq!(recounted.len(), report[list].as_array().unwrap().len());
                for (position, totals) in recounted.iter().enumerate() {
                    for (key, value) in totals.as_object().unwrap() {
                        prop_assert_eq!(value, &report[list][position][key], "{} of {}", key, policy);
                    }
                }
            }
            let losses = folder.json("trace t.jsonl --expired");
            for fate in ["expired", "dropped"] {
                let flows = report["flows"].as_array().unwrap().iter();
                let total: u64 = flows.map(|flow| flow[fate].as_u64().unwrap()).sum();
                prop_assert_eq!(&losses[fate], total, "{}", policy);
            }
        }
    }
}

proptest! {
    #![proptest_config(cases(3))]

    #[test]
    fn engines_and_thread_counts_record_the_same_bytes_and_change_no_result(seed: u64) {
        for policy in PolicyName::ALL {
            let folder = Folder::with("s.yaml", faulty(seed).yaml(policy.as_str()));
            let report = folder.text("run s.yaml --json");
            let recorded = ["", "--threads 2", "--engine direct"].map(|engine| {
                let flags = "--trace t --trace-slots -5.. --trace-rounds ..3 --series c";
                assert_eq!(folder.text(&format!("run s.yaml --json {flags} {engine}")), report);
                (folder.read("t"), folder.read("c"))
            });
            prop_assert!(recorded[0] == recorded[1] && recorded[0] == recorded[2], "{}", policy);
        }
    }
}

#[test]
fn the_header_holds_the_scenario_with_its_overrides() {
    let folder = Folder::with("s.yaml", LINE);
    folder.text("run s.yaml --seed 7 --trace t.jsonl");
    let header = &folder.lines("t.jsonl")[0];
    assert_eq!(
        [&header["format"], &header["seed"], &header["warmup"]],
        [1, 7, 10]
    );
    assert_eq!(
        parse(header["scenario"].as_str().unwrap()),
        parse(LINE).with_seed(7)
    );
}

#[test]
fn each_limit_keeps_exactly_its_part_of_the_whole_trace() {
    let folder = Folder::with("s.yaml", LINE);
    let whole = events(&folder, EVERYTHING);
    let expect = |flags: &str, keep: &dyn Fn(&Value) -> bool| {
        let kept: Vec<Value> = whole.iter().filter(|event| keep(event)).cloned().collect();
        assert!(!kept.is_empty() && kept.len() < whole.len(), "{flags}");
        assert!(events(&folder, flags) == kept, "{flags}");
    };
    let within =
        |time: &Value, first, last| time.as_i64().is_some_and(|it| first <= it && it <= last);
    expect("", &|event| {
        // After the last measured slot, a trace holds only the measured packets' events.
        within(&event["slot"], 0, 99) && event["event"] != "message"
    });
    expect("--trace-slots -2..3 --trace-rounds 38..", &|event| {
        within(&event["slot"], -2, 3) || within(&event["round"], 38, 39)
    });
    expect("--trace-slots .. --trace-events faults,Tone", &|event| {
        event["slot"].is_i64() && (event["event"] == "tone" || event["event"] == "down")
    });
    expect(
        &format!("{EVERYTHING} --trace-actor 3->4 --trace-actor 1"),
        &|event| {
            let others =
                ["actor", "to", "link", "heard_by", "missed_by"].map(|key| event[key].to_string());
            others
                .iter()
                .any(|names| names.contains("\"3->4\"") || names == "\"1\"")
        },
    );
}

#[test]
fn a_name_in_gz_gives_the_same_lines_gzipped() {
    let folder = Folder::with("s.yaml", LINE);
    folder.text("run s.yaml --trace t.jsonl --series c.csv");
    folder.text("run s.yaml --trace t.jsonl.gz --series c.csv.gz");
    for name in ["t.jsonl", "c.csv"] {
        let (packed, mut unpacked) = (folder.read(&format!("{name}.gz")), Vec::new());
        flate2::read::GzDecoder::new(&packed[..])
            .read_to_end(&mut unpacked)
            .unwrap();
        assert!(unpacked == folder.read(name));
    }
}

#[test]
fn a_bad_destination_or_limit_is_refused_before_anything_is_overwritten() {
    let folder = Folder::with("s.yaml", LINE);
    std::fs::hard_link(folder.path("s.yaml"), folder.path("alias")).unwrap();
    folder.write("old", "kept");
    for (flags, cause) in [
        ("--trace ./s.yaml", "that file is the scenario"),
        ("--series alias", "that file is the scenario"),
        ("--trace old --series ./old", "also given to --trace"),
        (
            "--trace old --series nowhere/c.csv",
            "cannot write nowhere/c.csv",
        ),
        ("--trace .", "cannot write ."),
        ("--trace -", "standard output carries the report"),
        ("--trace old --trace-actor 2->4", "unknown node or link"),
        (
            "--trace old --trace-events expird",
            "did you mean `expired`",
        ),
        ("--trace old --trace-slots 5..4", "ends before it starts"),
        ("--trace-slots 1..2", "--trace <PATH>"),
        ("--series old --series-every 0", "--series-every"),
    ] {
        folder.fails(&format!("run s.yaml --slots 1000000000 {flags}"), 2, cause);
    }
    assert_eq!(
        [folder.read("s.yaml"), folder.read("old")],
        [LINE.as_bytes(), b"kept"]
    );
}

#[test]
#[cfg(target_os = "linux")]
fn a_full_disk_is_an_error() {
    let folder = Folder::with("s.yaml", LINE);
    for flag in ["--trace", "--series"] {
        folder.fails(
            &format!("run s.yaml {flag} /dev/full"),
            1,
            "cannot write /dev/full",
        );
    }
}

#[test]
fn the_series_covers_each_stage_in_windows_and_agrees_with_the_trace() {
    let folder = Folder::with(
        "s.yaml",
        LINE.replace("to: 4", "to: '=4,'")
            .replace("on: 4", "on: '=4,'"),
    );
    let report = folder.json("run s.yaml --series c --series-every 16 --trace t --trace-slots ..");
    let mut series = csv::Reader::from_path(folder.path("c")).unwrap();
    let headings = series.headers().unwrap().clone();
    assert_eq!(
        [&headings[4], &headings[7]],
        ["throughput:0:1->=4,", "price:3->=4,"]
    );
    let rows: Vec<_> = series.records().map(Result::unwrap).collect();
    let windows = rows
        .iter()
        .map(|row| format!("{} {} {}", &row[0], &row[1], &row[2]));
    assert_eq!(
        windows.collect::<Vec<_>>().join(", "),
        "planning 0 15, planning 16 31, planning 32 39, warmup -10 -1, measured 0 15, measured 16 29"
    );
    assert_eq!(&rows[0][3], "");
    let trace = folder.lines("t");
    let deliveries = trace.iter().filter(|event| event["event"] == "delivered");
    let deliveries: Vec<f64> = deliveries
        .map(|event| event["slot"].as_f64().unwrap())
        .collect();
    assert!(!deliveries.is_empty());
    for row in &rows[3..] {
        let [first, last, weighted, throughput] =
            [1, 2, 3, 4].map(|column| row[column].parse::<f64>().unwrap());
        let count = deliveries
            .iter()
            .filter(|slot| (first..=last).contains(slot))
            .count();
        assert_eq!(throughput, count as f64 / (2.0 * (last - first + 1.0)));
        assert!((weighted - 3.0 * throughput).abs() < 1e-12);
    }
    assert_eq!(
        report["links"][1]["price"],
        rows[5][6].parse::<f64>().unwrap()
    );
    assert_eq!(
        report["links"][1]["aggression"],
        rows[5][9].parse::<f64>().unwrap()
    );
}

#[test]
fn logs_go_to_standard_error_with_the_actor_and_the_virtual_time() {
    let folder = Folder::with("s.yaml", LINE);
    let report = folder.text("run s.yaml");
    let logged = |filter: &str| -> Vec<String> {
        let run = folder
            .emu("run s.yaml")
            .env("RUST_LOG", filter)
            .assert()
            .stdout(report.clone());
        let log = String::from_utf8_lossy(&run.get_output().stderr);
        log.lines()
            .filter(|line| !line.starts_with("warning"))
            .map(Into::into)
            .collect()
    };
    assert_eq!(logged("warn"), [""; 0]);
    assert_eq!(
        logged("emu::faults=info"),
        [" INFO node{name=2}: emu::faults: goes down slot=20 phase=crash"]
    );
    let whole = events(&folder, EVERYTHING);
    for (filter, actor) in [("node{name=2}", "2"), ("link{name=2->3}", "2->3")] {
        let lines = logged(&format!("[{filter}]=trace"));
        assert_eq!(
            lines.len(),
            whole.iter().filter(|event| event["actor"] == actor).count()
        );
        let timed = |line: &String| line.contains(" slot=") || line.contains(" round=");
        assert!(
            lines
                .iter()
                .all(|line| line.contains(filter) && timed(line))
        );
    }
}
