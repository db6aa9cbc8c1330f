//! Energy and drops in runs, comparisons and sweeps.

use serde_json::json;

use super::{PAIR, with_radio};
use crate::support::{Folder, parse, run};

/// In 20 s, each node of the pair has 100 unicasts of 4,896 µs and 100 idle slots of 2,200 µs.
const DUTY_CYCLE: f64 = 100.0 * (4896.0 + 2200.0) / 20e6;
/// Sending one takes 54.5 µC, receiving one 32.6, and an idle slot 6.4.
const SENDER_UA: f64 = 100.0 * (54.5 + 6.4) / 20.0;
const RECEIVER_UA: f64 = 100.0 * (32.6 + 6.4) / 20.0;

#[track_caller]
fn assert_close(found: Option<f64>, expected: f64) {
    let found = found.unwrap();
    assert!(
        (found / expected - 1.0).abs() < 1e-9,
        "{found}, not {expected}"
    );
}

#[test]
fn a_report_gives_each_node_s_energy_and_sums_up_those_with_batteries() {
    let report = run(&parse(PAIR));
    assert_close(report.nodes[0].current_ua, RECEIVER_UA);
    assert_close(report.nodes[1].current_ua, SENDER_UA);
    assert_close(report.nodes[1].duty_cycle, DUTY_CYCLE);
    let slots = report.nodes[1].slots.unwrap();
    assert_eq!(
        (slots.unicasts_sent, slots.idle, slots.off),
        (100, 100, 1800)
    );
    let energy = report.energy.unwrap();
    assert_close(Some(energy.current_ua_max), SENDER_UA);
    assert_close(
        Some(energy.current_ua_mean),
        SENDER_UA.midpoint(RECEIVER_UA),
    );
    assert_eq!(report.net_throughput, Some(report.weighted_throughput));
    assert_eq!(report.on_time, Some(1.0));
    let text = report.to_string();
    assert!(
        text.contains("304.5 µA at node 2") && !text.contains("tick"),
        "{text}"
    );

    let energy = run(&parse(&with_radio(PAIR, "mains: [2]"))).energy.unwrap();
    assert_close(Some(energy.current_ua_max), RECEIVER_UA);
    assert_eq!(run(&parse(&with_radio(PAIR, "mains: [1, 2]"))).energy, None);
}

#[test]
fn a_node_above_the_duty_cycle_is_flagged_and_fails_a_strict_run_unless_it_is_on_mains() {
    let limited = with_radio(PAIR, "duty_cycle: 3.5%, mains: [1]");
    let report = run(&parse(&limited));
    let flags = Vec::from_iter(report.nodes.iter().map(|node| node.above_duty_cycle));
    assert_eq!(flags, [false, true]);
    let warning = "nodes above the duty cycle of 3.5%: 2 (3.548%).";
    assert!(report.warnings.iter().any(|it| it.starts_with(warning)));

    let folder = Folder::with("net.yaml", limited);
    let strict = "run net.yaml --engine direct --strict";
    let failed = folder.emu(strict).assert().code(1);
    let message = String::from_utf8_lossy(&failed.get_output().stderr);
    assert!(message.contains("1 node above the duty cycle"), "{message}");
    let looser = format!("{strict} --set radio.duty_cycle=0.036");
    folder.emu(&looser).assert().success().stderr("");
}

#[test]
fn drops_are_counted_at_their_nodes_by_cause() {
    // Of each release of 5, the queue takes 2, and the dead link gets 2 attempts at each of those.
    let scenario = with_radio(PAIR, "queue: 2, retries: 1")
        .replace("to: 1}", "to: 1, reliability: 1e-9}")
        .replace(
            "packets: 1, period: 20, deadline: 20",
            "packets: 5, period: 1000, deadline: 1000",
        );
    let report = serde_json::to_value(run(&parse(&scenario))).unwrap();
    let drops = json!({"queue_full": 6, "retries": 4, "hopeless": 0, "crash": 0});
    assert_eq!(report["nodes"][1]["drops"], drops);
    assert_eq!(report["nodes"][1]["dropped"], report["flows"][0]["dropped"]);
}

#[test]
fn other_radios_list_nodes_only_with_a_limit_on_queues_or_retries() {
    let report = |radio: &str| {
        let flow = "{source: a, destination: b, rate: 0.1, deadline: 5}";
        let settings = "policy: least-laxity\nslots: 50\nwarmup: 0";
        let text =
            format!("{settings}\nradio: {radio}\nlinks: [{{from: a, to: b}}]\nflows: [{flow}]");
        serde_json::to_value(run(&parse(&text))).unwrap()
    };
    let (plain, limited) = (report("ofdm"), report("{profile: ofdm, queue: 3}"));
    assert!(
        ["nodes", "energy", "on_time"]
            .iter()
            .all(|key| plain.get(key).is_none())
    );
    assert_eq!(limited["nodes"][0]["name"], "a");
    assert!(limited["nodes"][0]["duty_cycle"].is_null() && limited.get("energy").is_none());
}

#[test]
fn a_comparison_has_the_energy_of_its_runs() {
    let folder = Folder::with("net.yaml", with_radio(PAIR, "duty_cycle: 1%"));
    let compare = "compare net.yaml --policy orchestra --seeds 2 --jobs 1";
    let energy = &folder.json(compare)["policies"][0]["energy"];
    assert_close(energy["current_ua_max"].as_f64(), SENDER_UA);
    assert_close(energy["duty_cycle_mean"].as_f64(), DUTY_CYCLE);
    let text = folder.text(compare);
    assert!(
        text.contains("2 nodes above the duty cycle") && !text.contains("contention"),
        "{text}"
    );
}

#[test]
fn a_sweep_tabulates_and_plots_energy_and_the_on_time_fraction() {
    let folder = Folder::with("net.yaml", PAIR);
    let experiment = "scenario: net.yaml\nvary: {orchestra.length: [10, 40]}\nseeds: 2";
    folder.write("experiment.yaml", experiment);
    let summary = folder.json("sweep experiment.yaml --out out --jobs 1");
    for table in ["results", "summary"] {
        let rows = folder.rows(&format!("out/{table}.csv"));
        assert_close(rows[0]["current_ua_max"].parse().ok(), SENDER_UA);
        // With a cell for every other release, half are on time, and each cell carries one.
        let last = rows.last().unwrap();
        assert_eq!(last["on_time"], "0.5");
        assert_close(last["duty_cycle_max"].parse().ok(), 4896.0 / 400e3);
    }
    let plots = [
        "throughput",
        "on-time",
        "duty-cycle",
        "on-time-by-duty-cycle",
    ];
    let plots = plots.map(|name| format!("plots/{name}-vs-orchestra.length.svg"));
    assert_eq!(summary["plots"], json!(plots));

    // A campaign also gets the columns if only its own keys choose the radio.
    folder.write(
        "net.yaml",
        PAIR.replace("radio: {profile: tsch}\npolicy: orchestra", ""),
    );
    let experiment = "scenario: net.yaml\nvary: {radio: [tsch], policy: [orchestra]}";
    folder.write("experiment.yaml", experiment);
    folder.json("sweep experiment.yaml --out chosen --jobs 1");
    assert_eq!(folder.rows("chosen/summary.csv")[0]["on_time"], "1.0");
}

#[test]
fn a_policy_that_buys_its_requirement_with_too_much_energy_is_not_the_best() {
    // The schedule has a cell in each slot, and Orchestra's one in ten is too late for half of the releases.
    let cells = "schedule: {length: 1, cells: [{slot: 0, subchannel: 0, link: 2->1}]}";
    let scenario = with_radio(PAIR, "duty_cycle: 5%")
        .replace("20, deadline: 20", "15, deadline: 3, required: 0.9");
    let folder = Folder::with("net.yaml", scenario + cells);
    let compare = "compare net.yaml --policy schedule,orchestra --jobs 1";
    let comparison = folder.json(compare);
    assert_eq!(comparison["policies"][0]["flows_met"], 1);
    assert_eq!(comparison["ranking"], json!(["orchestra", "schedule"]));
    assert!(folder.text(compare).contains("keeps the duty cycle"));
}
