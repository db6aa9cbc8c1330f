//! Requirements and fair objectives: their bounds, how policies meet them, and the verdicts.
//! `manual` checks what `docs/results/goals.md` says that the auction reaches.

use emu::{Bound, Report, Scenario};

use crate::support::{
    FAIR_OPTIMA, Folder, TESTBED, fair_optima, optimum, parse, run, shared, topology,
};

fn with_ofdm(yaml: &str, settings: &str) -> Scenario {
    parse(&format!("{yaml}radio: ofdm\npolicy: auction\n{settings}"))
}

fn requiring(yaml: &str, required: f64) -> String {
    yaml.replace("deadline:", &format!("required: {required}, deadline:"))
}

fn on_time(report: &Report) -> Vec<f64> {
    report
        .flows
        .iter()
        .map(|flow| flow.on_time.unwrap())
        .collect()
}

/// One sender's voice clients, as Hou, Borkar and Kumar have them.
fn voice(strict: u32, lenient: u32) -> String {
    let clients = (1..=strict)
        .map(|n| ('a', n, 0.99))
        .chain((1..=lenient).map(|n| ('b', n, 0.8)));
    let (links, flows): (String, String) = clients
        .map(|(group, n, required)| {
            (
                format!("  - {{from: ap, to: {group}{n}, reliability: 0.{}}}\n", 60 + n),
                format!("  - {{source: ap, destination: {group}{n}, packets: 1, period: 32, deadline: 32, required: {required}}}\n"),
            )
        })
        .unzip();
    format!("policy: auction\nlinks:\n{links}flows:\n{flows}")
}

fn assert_fair_bounds(name: &str) {
    for (objective, optimum) in ["max-min", "proportional"]
        .into_iter()
        .zip(fair_optima(name))
    {
        let bound = Bound::of(&with_ofdm(
            &topology(name),
            &format!("objective: {objective}"),
        ));
        for end in [bound.utility, bound.utility_upper_bound] {
            assert!(
                (end / optimum - 1.0).abs() < 0.002,
                "{name}, {objective}: {end}, not {optimum}"
            );
        }
    }
}

#[test]
fn the_bound_on_a_fair_objective_matches_another_solver() {
    for (name, _) in FAIR_OPTIMA {
        assert_fair_bounds(name);
    }
}

#[test]
#[ignore = "needs ../shared"]
fn the_same_holds_on_the_testbed_and_its_sensors_meet_their_requirements() {
    assert_fair_bounds(TESTBED);
    let sensors = String::from_utf8(shared("cases/sensors.yaml")).unwrap();
    for policy in ["auction", "priced"] {
        let report = run(&parse(&format!(
            "{}policy: {policy}",
            requiring(&sensors, 0.99)
        )));
        assert!(
            on_time(&report).iter().all(|&fraction| fraction >= 0.99),
            "{report}"
        );
    }
}

#[test]
fn voice_clients_are_served_as_far_as_hou_s_condition_allows() {
    let crowded = Bound::of(&parse(&voice(12, 12)));
    assert_eq!(crowded.feasible, Some(false));
    assert!((crowded.headroom.unwrap() - 32.0 / 32.39).abs() < 5e-4);

    let scenario = parse(&voice(11, 12));
    assert_eq!(Bound::of(&scenario).feasible, Some(true));
    for flow in run(&scenario.with_slots(30_000).unwrap()).flows {
        assert!(
            flow.on_time.unwrap() > flow.required.unwrap() - 0.01,
            "{flow:?}"
        );
    }
}

#[test]
fn the_bound_names_the_bottleneck() {
    // Each packet needs 2 attempts, so the first two flows need 0.9 × (0.4 + 0.4) × 2 of the band.
    let yaml = "links: [{from: a, to: z, reliability: 0.5}, {from: b, to: z, reliability: 0.5}, {from: c, to: d, reliability: 0.5}]
flows: [{name: left, source: a, destination: z, rate: 0.4, deadline: 20, required: 0.9},
  {name: right, source: b, destination: z, rate: 0.4, deadline: 20, required: 0.9},
  {name: apart, source: c, destination: d, rate: 0.1, deadline: 4, required: 0.9}]";
    let folder = Folder::with("net.yaml", yaml);
    let bound = folder.json("bound net.yaml");
    assert_eq!(bound["feasible"], false);
    assert!((bound["headroom"].as_f64().unwrap() * 1.44 - 1.0).abs() < 1e-3);
    for (key, expected) in [("flows", ["left", "right"]), ("links", ["a->z", "b->z"])] {
        let mut named: Vec<String> =
            serde_json::from_value(bound["bottleneck"][key].clone()).unwrap();
        named.sort();
        assert_eq!(named, expected);
    }
    assert!(
        folder
            .text("bound net.yaml --set load=0.69")
            .contains("feasible  (a necessary condition only")
    );
    assert!(
        folder
            .text("bound net.yaml --set required=0.95")
            .contains("apart requires 95%, and alone in the network would get 93.75%")
    );
}

#[test]
fn flows_that_cost_the_same_get_about_the_same() {
    let twins = "links: [{from: a, to: b}]\nflows: [{source: a, destination: b, rate: 1, deadline: 3}, {source: a, destination: b, rate: 1, deadline: 3}]\n";
    let networks = [
        with_ofdm(&topology("fig3"), ""),
        with_ofdm(&topology("fig5"), ""),
        with_ofdm(twins, ""),
        parse(twins),
    ];
    for (scenario, seed) in networks
        .iter()
        .flat_map(|scenario| (1..=10).map(move |seed| (scenario, seed)))
    {
        let report = run(&scenario.clone().with_seed(seed));
        assert!(
            report
                .flows
                .iter()
                .all(|flow| flow.throughput > 0.4 * report.weighted_throughput),
            "{report}"
        );
    }
}

#[test]
fn requirements_that_cannot_be_met_are_named_and_nothing_collapses() {
    let report = run(&with_ofdm(&requiring(&topology("grid-heavy"), 0.99), ""));
    assert!(
        report.weighted_throughput > 0.8 * optimum("grid-heavy"),
        "{report}"
    );
    assert!(
        report
            .flows
            .iter()
            .all(|flow| flow.final_weight.unwrap() < 2e4)
    );
    let warning = report
        .warnings
        .iter()
        .find(|warning| warning.starts_with("requirements missed"))
        .unwrap();
    let worst = report
        .flows
        .iter()
        .min_by(|a, b| a.throughput.total_cmp(&b.throughput))
        .unwrap();
    assert!(
        warning.contains(&format!("{}->{}", worst.source, worst.destination)),
        "{warning}"
    );
}

/// Two senders of one class share a receiver. The sum serves only the better link.
const UNEQUAL: &str = "scale: 64\nslots: 3000\nlinks: [{from: a, to: z, reliability: 0.9}, {from: b, to: z, reliability: 0.3}]
flows: [{name: near, source: a, destination: z, rate: 1, deadline: 8}, {name: far, source: b, destination: z, rate: 1, deadline: 8}]\n";

#[test]
fn every_policy_that_pursues_a_goal_finds_its_closed_form() {
    let required = UNEQUAL.replace("name: far,", "name: far, required: 0.15,");
    for policy in ["auction", "priced", "slotframe"] {
        // Max-min has x / 0.9 + x / 0.3 = 1, and proportional fairness gives each half of the band.
        for (objective, optimum) in [("max-min", 0.225), ("proportional", f64::sqrt(0.45 * 0.15))] {
            let report = run(&parse(&format!(
                "{UNEQUAL}policy: {policy}\nobjective: {objective}"
            )));
            assert!(
                report.pursues_goal && report.utility.unwrap() > 0.85 * optimum,
                "{report}"
            );
        }
        let report = run(&parse(&format!("{required}policy: {policy}")));
        assert!(
            on_time(&report)[1] > 0.147 && on_time(&report)[0] > 0.3,
            "{report}"
        );
    }
}

#[test]
fn the_audit_passes_under_every_objective() {
    let folder = Folder::with("net.yaml", requiring(&topology("grid-heavy"), 0.6));
    for policy in [
        "auction --set warmup=300",
        "priced --set planning_rounds=1000",
    ] {
        for objective in ["sum", "proportional", "max-min"] {
            folder.text(&format!("audit net.yaml --engine direct --slots 200 --policy {policy} --set objective={objective}"));
        }
    }
}

#[test]
fn strict_fails_unless_the_run_shows_every_requirement_met() {
    // Three tries on this link get 87.5% through.
    let folder = Folder::with(
        "net.yaml",
        "policy: least-laxity\nlinks: [{from: a, to: b, reliability: 0.5}]
flows: [{name: valve, source: a, destination: b, packets: 1, period: 4, deadline: 3}]",
    );
    for (settings, met, status, says) in [
        ("required=0.8", Some(true), 0, "does not pursue"),
        (
            "required=0.95",
            Some(false),
            1,
            "requirements missed: valve",
        ),
        (
            "required=0.8 --slots 100",
            None,
            1,
            "valve (had 25, needs about",
        ),
    ] {
        assert_eq!(
            folder.json(&format!("run net.yaml --set {settings}"))["flows"][0]["met"].as_bool(),
            met
        );
        let ended = folder
            .emu(&format!("run net.yaml --strict --set {settings}"))
            .assert()
            .code(status);
        assert!(
            String::from_utf8_lossy(&ended.get_output().stderr).contains(says),
            "{settings}"
        );
    }
}

#[test]
fn names_and_goals_reach_every_output() {
    let folder = Folder::with(
        "net.yaml",
        UNEQUAL
            .replace("scale: 64", "policy: auction\nobjective: max-min")
            .replace("name: far,", "name: far, required: 0.1,"),
    );
    for command in [
        "run net.yaml --trace t.jsonl --series s.csv --html p.html",
        "plan net.yaml",
        "bound net.yaml",
        "trace t.jsonl",
        "trace t.jsonl --expired",
        "trace t.jsonl --packet 1:5:0",
    ] {
        assert!(folder.text(command).contains("far"), "{command}");
    }
    // Under the sum, least-laxity would come first.
    let comparison = folder.json("compare net.yaml --policy least-laxity,auction");
    assert_eq!(
        comparison["ranking"],
        serde_json::json!(["auction", "least-laxity"])
    );
    assert_eq!(comparison["policies"][1]["flows"][1]["name"], "far");

    folder.write("loads.yaml", "scenario: net.yaml\nvary: {load: [0.1, 1]}");
    let points = folder.json("sweep loads.yaml --out loads")["points"].clone();
    assert_eq!(
        [&points[0]["flows_met"], &points[1]["flows_met"]],
        [1.0, 1.0]
    );
    assert!((points[1]["utility_upper_bound"].as_f64().unwrap() - 0.225).abs() < 1e-4);
    for (file, text) in [
        ("s.csv", "throughput:1:far"),
        ("p.html", "\"name\":\"far\""),
        ("loads/flows.csv", "far,0.1,true"),
        ("loads/plots/utility-vs-load.svg", "least on-time"),
        ("loads/plots/flows-met-vs-load.svg", "requirement"),
    ] {
        assert!(folder.read_text(file).contains(text), "{file}");
    }
}
