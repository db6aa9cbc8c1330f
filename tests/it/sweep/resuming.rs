//! Nothing is lost, nothing is repeated and nothing is mixed.

use std::fs;
use std::process::{Child, Command, Stdio};
use std::thread::sleep;
use std::time::Duration;

use super::{EMU, NETWORK, Study, stderr_of};

/// Starts a sweep into `out`, and returns once it has stored a run.
fn start(study: &Study) -> Child {
    let mut sweep = Command::new(EMU);
    sweep.current_dir(study.path("")).args([
        "sweep",
        "experiment.yaml",
        "--out",
        "out",
        "--jobs",
        "1",
    ]);
    let mut child = sweep
        .stdout(Stdio::piped())
        .stderr(Stdio::piped())
        .spawn()
        .unwrap();
    while study.stored("out").is_empty() {
        assert!(child.try_wait().unwrap().is_none());
        sleep(Duration::from_millis(2));
    }
    child
}

#[test]
fn a_killed_campaign_resumes_to_the_same_bytes() {
    let study = Study::new("vary: {scale: [1, 4]}\nseeds: 50");
    let mut child = start(&study);
    child.kill().unwrap();
    child.wait().unwrap();
    let stored = study.stored("out").len();
    assert!(stored < 100 && !study.path("out/results.csv").exists());
    assert_eq!(study.summary("out")["reused"], stored);
    study.sweep("whole").assert().success();
    study.assert_same_tables("out", "whole");
}

#[test]
fn ctrl_c_gives_the_finished_runs_and_stores_no_partial_one() {
    let study = Study::new("vary: {slots: [400, 1e8]}");
    let child = start(&study);
    let second = stderr_of(study.sweep("out"), 1);
    study
        .shell(&format!("kill -INT {}", child.id()))
        .assert()
        .success();
    let output = child.wait_with_output().unwrap();
    assert!(second.contains("another emu sweep"), "{second}");
    assert_eq!(output.status.code(), Some(1));
    assert!(String::from_utf8_lossy(&output.stdout).contains("PARTIAL: 1 of 2 runs"));
    let rows = study.rows("out/results.csv");
    assert_eq!([&rows[0]["status"], &rows[1]["status"]], ["ok", "missing"]);
    assert_eq!(study.stored("out").len(), 1);
}

/// A limit on file size makes writes fail half-way, as a full disk does.
#[test]
fn a_full_disk_is_an_error_after_which_the_campaign_resumes() {
    let study = Study::new("seeds: 12");
    study.sweep("whole").assert().success();
    study.sweep("out").assert().success();
    let limited =
        || study.shell("trap '' XFSZ; ulimit -f 1; exec emu sweep experiment.yaml --out out");
    assert!(stderr_of(limited(), 1).contains("cannot write out/results.csv"));
    study.assert_same_tables("out", "whole");

    let stored = study.stored("out");
    fs::remove_file(&stored[0]).unwrap();
    fs::write(&stored[1], r#"{"done": {"weighted_throughput": 0.1"#).unwrap();
    let stderr = stderr_of(limited(), 1);
    assert!(
        stderr.contains("cannot write out/runs/") && stderr.contains("resumes"),
        "{stderr}"
    );
    assert_eq!(study.summary("out")["reused"], 10);
    study.assert_same_tables("out", "whole");
}

#[test]
fn added_values_seeds_and_keys_run_only_what_is_missing() {
    let study = Study::new("vary: {scale: [2, 4]}\nseeds: 2");
    assert_eq!(study.summary("out")["reused"], 0);
    let written = |file| fs::metadata(file).unwrap().modified().unwrap();
    let first: Vec<_> = study
        .stored("out")
        .into_iter()
        .map(|file| (written(file.clone()), file))
        .collect();
    study.write("net.yaml", format!("# Only a comment is new.\n{NETWORK}"));
    study.experiment("vary: {load: [1, 2], scale: [1, 4, 2]}\nseeds: 3");
    let summary = study.summary("out");
    assert_eq!([&summary["reused"], &summary["done"]], [4, 18]);
    assert!(first.into_iter().all(|(then, file)| written(file) == then));
    study.sweep("whole").assert().success();
    study.assert_same_tables("out", "whole");
}

#[test]
fn a_changed_scenario_or_setting_is_never_mixed_with_old_results() {
    let study = Study::new("seeds: 2");
    study.sweep("out").assert().success();
    let old = study.read_text("out/results.csv");
    study.write("net.yaml", NETWORK.replace("0.5", "0.6"));
    assert!(stderr_of(study.sweep("out"), 0).contains("the scenario net.yaml has changed"));
    study.sweep("fresh").assert().success();
    study.assert_same_tables("out", "fresh");
    assert_ne!(study.read_text("out/results.csv"), old);
    assert_eq!(study.read_text("out/earlier/1/results.csv"), old);

    study.experiment("seeds: 2\nslots: 401");
    assert_eq!(study.summary("out")["reused"], 0);
    study.experiment("seeds: 2");
    study.write("net.yaml", NETWORK);
    assert_eq!(study.summary("out")["reused"], 2);
    assert_eq!(study.read_text("out/results.csv"), old);
}

/// The fixture was written by an earlier build, and must never be written again.
#[test]
fn a_folder_of_format_1_is_gathered_but_not_mixed_with_this_builds_runs() {
    let study = Study::new("");
    study.copy("tests/fixtures/campaign-format-1", "");
    study.copy("tests/fixtures/campaign-format-1/campaign", "expected");
    study.shell("rm campaign/*.csv").assert().success();
    assert_eq!(study.json("sweep --gather --out campaign")["done"], 4);
    study.assert_same_tables("campaign", "expected");

    let stderr = stderr_of(study.sweep("campaign"), 0);
    assert!(
        stderr.contains("from emu 0.1.0") && stderr.contains("0 stored, 4 to do"),
        "{stderr}"
    );
    study.assert_same_tables("campaign/earlier/1", "expected");
}

/// The cap is about twice what a campaign of a few runs needs, and less than these runs' reports.
#[cfg(target_os = "linux")]
#[test]
#[ignore = "slow"]
fn ten_thousand_runs_fit_in_the_memory_of_a_few() {
    let study = Study::new("vary: {scale: [1, 2]}\nseeds: 5000");
    let flows = "{source: a, destination: b, rate: 0.1, deadline: 1},".repeat(8);
    study.write(
        "net.yaml",
        format!(
            "links: [{{from: a, to: b}}]\nflows: [{flows}]\nslots: 2\nwarmup: 0\nplanning_rounds: 1"
        ),
    );
    study
        .shell("ulimit -d 16000; exec emu sweep experiment.yaml --out out --jobs 1")
        .assert()
        .success();
    assert_eq!(
        study.read_text("out/results.csv").matches(",ok,").count(),
        10_000
    );
    assert_eq!(study.read_text("out/flows.csv").lines().count(), 80_001);
}
