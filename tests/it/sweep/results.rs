//! The tables and plots of a campaign.

use super::{Study, json, labels, number, stderr_of};

#[test]
fn rows_come_in_a_fixed_order_and_equal_single_runs() {
    let study =
        Study::new("vary: {policy: [Auction, priced], scale: [2, 1]}\nseeds: [7, 3]\nslots: 300");
    study.sweep("out").assert().success();
    let rows = study.rows("out/results.csv");
    let order: Vec<_> = rows
        .iter()
        .map(|row| format!("{} {} {}", row["policy"], row["scale"], row["seed"]))
        .collect();
    let of_policy = |policy| ["2 7", "2 3", "1 7", "1 3"].map(|rest| format!("{policy} {rest}"));
    assert_eq!(order, ["auction", "priced"].map(of_policy).concat());
    for (row, flow) in rows.iter().zip(study.rows("out/flows.csv")) {
        let mut run = study.emu("run net.yaml --slots 300");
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
    let study = Study::new("vary: {deadline: [1, 2], load: [0.5, 1]}\nseeds: 3");
    study.write("net.yaml", "links: [{from: a, to: b, reliability: 0.5}]\nflows: [{source: a, destination: b, rate: 0.4, deadline: 9}]\nslots: 500\nplanning_rounds: 50");
    study.sweep("out").assert().success();
    let (results, points) = (study.rows("out/results.csv"), study.rows("out/summary.csv"));
    assert_eq!((results.len(), points.len()), (12, 4));
    let flows = study.rows("out/flows.csv");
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
    let study =
        Study::new("vary: {scale: [1, 8, 2], faults: {missed_carrier: [0, 0.1]}}\nseeds: 3");
    study.sweep("one").args(["--jobs", "1"]).assert().success();
    study.sweep("two").args(["--jobs", "2"]).assert().success();
    study.assert_same_tables("one", "two");
    let collided = |row: &super::Row| {
        (
            row["faults.missed_carrier"] == "0.1",
            row["collisions"] != "0",
        )
    };
    let seen: Vec<_> = study.rows("one/results.csv").iter().map(collided).collect();
    assert!(seen.contains(&(true, true)) && !seen.contains(&(false, true)));
}

#[test]
fn a_failing_point_is_reported_and_the_rest_are_run() {
    let study = Study::new("vary: {load: [1, 3, 2]}\nseeds: 2");
    let stderr = stderr_of(study.sweep("out"), 1);
    assert!(
        stderr.contains("failed: load 3, seed 1") && stderr.contains("2 of 6 runs failed"),
        "{stderr}"
    );
    for row in study.rows("out/results.csv") {
        let failed = row["load"] == "3";
        assert_eq!(row["status"], if failed { "failed" } else { "ok" });
        assert_eq!(row["weighted_throughput"].is_empty(), failed);
        assert_eq!(row["message"].contains("arrivals: poisson"), failed);
    }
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
        let study = Study::new(experiment);
        let files: Vec<_> = expected
            .iter()
            .map(|name| format!("plots/{name}.svg"))
            .collect();
        assert_eq!(study.summary("out")["plots"], serde_json::json!(files));
        for file in files {
            let reference = if file.contains("gap") {
                "1/√N"
            } else {
                "optimum"
            };
            let texts = labels(&study.read_text(&format!("out/{file}")));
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
    let study = Study::new("");
    let network = super::NETWORK
        .replace(": a", ": '=1+1'")
        .replace(": c", ": 'a b;$(c)'");
    for file in ["<script>.yaml", "=1+1.yaml"] {
        study.write(file, &network);
    }
    study.write(
        "experiment.yaml",
        "title: <script>&\nvary: {scenario: [<script>.yaml, =1+1.yaml], scale: [1, 2]}",
    );
    study.sweep("a b;$(c)").assert().success();
    let flows = study.rows("a b;$(c)/flows.csv");
    let cells = ["scenario", "source", "destination"].map(|column| flows[3][column].as_str());
    assert_eq!(cells, ["'=1+1.yaml", "'=1+1", "a b;$(c)"]);
    let texts = labels(&study.read_text("a b;$(c)/plots/throughput-vs-scale.svg"));
    for name in ["<script>&", "<script>", "=1+1"] {
        assert!(texts.iter().any(|text| text == name), "{name} in {texts:?}");
    }
}

#[test]
fn the_manifest_shows_no_overridden_value_as_if_it_held() {
    let study = Study::new("vary: {scale: [2, 3]}\nslots: 50\ndeadline: 6");
    study.sweep("out").assert().success();
    let manifest: serde_json::Value =
        serde_json::from_str(&study.read_text("out/campaign.json")).unwrap();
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

/// The horizontal position of each of a plot's `ticks`.
fn positions<const N: usize>(svg: &str, ticks: [&str; N]) -> [f64; N] {
    let document = roxmltree::Document::parse(svg).unwrap();
    ticks.map(|tick| {
        let mut nodes = document.descendants();
        let is_tick = |node: &roxmltree::Node<'_, '_>| {
            node.text() == Some(tick) && node.attribute("text-anchor") == Some("middle")
        };
        let found = nodes.find(is_tick).unwrap_or_else(|| panic!("no {tick}"));
        found.attribute("x").unwrap().parse().unwrap()
    })
}

#[test]
fn times_rates_and_percentages_are_placed_by_their_size() {
    for (key, values, label, ticks) in [
        (
            "deadline",
            "0.1s, 20ms, 40ms",
            "deadline (ms)",
            ["20", "40", "100"],
        ),
        (
            "rate",
            "1/s, 5/s, 120/min",
            "rate (packets/s)",
            ["1", "2", "5"],
        ),
        (
            "required",
            "10%, 0.2, 50%",
            "required",
            ["0.1", "0.2", "0.5"],
        ),
    ] {
        let study = Study::new(&format!("radio: 802.15.4\nvary: {{{key}: [{values}]}}"));
        study.sweep("out").assert().success();
        let svg = study.read_text(&format!("out/plots/throughput-vs-{key}.svg"));
        assert!(labels(&svg).iter().any(|text| text == label), "{svg}");
        let [first, second, third] = positions(&svg, ticks);
        assert!(((second - first) / (third - first) - 0.25).abs() < 1e-3);
    }
}
