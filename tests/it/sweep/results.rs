//! The tables and plots of a campaign.

use std::fs;

use super::{Lab, NETWORK, json, number, remarks};

#[test]
fn rows_come_in_a_fixed_order_and_equal_single_runs() {
    let lab =
        Lab::new("vary: {policy: [Auction, priced], scale: [2, 1]}\nseeds: [7, 3]\nslots: 300");
    lab.sweep("out").assert().success();
    let rows = lab.rows("out/results.csv");
    let order: Vec<_> = rows
        .iter()
        .map(|row| format!("{} {} {}", row["policy"], row["scale"], row["seed"]))
        .collect();
    let of_policy = |policy| ["2 7", "2 3", "1 7", "1 3"].map(|rest| format!("{policy} {rest}"));
    assert_eq!(order, ["auction", "priced"].map(of_policy).concat());
    for (row, flow) in rows.iter().zip(lab.rows("out/flows.csv")) {
        let mut run = lab.emu(&["run", "net.yaml", "--slots", "300"]);
        run.args(["policy", "scale", "seed"].map(|key| format!("--{key}={}", row[key])));
        let report = json(run);
        assert_eq!(
            report["weighted_throughput"],
            number(row, "weighted_throughput")
        );
        assert_eq!(
            report["flows"][0]["delivered"].to_string(),
            flow["delivered"]
        );
    }
}

#[test]
fn the_summary_has_students_interval_and_each_points_own_optimum() {
    let lab = Lab::new("vary: {deadline: [1, 2], load: [0.5, 1]}\nseeds: 3");
    lab.write("net.yaml", "links: [{from: a, to: b, reliability: 0.5}]\nflows: [{source: a, destination: b, rate: 0.4, deadline: 9}]\nslots: 500\nplanning_rounds: 50");
    lab.sweep("out").assert().success();
    let (results, points) = (lab.rows("out/results.csv"), lab.rows("out/summary.csv"));
    assert_eq!((results.len(), points.len()), (12, 4));
    let flows = lab.rows("out/flows.csv");
    for ((point, runs), flows) in points.iter().zip(results.chunks(3)).zip(flows.chunks(3)) {
        let offered = flows
            .iter()
            .map(|flow| number(flow, "offered"))
            .sum::<f64>()
            / 3.0;
        let values: Vec<f64> = runs
            .iter()
            .map(|run| number(run, "weighted_throughput"))
            .collect();
        let mean = values.iter().sum::<f64>() / 3.0;
        let variance = values
            .iter()
            .map(|value| (value - mean).powi(2))
            .sum::<f64>()
            / 2.0;
        // Student's, with 1.96² packets that chance may have left out of all three runs.
        let half_width = f64::hypot(4.302_653 * (variance / 3.0).sqrt(), 3.8415 / 1500.0);
        let optimum = 0.4 * number(point, "load") * (1.0 - 0.5_f64.powf(number(point, "deadline")));
        for (column, expected) in [
            ("weighted_throughput", mean),
            ("weighted_throughput_ci95", half_width),
            ("optimum", optimum),
            (
                "fraction_of_optimum",
                mean / optimum * 0.4 * number(point, "load") / offered,
            ),
        ] {
            // An interval also allows for the packets that are alive at either end of a run.
            let alive = if column.ends_with("ci95") {
                number(point, "deadline") - 1.0
            } else {
                0.0
            };
            assert!(
                (-1e-5..1e-5 + alive / 500.0).contains(&(number(point, column) - expected)),
                "{column} of {point:?}"
            );
        }
    }
}

#[test]
fn one_job_and_two_give_the_same_bytes() {
    let lab = Lab::new("vary: {scale: [1, 8, 2], faults: {missed_carrier: [0, 0.1]}}\nseeds: 3");
    lab.sweep("one").args(["--jobs", "1"]).assert().success();
    lab.sweep("two").args(["--jobs", "2"]).assert().success();
    lab.assert_same_tables("one", "two");
    let collided = |row: &super::Row| {
        (
            row["faults.missed_carrier"] == "0.1",
            row["collisions"] != "0",
        )
    };
    let seen: Vec<_> = lab.rows("one/results.csv").iter().map(collided).collect();
    assert!(seen.contains(&(true, true)) && !seen.contains(&(false, true)));
}

#[test]
fn a_failing_point_is_reported_and_the_rest_are_run() {
    let lab = Lab::new("vary: {load: [1, 3, 2]}\nseeds: 2");
    let remarks = remarks(lab.sweep("out"), 1);
    assert!(
        remarks.contains("failed: load 3, seed 1") && remarks.contains("2 of 6 runs failed"),
        "{remarks}"
    );
    for row in lab.rows("out/results.csv") {
        let failed = row["load"] == "3";
        assert_eq!(row["status"], if failed { "failed" } else { "ok" });
        assert_eq!(row["weighted_throughput"].is_empty(), failed);
        assert_eq!(row["message"].contains("arrivals: poisson"), failed);
    }
}

fn texts(svg: &str) -> Vec<String> {
    let document = roxmltree::Document::parse(svg).unwrap();
    assert!(
        !document
            .descendants()
            .any(|node| node.has_tag_name("script"))
    );
    assert!(!svg.contains("NaN") && !svg.contains("inf"), "{svg}");
    let texts = document
        .descendants()
        .filter(|node| node.has_tag_name("text"));
    texts
        .filter_map(|node| node.text())
        .map(str::to_owned)
        .collect()
}

#[test]
fn every_shape_of_experiment_gets_plots_with_the_optimum() {
    let cases: [(&str, &[&str]); 5] = [
        ("", &["throughput-vs-scenario"]),
        (
            "vary: {policy: [priced, relaxed]}",
            &["throughput-vs-policy"],
        ),
        (
            "vary: {faults.backoff_slots: [4, none]}",
            &["throughput-vs-faults.backoff_slots"],
        ),
        (
            "vary: {deadline: [1, 4], load: [0, 1]}",
            &["throughput-vs-deadline", "throughput-vs-load"],
        ),
        (
            "vary: {policy: [priced, relaxed], scale: [1, 16]}",
            &["throughput-vs-scale", "gap-vs-scale"],
        ),
    ];
    for (experiment, expected) in cases {
        let lab = Lab::new(experiment);
        let files: Vec<_> = expected
            .iter()
            .map(|name| format!("plots/{name}.svg"))
            .collect();
        assert_eq!(lab.summary("out")["plots"], serde_json::json!(files));
        for file in files {
            let reference = if file.contains("gap") {
                "1/√N"
            } else {
                "optimum"
            };
            let texts = texts(&lab.read(&format!("out/{file}")));
            assert!(
                texts.iter().any(|text| text.starts_with(reference)),
                "{file}: {texts:?}"
            );
        }
    }
}

#[cfg(unix)]
#[test]
fn odd_names_stay_text_in_tables_and_plots() {
    let lab = Lab::new("");
    let network = NETWORK
        .replace(": a", ": '=1+1'")
        .replace(": c", ": 'a b;$(c)'");
    for file in ["<script>.yaml", "=1+1.yaml"] {
        lab.write(file, &network);
    }
    lab.write(
        "experiment.yaml",
        "title: <script>&\nvary: {scenario: [<script>.yaml, =1+1.yaml], scale: [1, 2]}",
    );
    lab.sweep("a b;$(c)").assert().success();
    let flows = lab.rows("a b;$(c)/flows.csv");
    let cells = ["scenario", "source", "destination"].map(|column| flows[3][column].as_str());
    assert_eq!(cells, ["'=1+1.yaml", "'=1+1", "a b;$(c)"]);
    let texts = texts(&lab.read("a b;$(c)/plots/throughput-vs-scale.svg"));
    for name in ["<script>&", "<script>", "=1+1"] {
        assert!(texts.iter().any(|text| text == name), "{name} in {texts:?}");
    }
}

/// The shipped experiments, cut down to a few slots.
#[cfg(unix)]
fn brief_experiments() -> Lab {
    let (lab, root) = (Lab::new(""), crate::support::in_checkout(""));
    for folder in ["experiments", "experiments/radios", "topologies"] {
        fs::create_dir(lab.path(folder)).unwrap();
        let entries = fs::read_dir(root.join(folder)).unwrap().map(Result::unwrap);
        for entry in entries.filter(|entry| entry.path().is_file()) {
            let mut text = fs::read_to_string(entry.path()).unwrap();
            if entry
                .path()
                .extension()
                .is_some_and(|ending| ending == "sh")
            {
                text = text.replace(
                    r#""seeds: 5" "slots: 5000""#,
                    r#""slots: 5" "warmup: 0" "planning_rounds: 5""#,
                );
            } else if let Some((kept, _)) = text.split_once("\nseeds:") {
                text = format!("{kept}\nslots: 5\nwarmup: 0\nplanning_rounds: 5\n");
            }
            fs::write(lab.path(folder).join(entry.file_name()), text).unwrap();
        }
    }
    lab
}

#[cfg(unix)]
#[test]
fn the_auction_s_campaigns_run() {
    let script = "set -e; for file in experiments/auction-*.yaml; do $0 sweep $file --out $file.out; done; \
                  EMU=$0 sh experiments/family.sh; EMU=$0 sh experiments/radios.sh";
    brief_experiments().shell(script).assert().success();
}

#[cfg(unix)]
#[test]
fn the_figures_script_makes_every_figure_in_the_manual() {
    let (lab, root) = (brief_experiments(), crate::support::in_checkout(""));
    lab.shell("EMU=$0 sh experiments/figures.sh")
        .assert()
        .success();
    let committed = fs::read_dir(root.join("docs/figures"))
        .unwrap()
        .map(|entry| entry.unwrap().file_name());
    let committed: Vec<_> = committed
        .filter_map(|name| name.into_string().ok())
        .filter(|name| name.ends_with(".svg"))
        .collect();
    assert!(committed.len() >= 5);
    for name in committed {
        let texts = texts(&lab.read(&format!("docs/figures/{name}")));
        assert!(
            name == "headline.svg" || texts[0].contains("reconstruction"),
            "{name}"
        );
    }
}

#[test]
fn the_manifest_shows_no_overridden_value_as_if_it_held() {
    let lab = Lab::new("vary: {scale: [2, 3]}\nslots: 50\ndeadline: 6");
    lab.sweep("out").assert().success();
    let manifest: serde_json::Value = serde_json::from_str(&lab.read("out/campaign.json")).unwrap();
    let lines: Vec<String> =
        serde_json::from_value(manifest["scenarios"][0]["yaml"].clone()).unwrap();
    for (start, is_shown) in [
        ("scale:", false),
        ("slots:", false),
        ("seed:", false),
        ("warmup: 20", true),
        ("flows: # set by the experiment: deadline", true),
    ] {
        assert_eq!(
            lines.iter().any(|line| line.starts_with(start)),
            is_shown,
            "{start}"
        );
    }
}
