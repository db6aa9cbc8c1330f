//! `emu bound` against optima that another solver, HiGHS, found.

use assert_cmd::Command;
use serde_json::Value;

use crate::support::{OPTIMA, TESTBED, optimum};

fn bound(file: &str, flags: &[&str]) -> Command {
    let mut command = Command::new(env!("CARGO_BIN_EXE_emu"));
    command.current_dir(env!("CARGO_MANIFEST_DIR"));
    command.args(["bound", file]).args(flags);
    command
}

fn json(file: &str, flags: &[&str]) -> Value {
    let run = bound(file, flags).arg("--json").assert().success();
    serde_json::from_slice(&run.get_output().stdout).unwrap()
}

/// Both ends lie on their own side of `truth`, which has six decimals, and within `tolerance`.
fn assert_brackets(report: &Value, truth: f64, tolerance: f64) {
    let [lower, upper] = ["optimum", "upper_bound"].map(|key| report[key].as_f64().unwrap());
    assert!(
        lower <= truth + 5e-7 && truth - 5e-7 <= upper,
        "{truth} not in {lower}..{upper}"
    );
    assert!(upper - lower <= tolerance * truth, "{lower}..{upper}");
}

#[test]
fn the_shipped_topologies_have_their_known_optima() {
    for (name, truth) in OPTIMA {
        let report = json(&format!("topologies/{name}.yaml"), &[]);
        assert_brackets(&report, truth, 2e-6);
        assert_eq!(report["converged"], true);
    }
}

#[test]
#[ignore = "needs ../shared"]
fn the_measured_testbed_has_its_known_optimum() {
    assert_brackets(
        &json("../shared/scenarios/grenoble.yaml", &[]),
        optimum(TESTBED),
        2e-6,
    );
}

#[test]
fn the_gradient_method_solves_the_small_networks_and_refuses_a_large_one() {
    let flags = ["--method", "gradient"];
    for (name, truth) in &OPTIMA[..3] {
        assert_brackets(
            &json(&format!("topologies/{name}.yaml"), &flags),
            *truth,
            0.01,
        );
    }
    let run = bound("topologies/mesh-heavy.yaml", &flags).assert().code(2);
    assert!(String::from_utf8_lossy(&run.get_output().stderr).contains("--method lp"));
}

#[test]
fn running_out_of_time_gives_a_true_interval_and_says_so() {
    let flags = ["--time-limit", "0"];
    let report = json("topologies/mesh-heavy.yaml", &flags);
    assert_brackets(&report, optimum("mesh-heavy"), f64::INFINITY);
    assert_eq!(report["converged"], false);
    let run = bound("topologies/mesh-heavy.yaml", &flags)
        .assert()
        .success();
    assert!(String::from_utf8_lossy(&run.get_output().stderr).contains("time ran out"));
}

#[test]
fn senseless_limits_are_refused() {
    for flags in [
        ["--time-limit", "-1"],
        ["--time-limit", "nan"],
        ["--gap", "0"],
        ["--gap", "5"],
    ] {
        bound("topologies/fig5.yaml", &flags).assert().code(2);
    }
}
