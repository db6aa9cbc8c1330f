//! Periodic flows whose common period is too long for the linear programs, and the limits on the search.

use std::fmt::Write;

use emu::Bound;

use crate::support::{Folder, parse, topology};

/// A gateway with four relays, 30 sensors that report together every 2 s, and five control loops of 500 ms.
fn plant() -> String {
    let (mut links, mut flows) = (String::new(), String::new());
    let mut link = |from: String, relay: usize, reliability: f64, both: bool| {
        let relay = relay % 4;
        writeln!(
            links,
            "- {{from: {from}, to: r{relay}, reliability: {reliability}, bidirectional: {both}}}"
        )
        .unwrap();
    };
    let mut flow = |source: &str, destination: &str, times: String| {
        writeln!(flows, "- {{source: {source}, destination: {destination}, packets: 1, {times}, required: 0.999}}").unwrap();
    };
    (0..4).for_each(|relay| link("gw".into(), relay, 0.95, true));
    for n in 0..30 {
        link(
            format!("s{n}"),
            n,
            [0.85, 0.9, 0.8, 0.95, 0.9][n % 5],
            false,
        );
        link(format!("s{n}"), n + 1, [0.6, 0.7, 0.6][n % 3], false);
        flow(&format!("s{n}"), "gw", "period: 2s, deadline: 1s".into());
    }
    for n in 0..5 {
        link(format!("c{n}"), n, 0.9, true);
        let times =
            |offset: usize| format!("period: 500ms, offset: {}ms, deadline: 150ms", offset % 500);
        flow(&format!("c{n}"), "gw", times(100 * n));
        flow("gw", &format!("c{n}"), times(100 * n + 150));
    }
    format!("radio: 802.15.4\nscale: 16\nlinks:\n{links}flows:\n{flows}")
}

#[test]
#[ignore = "slow"]
fn a_plant_of_forty_flows_is_settled_with_the_same_bytes_on_a_busy_machine() {
    let folder = Folder::with("plant.yaml", plant());
    let solve = || folder.text("bound plant.yaml --json --strict");
    let alone = solve();
    std::thread::scope(|scope| {
        for rival in [scope.spawn(solve), scope.spawn(solve)] {
            assert_eq!(rival.join().unwrap(), alone);
        }
    });
    let bound: serde_json::Value = serde_json::from_str(&alone).unwrap();
    let [low, high] = ["headroom", "headroom_upper_bound"].map(|key| bound[key].as_f64().unwrap());
    // In the sensors' second, the gateway's one transceiver also has at least 10 whole lifetimes of the loops' packets.
    assert!(
        1.76 < low && high < 100.0 * 0.95 / 40.0 && high < 1.02 * low,
        "{low} to {high}"
    );
    assert_eq!(bound["converged"], true);
}

/// Senders to one sink, each with a packet every 400 slots that may wait for 300. Their first releases are a slot apart.
fn star(senders: u32) -> String {
    let each = |line: &dyn Fn(u32) -> String| (0..senders).map(line).collect::<String>();
    let links = each(&|n| format!("- {{from: s{n}, to: sink, reliability: 0.5}}\n"));
    let flows = each(&|n| {
        format!(
            "- {{source: s{n}, destination: sink, packets: 5, period: 400, offset: {n}, deadline: 300, required: 0.9}}\n"
        )
    });
    format!("links:\n{links}flows:\n{flows}")
}

#[test]
fn a_long_period_gets_an_interval_around_its_closed_form() {
    // Twelve senders share 311 slots, and a delivery takes two attempts.
    let exact = 311.0 / (12.0 * 5.0 * 0.9 * 2.0);
    let bound = Folder::with("s.yaml", star(12)).json("bound s.yaml --effort 0.2 --strict");
    let [low, high] = ["headroom", "headroom_upper_bound"].map(|key| bound[key].as_f64().unwrap());
    assert!(
        low <= exact * 1.0001 && exact <= high && high < 1.02 * low,
        "{low} to {high}, for {exact}"
    );
    assert!((bound["optimum"].as_f64().unwrap() - 60.0 / 400.0).abs() < 1e-6);
}

#[test]
fn a_period_beyond_any_work_is_settled_from_means_and_says_so() {
    let bound = Bound::of(&parse(&star(3).replacen("period: 400", "period: 99991", 1)));
    assert_eq!(bound.feasible, Some(true));
    assert!(
        bound
            .left_out
            .concat()
            .contains("periodic flows count by their mean rates")
    );
}

#[test]
fn too_little_work_settles_nothing_and_fails_strict() {
    let folder = Folder::with("s.yaml", topology("grid-heavy"));
    let command = "bound s.yaml --set required=0.7 --effort 1e-6";
    assert!(folder.json(command)["feasible"].is_null());
    let ended = folder.emu(&format!("{command} --strict")).assert().code(1);
    let log = String::from_utf8_lossy(&ended.get_output().stderr).into_owned();
    assert!(
        log.contains("`--effort` allows more") && log.contains("not settled"),
        "{log}"
    );
    // The max-min optimum is 0.701965.
    folder
        .emu("bound s.yaml --set required=0.7 --strict")
        .assert()
        .success();
    folder
        .emu("bound s.yaml --set required=0.704 --strict")
        .assert()
        .code(1);
    folder.emu("bound s.yaml --effort 0").assert().code(2);
}

#[test]
#[ignore = "slow"]
fn long_work_shows_progress_in_a_log() {
    let folder = Folder::with("plant.yaml", plant());
    // No work closes this gap on an overloaded plant, so the search takes a third of its time at least.
    let ended = folder
        .emu("bound plant.yaml --set load=4 --gap 1e-8 --time-limit 9")
        .assert()
        .success();
    let log = String::from_utf8_lossy(&ended.get_output().stderr).into_owned();
    assert!(log.contains("solving: "), "{log}");
}
