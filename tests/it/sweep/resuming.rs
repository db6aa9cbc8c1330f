//! Nothing is lost, nothing is repeated and nothing is mixed.

use std::fs;
use std::process::{Child, Command, Stdio};
use std::thread::sleep;
use std::time::Duration;

use super::{EMU, Lab, NETWORK, json, remarks};

/// Starts a sweep into `out`, and returns once it has stored a run.
fn start(lab: &Lab) -> Child {
    let mut sweep = Command::new(EMU);
    sweep
        .current_dir(&lab.0)
        .args(["sweep", "experiment.yaml", "--out", "out", "--jobs", "1"]);
    let mut child = sweep
        .stdout(Stdio::piped())
        .stderr(Stdio::piped())
        .spawn()
        .unwrap();
    while lab.stored("out").is_empty() {
        assert!(child.try_wait().unwrap().is_none());
        sleep(Duration::from_millis(2));
    }
    child
}

#[test]
fn a_killed_campaign_resumes_to_the_same_bytes() {
    let lab = Lab::new("vary: {scale: [1, 4]}\nseeds: 50");
    let mut child = start(&lab);
    child.kill().unwrap();
    child.wait().unwrap();
    let stored = lab.stored("out").len();
    assert!(stored < 100 && !lab.path("out/results.csv").exists());
    assert_eq!(lab.summary("out")["reused"], stored);
    lab.sweep("whole").assert().success();
    lab.assert_same_tables("out", "whole");
}

#[test]
fn ctrl_c_gives_the_finished_runs_and_stores_no_partial_one() {
    let lab = Lab::new("vary: {slots: [400, 1e8]}");
    let child = start(&lab);
    let second = remarks(lab.sweep("out"), 1);
    lab.shell(&format!("kill -INT {}", child.id()))
        .assert()
        .success();
    let output = child.wait_with_output().unwrap();
    assert!(second.contains("another emu sweep"), "{second}");
    assert_eq!(output.status.code(), Some(1));
    assert!(String::from_utf8_lossy(&output.stdout).contains("PARTIAL: 1 of 2 runs"));
    let rows = lab.rows("out/results.csv");
    assert_eq!([&rows[0]["status"], &rows[1]["status"]], ["ok", "missing"]);
    assert_eq!(lab.stored("out").len(), 1);
}

/// A limit on file size makes writes fail half-way, as a full disk does.
#[test]
fn a_full_disk_is_an_error_after_which_the_campaign_resumes() {
    let lab = Lab::new("seeds: 12");
    lab.sweep("whole").assert().success();
    lab.sweep("out").assert().success();
    let limited =
        || lab.shell("trap '' XFSZ; ulimit -f 1; exec \"$0\" sweep experiment.yaml --out out");
    assert!(remarks(limited(), 1).contains("cannot write out/results.csv"));
    lab.assert_same_tables("out", "whole");

    let stored = lab.stored("out");
    fs::remove_file(&stored[0]).unwrap();
    fs::write(&stored[1], r#"{"done": {"weighted_throughput": 0.1"#).unwrap();
    let remarks = remarks(limited(), 1);
    assert!(
        remarks.contains("cannot write out/runs/") && remarks.contains("resumes"),
        "{remarks}"
    );
    assert_eq!(lab.summary("out")["reused"], 10);
    lab.assert_same_tables("out", "whole");
}

#[test]
fn added_values_seeds_and_keys_run_only_what_is_missing() {
    let lab = Lab::new("vary: {scale: [2, 4]}\nseeds: 2");
    assert_eq!(lab.summary("out")["reused"], 0);
    let written = |file| fs::metadata(file).unwrap().modified().unwrap();
    let first: Vec<_> = lab
        .stored("out")
        .into_iter()
        .map(|file| (written(file.clone()), file))
        .collect();
    lab.write("net.yaml", &format!("# Only a comment is new.\n{NETWORK}"));
    lab.experiment("vary: {load: [1, 2], scale: [1, 4, 2]}\nseeds: 3");
    let summary = lab.summary("out");
    assert_eq!([&summary["reused"], &summary["done"]], [4, 18]);
    assert!(first.into_iter().all(|(then, file)| written(file) == then));
    lab.sweep("whole").assert().success();
    lab.assert_same_tables("out", "whole");
}

#[test]
fn a_changed_scenario_or_setting_is_never_mixed_with_old_results() {
    let lab = Lab::new("seeds: 2");
    lab.sweep("out").assert().success();
    let old = lab.read("out/results.csv");
    lab.write("net.yaml", &NETWORK.replace("0.5", "0.6"));
    assert!(remarks(lab.sweep("out"), 0).contains("the scenario net.yaml has changed"));
    lab.sweep("fresh").assert().success();
    lab.assert_same_tables("out", "fresh");
    assert_ne!(lab.read("out/results.csv"), old);
    assert_eq!(lab.read("out/earlier/1/results.csv"), old);

    lab.experiment("seeds: 2\nslots: 401");
    assert_eq!(lab.summary("out")["reused"], 0);
    lab.experiment("seeds: 2");
    lab.write("net.yaml", NETWORK);
    assert_eq!(lab.summary("out")["reused"], 2);
    assert_eq!(lab.read("out/results.csv"), old);
}

/// The fixture was written by an earlier build, and must never be written again.
#[test]
fn a_folder_of_format_1_is_gathered_but_not_mixed_with_this_builds_runs() {
    let lab = Lab::new("");
    let mut copy = lab.shell("cp -R \"$1\"/. . && cp -R campaign expected && rm campaign/*.csv");
    copy.arg(concat!(
        env!("CARGO_MANIFEST_DIR"),
        "/tests/fixtures/campaign-format-1"
    ))
    .assert()
    .success();
    assert_eq!(
        json(lab.emu(&["sweep", "--gather", "--out", "campaign"]))["done"],
        4
    );
    lab.assert_same_tables("campaign", "expected");

    let remarks = remarks(lab.sweep("campaign"), 0);
    assert!(
        remarks.contains("from emu 0.1.0") && remarks.contains("0 stored, 4 to do"),
        "{remarks}"
    );
    lab.assert_same_tables("campaign/earlier/1", "expected");
}

/// The cap is about twice what a campaign of a few runs needs, and less than these runs' reports.
#[cfg(target_os = "linux")]
#[test]
fn ten_thousand_runs_fit_in_the_memory_of_a_few() {
    let lab = Lab::new("vary: {scale: [1, 2]}\nseeds: 5000");
    let flows = "{source: a, destination: b, rate: 0.1, deadline: 1},".repeat(8);
    lab.write(
        "net.yaml",
        &format!(
            "links: [{{from: a, to: b}}]\nflows: [{flows}]\nslots: 2\nwarmup: 0\nplanning_rounds: 1"
        ),
    );
    lab.shell("ulimit -d 16000; exec \"$0\" sweep experiment.yaml --out out --jobs 1")
        .assert()
        .success();
    assert_eq!(lab.read("out/results.csv").matches(",ok,").count(), 10_000);
    assert_eq!(lab.read("out/flows.csv").lines().count(), 80_001);
}
