//! `emu audit` on the built-in policies. That its checks can fail is tested beside them.

use std::fs;

use emu::PolicyName;
use proptest::prelude::*;
use serde_json::Value;

use crate::support::{Folder, RandomNetwork, cases, files_in, topology};

const DECENTRALIZED: [&str; 4] = ["priced", "relaxed", "online", "auction"];

fn assert_passes(folder: &Folder, flags: &str) -> Value {
    let audit = folder.json(&format!("audit s.yaml {flags}"));
    assert_eq!(audit["decentralized"], true, "{flags}");
    audit
}

#[test]
fn every_shipped_topology_passes_with_every_check_exercised() {
    for path in files_in("topologies") {
        let folder = Folder::with("s.yaml", fs::read(path).unwrap());
        for policy in DECENTRALIZED {
            let short = "--engine direct --slots 100 --set warmup=150 --set planning_rounds=60";
            let audit = assert_passes(&folder, &format!("--policy {policy} {short}"));
            let checks = audit["checks"].as_array().unwrap();
            assert_eq!(
                checks.len(),
                if policy == "auction" { 3 } else { 4 },
                "{policy}"
            );
            assert!(
                checks
                    .iter()
                    .all(|check| check["examined"].as_u64() > Some(100)),
                "{policy}"
            );
        }
    }
}

proptest! {
    #![proptest_config(cases(8))]

    #[test]
    fn random_networks_pass_under_faults_and_alike_on_both_engines(seed: u64) {
        let mut network = RandomNetwork::new(seed, "", 1.0).with_faults().with_imperfect_contention();
        network.scale = network.scale.min(4);
        for policy in DECENTRALIZED {
            let folder = Folder::with("s.yaml", network.yaml(policy));
            let on_actors = assert_passes(&folder, "--threads 2");
            prop_assert_eq!(on_actors, assert_passes(&folder, "--engine direct"));
        }
    }
}

#[test]
fn a_policy_with_central_knowledge_does_not_pass() {
    let folder = Folder::with("s.yaml", topology("fig5"));
    let others = PolicyName::ALL
        .iter()
        .filter(|policy| !DECENTRALIZED.contains(&policy.as_str()));
    for policy in others {
        let flags = format!(
            "audit s.yaml --policy {policy} --slots 100 --set warmup=10 --set slotframe.effort=0.03 --json"
        );
        let run = folder.emu(&flags).assert().code(1);
        let audit: Value = serde_json::from_slice(&run.get_output().stdout).unwrap();
        assert_eq!(
            [&audit["decentralized"], &audit["checks"][0]["passed"]],
            [false, true]
        );
    }
}

#[test]
fn control_messages_are_counted_as_in_a_trace() {
    let folder = Folder::with("s.yaml", topology("fig5"));
    let short = "--slots 10 --set planning_rounds=40";
    let audit = assert_passes(&folder, short);
    folder.text(&format!(
        "run s.yaml {short} --trace t --trace-rounds .. --trace-events messages"
    ));
    let trace = folder.lines("t");
    let control: Vec<_> = trace
        .iter()
        .filter(|it| it["kind"].is_string() && it["kind"] != "packet")
        .collect();
    let mut counted = 0;
    for actor in audit["actors"].as_array().unwrap() {
        for sent in actor["sent"].as_array().unwrap() {
            let same = |message: &&&Value| {
                message["actor"] == actor["actor"]
                    && ["stage", "kind"]
                        .iter()
                        .all(|key| message[key] == sent[key])
            };
            let sizes: Vec<u64> = control
                .iter()
                .filter(same)
                .map(|it| it["bytes"].as_u64().unwrap())
                .collect();
            assert_eq!(
                [&sent["messages"], &sent["bytes"]],
                [sizes.len() as u64, sizes.iter().sum()]
            );
            counted += sizes.len();
        }
    }
    assert!(counted > 0 && counted == control.len());
}
