//! `slotframe` against exact values and `fixed-schedule`, and its frames against the rules.
//! `manual` checks what `docs/results/schedules.md` says that it reaches.

use std::collections::BTreeMap;

use emu::{PolicyName, Scenario};
use proptest::prelude::*;

use crate::support::{Folder, OPTIMA, RandomNetwork, case, cases, parse, run, shared, topology};

fn throughput(scenario: &Scenario, policy: PolicyName) -> f64 {
    run(&scenario.clone().with_policy(policy)).weighted_throughput
}

#[test]
fn it_gets_the_exact_best_of_a_burst() {
    for (name, best) in [("burst-two-hops", 0.05), ("synchronized-sensors", 0.1)] {
        assert!(
            (throughput(&parse(&case(name)), PolicyName::Slotframe) - best).abs() < 1e-12,
            "{name}"
        );
    }
}

#[test]
fn it_is_no_worse_than_a_frame_of_one_slot() {
    for (name, _) in OPTIMA {
        let scenario = parse(&format!(
            "{}slotframe: {{effort: 0.1}}\nfixed_schedule: {{effort: 0.1}}",
            topology(name)
        ));
        let fixed = run(&scenario.clone().with_policy(PolicyName::FixedSchedule));
        assert!(
            throughput(&scenario, PolicyName::Slotframe)
                >= fixed.weighted_throughput - fixed.weighted_throughput_ci95.unwrap(),
            "{name}"
        );
    }
}

#[test]
#[ignore = "needs ../shared"]
fn it_delivers_over_99_9_percent_of_the_sensors_packets_on_one_transceiver() {
    let yaml = String::from_utf8(shared("cases/sensors.yaml")).unwrap();
    let scenario = parse(&format!(
        "{}radio: 802.15.4\npolicy: slotframe",
        yaml.replace("rate: 1,", "packets: 1,")
    ));
    let report = run(&scenario
        .with_scale(16)
        .unwrap()
        .with_slots(3_600_000)
        .unwrap());
    let lost: u64 = report
        .flows
        .iter()
        .map(|flow| flow.arrived - flow.delivered)
        .sum();
    assert!(
        report.flows.iter().all(|flow| flow.arrived == 600) && lost < 15,
        "{lost} of 29,400"
    );
}

#[test]
fn the_csv_and_the_json_hold_the_same_cells() {
    let folder = Folder::with("net.yaml", case("burst-two-hops"));
    let frame = &folder.json("plan net.yaml --policy slotframe")["frame"];
    let rows = frame["cells"].as_array().unwrap().iter().map(|cell| {
        let [from, to] = ["from", "to"].map(|end| cell[end].as_str().unwrap());
        format!("{},{},{from},{to},100\n", cell["slot"], cell["subchannel"])
    });
    assert_eq!(
        folder.text("plan net.yaml --policy slotframe --csv"),
        format!(
            "slot,subchannel,from,to,frame_length\n{}",
            String::from_iter(rows)
        )
    );
    assert_eq!(
        (&frame["length"], frame["cells"].as_array().unwrap().len()),
        (&100.into(), 10)
    );
    folder.fails("plan net.yaml --policy auction --csv", 2, "has no cells");
}

proptest! {
    #![proptest_config(cases(40))]

    /// It reads only the exported rows and the scenario's own text.
    #[test]
    fn an_exported_frame_has_no_conflict_and_overbooks_no_radio(seed: u64, is_fixed: bool) {
        let mut network = RandomNetwork::new(seed, "", 1.0).with_radio_limits();
        network.rule = network.rule.filter(|&rule| rule == "node-exclusive");
        let yaml = network.yaml(if is_fixed { "fixed-schedule" } else { "slotframe" });
        let radio = serde_yaml::from_str::<serde_yaml::Value>(&yaml).unwrap()["radio"].clone();
        let table = Folder::with("net.yaml", yaml).text("plan net.yaml --csv");
        let mut slots = BTreeMap::<&str, Vec<[&str; 3]>>::new();
        for row in table.lines().skip(1).map(|row| Vec::from_iter(row.split(','))) {
            prop_assert!(row[1].parse::<u32>().unwrap() < network.scale);
            slots.entry(row[0]).or_default().push([row[1], row[2], row[3]]);
        }
        for cells in slots.values() {
            for (position, &[subchannel, from, to]) in cells.iter().enumerate() {
                for node in [from, to] {
                    let used = cells.iter().filter(|cell| cell[1..].contains(&node)).count();
                    prop_assert!(used as u64 <= radio["transceivers"].as_u64().unwrap_or(u64::MAX));
                }
                prop_assert!(radio["half_duplex"] == false || cells.iter().all(|cell| cell[1] != to));
                for other in cells[..position].iter().filter(|other| other[0] == subchannel) {
                    let (one, two) = (format!("{from}->{to}"), format!("{}->{}", other[1], other[2]));
                    let conflicts = match network.rule {
                        Some(_) => other[1..].contains(&from) || other[1..].contains(&to),
                        None => network.conflicts.iter().any(|pair| pair.contains(&one) && pair.contains(&two)),
                    };
                    prop_assert!(one != two && !conflicts, "{} and {}", one, two);
                }
            }
        }
    }
}

#[test]
fn a_frame_of_one_slot_reports_its_plan() {
    let report = run(&parse(
        "{policy: slotframe, slots: 100, links: [{from: a, to: b, reliability: 0.5}],
          flows: [{source: a, destination: b, rate: 1, deadline: 1}]}",
    ));
    assert!((report.planned_throughput.unwrap() - 0.5).abs() < 1e-6);
}

#[test]
fn a_periodic_frame_has_no_cell_after_its_packets_have_expired() {
    let folder = Folder::with(
        "net.yaml",
        "{policy: slotframe, slotframe: {effort: 0.2}, interference: all,
          links: [{from: a, to: b, reliability: 0.6}, {from: b, to: c, reliability: 0.7}, {from: c, to: d, reliability: 0.5}],
          flows: [{source: a, destination: d, packets: 1, period: 20, deadline: 10}]}",
    );
    folder.write("cells.csv", folder.text("plan net.yaml --csv"));
    let cells = folder.rows("cells.csv");
    let slots = cells
        .iter()
        .map(|cell| cell["slot"].parse::<u32>().unwrap());
    assert_eq!(Vec::from_iter(slots), Vec::from_iter(0..10));
}
