//! Experiment files and folders that are refused, and what is said about them.

use super::{NETWORK, Study, stderr_of};

#[test]
fn mistakes_are_refused_with_their_place_before_anything_is_written() {
    let cases = [
        (
            "vary: {scael: [1]}",
            "experiment.yaml:2:8: unknown key `scael`; did you mean `scale`?",
        ),
        (
            "seedz: 3",
            "experiment.yaml:2:1: unknown key `seedz`; did you mean `seeds`?",
        ),
        (
            "vary: {policy: [priced, aution]}",
            "2:25: unknown policy `aution`; did you mean `auction`?",
        ),
        ("vary:\n  scale: [1, 0]", "3:14: `scale` must be at least 1"),
        ("vary: {scale: [4, 4.0]}", "2:19: `scale` lists `4` twice"),
        ("vary: {scale: []}", "`scale` lists no values"),
        ("vary: {scale: 1..8}", "must be a whole number"),
        ("vary: {scale: [1]}\nscale: 2", "`scale` is set twice"),
        (
            "faults: {control_loss: 0.1}\nfaults.control_loss: 0.2",
            "`faults.control_loss` is set twice",
        ),
        ("slots: 5\nslots: 6", "3:1: duplicate key `slots`"),
        ("scale: [1, 2]", "under `vary`"),
        ("seed: 3", "`seeds: [7]`"),
        ("seeds: 0", "2:8: `seeds` is a count"),
        ("seeds: -1", "must be at least"),
        ("seeds: 10.000", "whole number"),
        ("seeds: [1, 1]", "`seeds` lists `1` twice"),
        (
            "seeds: 600000\nvary: {scale: [1, 2]}",
            "limit of 1,000,000 runs",
        ),
        ("load: 9", "no point can be run"),
    ];
    let study = Study::new("");
    for (experiment, expected) in cases {
        study.experiment(experiment);
        let stderr = stderr_of(study.sweep("out"), 2);
        assert!(stderr.contains(expected), "{experiment}: {stderr}");
    }
    study.write("bad.yaml", "links: 1");
    for (whole, expected) in [
        ("", "it is empty"),
        (NETWORK, "it is a scenario, not an experiment"),
        ("seeds: 2", "the key `scenario` is missing"),
        (
            "scenario: absent.yaml",
            "1:11: there is no file absent.yaml",
        ),
        ("scenario: bad.yaml", "bad.yaml:1:8"),
    ] {
        study.write("experiment.yaml", whole);
        let stderr = stderr_of(study.sweep("out"), 2);
        assert!(stderr.contains(expected), "{whole}: {stderr}");
    }
    assert!(!study.path("out").exists());
}

#[test]
fn spellings_of_one_experiment_give_the_same_tables() {
    let study = Study::new("vary: {faults.control_loss: [0.1], scale: [2]}\nseeds: 2");
    study.sweep("plain").assert().success();
    study.write(
        "experiment.yaml",
        "\u{feff}Seeds: [1, 2]\r\nVARY:\r\n  faults:\r\n    control-loss:\r\n    - 0.10\r\n  scale: 2\r\nscenario: 'net.yaml'\r\n",
    );
    study.sweep("other").assert().success();
    study.assert_same_tables("plain", "other");
}

#[test]
fn a_key_that_no_varied_policy_uses_gets_a_warning() {
    let study = Study::new("vary: {policy: [auction]}");
    assert!(stderr_of(study.sweep("out"), 0).contains("`planning_rounds` has no effect"));
    study.experiment("vary: {policy: [auction, priced]}");
    assert!(!stderr_of(study.sweep("out"), 0).contains("has no effect"));
}

#[test]
fn files_that_are_not_a_campaigns_are_never_overwritten() {
    let study = Study::new("");
    assert!(stderr_of(study.sweep("net.yaml"), 2).contains("is a file"));
    for (name, text, expected) in [
        ("results.csv", "mine", "no campaign.json"),
        ("campaign.json", "mine", "not a campaign's"),
        ("campaign.json", r#"{"format": 2}"#, "from a later emu"),
    ] {
        study.write(name, text);
        assert!(stderr_of(study.sweep("."), 2).contains(expected), "{name}");
        assert_eq!(
            [study.read_text(name), study.read_text("results.csv")],
            [text, "mine"]
        );
    }
}

#[test]
fn slurm_options_are_checked_before_anything_is_submitted() {
    let study = Study::new("");
    for flags in [
        ["--slurm", "--sbatch=--array=1-9"],
        ["--slurm", "--sbatch=job.sh"],
        ["--time", "5"],
    ] {
        study.sweep("out").args(flags).assert().code(2);
    }
    let mut without_slurm = study.sweep("out");
    without_slurm
        .arg("--slurm")
        .env("PATH", study.path("nothing"));
    assert!(stderr_of(without_slurm, 1).contains("needs Slurm's commands"));
}
