//! Each way to lose packets on TSCH is named, with advice that works.

use emu::Report;

use super::{PAIR, with_radio};
use crate::support::{parse, run};

/// What helps only where there is a mini-slot.
const OF_OTHER_RADIOS: [&str; 6] = [
    "tick",
    "tone",
    "carrier",
    "`scale`",
    "auction",
    "subchannels",
];

/// The report of a scenario, which must warn with all these words whether or not its flows have requirements.
#[track_caller]
fn warned(scenario: &str, words: &[&str]) -> Report {
    let required = scenario.replace("deadline:", "required: 0.99, deadline:");
    let [report, _] = [scenario, &required].map(|text| {
        let report = run(&parse(text));
        let has_all = |warning: &&String| words.iter().all(|word| warning.contains(word));
        let all = report.warnings.join("\n");
        assert_eq!(report.warnings.iter().filter(has_all).count(), 1, "{all}");
        assert!(
            !OF_OTHER_RADIOS.iter().any(|word| all.contains(word)),
            "{all}"
        );
        report
    });
    report
}

#[track_caller]
fn assert_cured(scenario: &str) {
    let report = run(&parse(scenario));
    assert!(report.on_time > Some(0.97), "{report}");
    assert!(
        !report.warnings.concat().contains("lost"),
        "{:?}",
        report.warnings
    );
}

#[test]
fn a_frame_that_is_too_long_is_named_with_the_share_that_it_costs() {
    // Releases fall in every slot of the frame, and the cell is near enough for 4 of the 10.
    let scenario = PAIR.replace("period: 20, deadline: 20", "period: 21, deadline: 4");
    let report = warned(
        &scenario,
        &["frame of 10 slots, 60.0% of its releases", "shorter"],
    );
    assert!((report.on_time.unwrap() - 0.4).abs() < 0.02);
    assert_cured(&scenario.replace("length: 10", "length: 4"));
}

#[test]
fn a_full_queue_is_named() {
    let bursts = PAIR.replace(
        "1, period: 20, deadline: 20",
        "4, period: 100, deadline: 100",
    );
    warned(
        &with_radio(&bursts, "queue: 2"),
        &["40 to the full queue of node 2", "`radio.queue`"],
    );
    assert_cured(&with_radio(&bursts, "queue: 4"));
}

#[test]
fn the_limit_on_retries_is_named_only_where_time_was_left() {
    let lossy = (PAIR.replace("to: 1}", "to: 1, reliability: 0.7}"))
        .replace("length: 10", "length: 1")
        .replace("period: 20, deadline: 20", "period: 20, deadline: 200");
    warned(
        &with_radio(&lossy, "retries: 0"),
        &["failed attempts on 2->1", "`radio.retries`"],
    );
    assert_cured(&lossy);
    let hurried = run(&parse(
        &lossy.replace("deadline: 200", "deadline: 1, required: 0.99"),
    ));
    let warnings = hurried.warnings.concat();
    assert!(
        warnings.contains("too few attempts") && !warnings.contains("retries"),
        "{warnings}"
    );
}

/// The pair with one more link and flow, which is released in the same slots. Each packet has one cell in time.
fn with_another(from: u32, to: u32) -> String {
    let flow =
        format!("{{source: {from}, destination: {to}, packets: 1, period: 20, deadline: 20}}");
    (PAIR.replace("links: [", &format!("links: [{{from: {from}, to: {to}}}, ")))
        .replace("flows: [", &format!("flows: [{flow}, "))
        .replace("deadline: 20", "deadline: 10")
}

#[test]
fn collisions_and_a_receiver_that_sends_are_told_apart() {
    warned(&with_another(3, 1), &["collisions on 2->1", "cannot sense"]);
    warned(&with_another(1, 2), &["The receiver was itself sending"]);
}

#[test]
fn too_few_cells_for_the_traffic_are_named() {
    let flood = PAIR.replace("packets: 1", "packets: 5");
    warned(&flood, &["waiting at node 2", "more cells"]);
    assert_cured(&flood.replace("length: 10", "length: 4"));
}

#[test]
fn a_dead_relay_is_named_with_a_policy_that_runs_on_this_radio() {
    let dead = format!("{PAIR}faults: {{events: [{{at: 0, node: 1, state: down}}]}}");
    warned(&dead, &["the failure of node 1", "as `priced-aloha` does"]);
}
