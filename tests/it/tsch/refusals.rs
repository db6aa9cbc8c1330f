//! Which policy runs on which radio, in every command and in the library.

use emu::{Compare, PolicyName, Run, RunError};
use serde_json::Value;

use crate::support::{Folder, parse};

const NETWORK: &str = "\
slots: 100
warmup: 10
links: [{from: a, to: b}, {from: b, to: c}, {from: a, to: c, reliability: 0}]
flows: [{name: valve, source: a, destination: c, rate: 0.05, deadline: 20}]
";
const NO_TONES: &str = "the tsch radio has no mini-slot, tone or carrier sense";

fn folder() -> Folder {
    let folder = Folder::with("net.yaml", NETWORK);
    folder.write("tsch.yaml", format!("radio: tsch\n{NETWORK}"));
    folder
}

#[test]
fn the_default_policy_follows_the_radio_and_a_stated_one_stays() {
    let folder = folder();
    folder.write("stated.yaml", format!("policy: priced\n{NETWORK}"));
    let on_tsch = "priced-aloha";
    for (arguments, policy) in [
        ("tsch.yaml", on_tsch),
        ("net.yaml --set radio=tsch", on_tsch),
        ("net.yaml --set radio.profile=tsch", on_tsch),
        ("tsch.yaml --set radio=ofdm", "priced"),
        ("tsch.yaml --set radio=none", "priced"),
        ("net.yaml --policy orchestra --set radio=tsch", "orchestra"),
        (
            "stated.yaml --set radio=tsch --set policy=orchestra",
            "orchestra",
        ),
    ] {
        assert_eq!(
            folder.json(&format!("check {arguments}"))["policy"],
            policy,
            "{arguments}"
        );
    }
    folder.fails("run stated.yaml --set radio=tsch", 2, NO_TONES);
    let chosen = parse(&folder.read_text("tsch.yaml")).with_policy(PolicyName::Orchestra);
    assert!(
        chosen
            .with_scale(2)
            .unwrap()
            .to_yaml()
            .contains("policy: orchestra")
    );
}

#[test]
fn every_command_refuses_a_policy_on_the_wrong_radio_and_writes_nothing() {
    let folder = folder();
    for command in [
        "run --trace t.jsonl",
        "run --until-settled",
        "plan",
        "audit",
        "check",
        "compare",
    ] {
        let cause = "tsch.yaml: the `auction` policy cannot run here: links contend with tones";
        folder.fails(&format!("{command} tsch.yaml --policy auction"), 2, cause);
        folder.fails(
            &format!("{command} net.yaml --policy orchestra"),
            2,
            "it needs `radio: tsch`",
        );
    }
    for experiment in [
        "scenario: tsch.yaml\npolicy: auction",
        "scenario: tsch.yaml\nvary: {policy: [orchestra, auction], scale: [1, 2]}",
        "scenario: net.yaml\npolicy: auction\nvary: {radio: [ofdm, tsch]}",
    ] {
        folder.write("study.yaml", experiment);
        folder.fails("sweep study.yaml --out study", 2, NO_TONES);
    }
    assert!(!folder.path("t.jsonl").exists() && !folder.path("study").exists());
}

#[test]
fn a_schedule_is_played_only_if_every_flow_has_a_route_over_its_cells() {
    let folder = folder();
    folder.fails("run tsch.yaml --policy schedule", 2, "has no `schedule`");
    for (links, route, cause) in [
        (
            "a->b",
            "",
            "flow valve (a to c) has no route over the links that have cells",
        ),
        ("a->c", "", "flow valve (a to c) needs a `route`"),
        (
            "a->b a->c",
            "route: [a, b, c], ",
            "has a `route` over `b->c`, which has no cell",
        ),
        ("a->b b->c", "", ""),
        ("a->c", "route: [a, c], ", ""),
    ] {
        let cells = (links.split(' ').zip(0..))
            .map(|(link, slot)| format!("{{slot: {slot}, link: {link}}}"));
        let (cells, network) = (
            Vec::from_iter(cells).join(", "),
            NETWORK.replace("rate", &format!("{route}rate")),
        );
        folder.write("own.yaml", format!("radio: tsch\npolicy: schedule\nschedule: {{length: 2, cells: [{cells}]}}\n{network}"));
        match cause {
            "" => assert_eq!(folder.json("run own.yaml")["policy"], "schedule"),
            _ => folder.fails("run own.yaml", 2, cause),
        }
    }
}

#[test]
fn the_library_refuses_it_with_an_error() {
    let tsch = parse(&format!("radio: tsch\n{NETWORK}"));
    for (scenario, policy) in [
        (tsch, PolicyName::Priced),
        (parse(NETWORK), PolicyName::Orchestra),
    ] {
        let run = Run::new(&scenario.clone().with_policy(policy));
        for error in [
            run.clone().execute().err(),
            run.clone().execute_until_settled(None).err(),
            run.start().err(),
            Compare::new(&scenario).only(&[policy]).execute().err(),
        ] {
            assert!(matches!(error, Some(RunError::Refused(_))), "{error:?}");
        }
    }
}

#[test]
fn a_comparison_leaves_out_what_cannot_run_and_says_so_only_on_tsch() {
    let folder = folder();
    let compare = |file: &str| {
        let comparison = folder.json(&format!(
            "compare {file} --jobs 1 --set slotframe.effort=0.03"
        ));
        let name = |row: &Value| {
            row["policy"]
                .as_str()
                .unwrap()
                .parse::<PolicyName>()
                .unwrap()
        };
        let rows = comparison["policies"].as_array().unwrap().iter().map(name);
        let warnings = comparison["warnings"].as_array().unwrap().iter();
        let warnings = warnings
            .map(Value::to_string)
            .filter(|warning| warning.contains("left out"));
        (Vec::from_iter(rows), String::from_iter(warnings))
    };
    let (ran, warnings) = compare("tsch.yaml");
    assert!(ran.contains(&PolicyName::Orchestra) && warnings.contains(NO_TONES));
    for policy in PolicyName::ALL.iter().chain(PolicyName::TSCH_ONLY) {
        let is_named = [",", ":"]
            .iter()
            .any(|end| warnings.contains(&format!(" {policy}{end}")));
        assert_ne!(ran.contains(policy), is_named, "{policy}: {warnings}");
    }
    let (ran, warnings) = compare("net.yaml");
    assert!(ran == PolicyName::ALL && !warnings.contains("left out"));
}

#[test]
fn a_campaign_over_radios_keeps_each_one_s_default_policy_and_the_gaps_of_a_grid() {
    let folder = folder();
    folder.write(
        "study.yaml",
        "scenario: net.yaml\nvary: {radio: [ofdm, tsch]}",
    );
    folder.text("sweep study.yaml --out defaults --jobs 1");
    // Slurm's tasks read the scenario from here.
    assert!(
        !folder
            .read_text("defaults/campaign.json")
            .contains("policy: priced")
    );

    let grid = "vary: {radio: [ofdm, tsch], policy: [auction, orchestra]}";
    folder.write("study.yaml", format!("scenario: net.yaml\n{grid}"));
    folder
        .emu("sweep study.yaml --out grid --jobs 1")
        .assert()
        .code(1);
    let rows = folder.rows("grid/results.csv");
    let ran = rows
        .iter()
        .filter(|row| !row["weighted_throughput"].is_empty());
    let ran = Vec::from_iter(ran.map(|row| format!("{} {}", row["radio"], row["policy"])));
    assert_eq!(ran, ["ofdm auction", "tsch orchestra"]);
}
