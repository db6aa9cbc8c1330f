//! `emu run --html`: the page's data here, and its behaviour in a browser in `browsing`.

#[cfg(unix)]
mod browser;
#[cfg(unix)]
mod browsing;
mod tsch;

use std::collections::{BTreeMap, BTreeSet};
use std::fs;
use std::path::{Path, PathBuf};

use assert_cmd::Command;
use emu::PolicyName;
use serde_json::{Value, from_value};

use crate::support::{in_checkout, optimum};

const QUICK: [&str; 6] = [
    "--engine=direct",
    "--slots=60",
    "--set=warmup=40",
    "--set=planning_rounds=60",
    "--set=slotframe.effort=0.03",
    "--set=fixed_schedule.effort=0.1",
];
const ODD_NAMES: [&str; 4] = [
    "<script>",
    "=1+1",
    "a b;$(c)",
    "</script><img src=x onerror=alert(1)><!--",
];

/// Link, counter, the link that stopped it, and whether it missed a tone.
type Timer = (usize, f64, Option<usize>, u8);

fn shipped(name: &str) -> PathBuf {
    in_checkout(&format!("topologies/{name}.yaml"))
}

fn run(scenario: &Path, flags: &[&str]) -> Command {
    let mut command = Command::new(env!("CARGO_BIN_EXE_emu"));
    command.arg("run").arg(scenario).args(flags);
    command
}

/// Writes `page.html` in `folder` from a short run.
fn page(folder: &Path, scenario: &Path, flags: &[&str]) -> PathBuf {
    let path = folder.join("page.html");
    run(scenario, &QUICK)
        .args(flags)
        .arg("--html")
        .arg(&path)
        .assert()
        .success();
    path
}

/// A line of nodes with those names, one of which crashes, in a file with an odd name too.
fn odd_scenario(folder: &Path) -> PathBuf {
    let link = |pair: &[&str]| {
        format!(
            "{{from: '{}', to: '{}', reliability: 0.7}},",
            pair[0], pair[1]
        )
    };
    let links: String = ODD_NAMES.windows(2).map(link).collect();
    let [first, second, _, last] = ODD_NAMES;
    let text = format!(
        "scale: 2\nlinks: [{links}]\nflows: [{{source: '{first}', destination: '{last}', rate: 0.5, deadline: 6}}]\n\
         faults: {{missed_carrier: 0.2, events: [{{at: 3, node: '{second}', state: down}}, {{at: 6, node: '{second}', state: up}}]}}"
    );
    // Windows allows no `<` in a name.
    let path = folder.join(if cfg!(unix) {
        "<script>.yaml"
    } else {
        "=1+1.yaml"
    });
    fs::write(&path, text).unwrap();
    path
}

fn data_of(page: &Path) -> Value {
    let html = fs::read_to_string(page).unwrap();
    let (_, rest) = html
        .split_once(r#"<script id="data" type="application/json">"#)
        .unwrap();
    serde_json::from_str(rest.split_once("</script>").unwrap().0).unwrap()
}

fn list(value: &Value) -> &[Value] {
    value.as_array().unwrap()
}

#[test]
fn a_page_changes_no_result_under_any_policy() {
    let folder = tempfile::tempdir().unwrap();
    for policy in PolicyName::ALL {
        let flags = ["--policy", policy.as_str()];
        let plain = run(&shipped("fig5"), &QUICK)
            .args(flags)
            .arg("--json")
            .assert()
            .success();
        let report: Value = serde_json::from_slice(&plain.get_output().stdout).unwrap();
        let data = data_of(&page(folder.path(), &shipped("fig5"), &flags));
        assert_eq!(data["report"], report, "{policy}");
        assert_eq!(list(&data["replay"]["slots"]).len(), 12);
        assert!((data["ceiling"]["upper_bound"].as_f64().unwrap() - optimum("fig5")).abs() < 1e-4);
    }
}

/// Each slot's packets follow from the last one's, and the attempts add up to the report's.
#[test]
fn the_replay_accounts_for_every_packet() {
    let folder = tempfile::tempdir().unwrap();
    let scenarios = [shipped("grid-light"), odd_scenario(folder.path())];
    for (scenario, policy) in scenarios
        .iter()
        .flat_map(|file| PolicyName::ALL.iter().map(move |policy| (file, policy)))
    {
        let data = data_of(&page(
            folder.path(),
            scenario,
            &["--policy", policy.as_str(), "--replay-slots", "60"],
        ));
        let end = |link: usize, end: &str| data["links"][link][end].as_u64().unwrap() as usize;
        let (mut expected, mut attempts) = (None, 0);
        for slot in list(&data["replay"]["slots"]) {
            let carried: Vec<(usize, u32, u32, i64)> = from_value(slot["carried"].clone()).unwrap();
            let mut held: BTreeMap<_, _> = carried
                .iter()
                .map(|&(node, flow, age, count)| ((node, flow, age), count))
                .collect();
            assert!(
                expected.is_none_or(|expected| expected == held),
                "{policy}, slot {}",
                slot["slot"]
            );
            let counts = |key: &str| {
                from_value::<Vec<(usize, u32, u32, String, i64)>>(slot[key].clone()).unwrap()
            };
            for (node, flow, age, fate, count) in counts("fates") {
                *held.entry((node, flow, age)).or_default() +=
                    if fate == "arrived" { count } else { -count };
            }
            for (link, flow, age, result, count) in counts("attempts") {
                attempts += count;
                let crossed = if result == "crossed" { count } else { 0 };
                *held.entry((end(link, "from"), flow, age)).or_default() -= crossed;
                *held.entry((end(link, "to"), flow, age)).or_default() += crossed;
            }
            let kept = held.into_iter().filter(|&(_, count)| count != 0);
            expected = Some(
                kept.map(|((node, flow, age), count)| ((node, flow, age + 1), count))
                    .collect::<BTreeMap<_, _>>(),
            );
        }
        let reported = list(&data["report"]["links"])
            .iter()
            .map(|link| link["attempts"].as_i64().unwrap());
        assert_eq!(attempts, reported.sum::<i64>(), "{policy}");
    }
}

/// Plain CSMA, worked out again here from the counters and the conflict graph.
#[test]
fn the_replays_winners_follow_from_its_counters() {
    let folder = tempfile::tempdir().unwrap();
    let data = data_of(&page(
        folder.path(),
        &shipped("grid-light"),
        &["--replay-from", "50"],
    ));
    let slots = list(&data["replay"]["slots"]);
    assert_eq!((slots.len(), &slots[0]["slot"]), (10, &50.into()));
    for contention in slots.iter().flat_map(|slot| list(&slot["subchannels"])) {
        let [timers]: [Vec<Timer>; 1] = from_value(contention["rounds"].clone()).unwrap();
        assert!(timers.len() == 48 && timers.is_sorted_by_key(|timer| timer.1));
        let mut winners: Vec<usize> = Vec::new();
        for (link, _, stopper, _) in timers {
            let conflicting = list(&data["links"][link]["conflicts"]);
            assert_eq!(
                stopper,
                winners
                    .iter()
                    .copied()
                    .find(|&winner| conflicting.contains(&winner.into()))
            );
            winners.extend(stopper.is_none().then_some(link));
        }
        assert_eq!(
            contention["holders"],
            serde_json::json!(BTreeSet::from_iter(winners))
        );
    }
}

#[cfg(unix)]
#[test]
fn odd_names_are_only_data() {
    let folder = tempfile::tempdir().unwrap();
    let page = page(folder.path(), &odd_scenario(folder.path()), &[]);
    let html = fs::read_to_string(&page).unwrap();
    assert_eq!(
        [
            html.matches("<script").count(),
            html.matches("</script").count(),
            html.matches("<img").count()
        ],
        [2, 2, 0]
    );
    let names: BTreeSet<String> = from_value(data_of(&page)["names"].clone()).unwrap();
    assert_eq!(names, ODD_NAMES.map(str::to_owned).into());
}

#[test]
fn a_page_that_cannot_be_made_is_refused_before_the_run() {
    let folder = tempfile::tempdir().unwrap();
    let scenario = folder.path().join("net.yaml");
    fs::copy(shipped("fig5"), &scenario).unwrap();
    for flags in [
        ["--html", "net.yaml"],
        ["--html", "absent/page.html"],
        ["--html=page.html", "--replay-from=1000000000000"],
    ] {
        run(&scenario, &["--slots", "1e12"])
            .current_dir(&folder)
            .args(flags)
            .assert()
            .code(2);
    }
    assert_eq!(
        fs::read(scenario).unwrap(),
        fs::read(shipped("fig5")).unwrap()
    );
}
