//! The scenario format: values, errors, warnings and overrides.

use super::{assert_says, links_of};
use crate::network::{Arrivals, Change, Faults, TimedChange};
use crate::policy::{Policies, PolicyName};
use crate::scenario::yaml::field::Shape;
use crate::scenario::{EXAMPLES, Scenario};

pub const FULL: &str = "\
scale: 4
slots: 8000
seed: 18446744073709551615
policy: priced
planning_rounds: 50
warmup: 0
links:
  - {from: 1, to: 2, reliability: 0.8}
  - {from: 2, to: gw, capacity: 2, bidirectional: true}
  - {from: 1, to: gw, aggression: 1.5}
interference: {conflicts: [[1->2, 2->gw], [gw -> 2, 1->2], [2->gw, 1->2]]}
flows:
  - {source: 1, destination: gw, rate: 0.8, deadline: 10, weight: 3}
  - {source: 2, destination: gw, rate: 1, deadline: 3, period: 3, offset: 2}
  - {source: gw, destination: 2, rate: 1.5, deadline: 5, arrivals: poisson}
faults:
  control_loss: 0.1
  control_delay: 2
  missed_carrier: 0.01
  backoff_slots: 64
  freeze_control: true
  events:
    - {at: 6000, node: 2, state: down}
    - {at: 5000, link: 1->2, reliability: 0.1}
";

fn full() -> Scenario {
    Scenario::from_yaml(FULL).unwrap()
}

fn edited(old: &str, new: &str) -> Result<Scenario, String> {
    assert!(FULL.contains(old), "{old}");
    Scenario::from_yaml(&FULL.replacen(old, new, 1)).map_err(|error| error.to_string())
}

#[test]
fn every_key_reaches_the_scenario() {
    let scenario = full();
    assert_eq!((scenario.scale, scenario.slots), (4, 8000));
    assert_eq!((scenario.seed, scenario.warmup), (u64::MAX, Some(0)));
    assert_eq!(scenario.planning_rounds, Some(50));
    assert_eq!(
        links_of(&scenario),
        ["1->2 0.8", "2->gw 1", "gw->2 1", "1->gw 1"]
    );
    let network = &scenario.network;
    let listed = network
        .links_as_listed()
        .iter()
        .map(|&link| network.link(link));
    let extras: Vec<_> = listed
        .map(|link| (link.capacity, link.aggression))
        .collect();
    assert_eq!(extras, [(1, None), (2, None), (2, None), (1, Some(1.5))]);
    assert_eq!(network.conflict_count(), 2);
    let flows = network.flows().iter();
    let flows: Vec<_> = flows
        .map(|flow| {
            (
                flow.rate,
                flow.deadline,
                flow.weight,
                flow.period,
                flow.offset,
            )
        })
        .collect();
    assert_eq!(
        flows,
        [
            (0.8, 10, 3.0, 1, 0),
            (1.0, 3, 1.0, 3, 2),
            (1.5, 5, 1.0, 1, 0)
        ]
    );
    assert_eq!(network.flows()[2].arrivals, Arrivals::Poisson);
    let (link, node) = (
        network.links_as_listed()[0],
        network.find_node("2").unwrap(),
    );
    let event = |at, change| TimedChange { at, change };
    let faults = Faults {
        control_loss: 0.1,
        control_delay: 2,
        missed_carrier: 0.01,
        backoff_slots: Some(64),
        freeze_control: true,
        events: vec![
            event(5000, Change::Reliability(link, 0.1)),
            event(6000, Change::Down(node)),
        ],
    };
    assert_eq!(scenario.faults, faults);
    assert!(scenario.warnings().is_empty());
}

#[test]
fn no_key_of_the_format_is_read_and_then_ignored() {
    fn keys_in(shape: Shape, keys: &mut Vec<&str>) {
        match shape {
            Shape::List(item, _) => keys_in(*item, keys),
            Shape::Map(inner) | Shape::ScalarOrMap(_, inner) => {
                // Policies' parameters are stored by name, and the next test covers them.
                for key in inner.iter().filter(|key| key.default.is_none()) {
                    keys.push(key.name);
                    keys_in(key.shape, keys);
                }
            }
            _ => {}
        }
    }
    let mut keys = Vec::new();
    keys_in(
        Shape::Map(crate::scenario::format::keys::ScenarioKeys::KEYS),
        &mut keys,
    );
    let with_radio = Scenario::from_yaml(
        "radio: {profile: 802.15.4, slot: 5ms, tick: 1us, ticks: 9, bitrate: 7, header: 3,
  half_duplex: true, transceivers: 2, sensing: transmitters}
objective: max-min
burst_length: 5
links: [{from: a, to: b, reliability: [0.5, 0.9], burst_length: 7}]
flows: [{name: valve, source: a, destination: b, packets: 2, deadline: 1, active: 3, idle: 4,
  required: 0.9}]",
    )
    .unwrap();
    assert_eq!(
        Scenario::from_yaml(&with_radio.to_yaml()).unwrap(),
        with_radio
    );
    let on_tsch = Scenario::from_yaml(
        "radio: {profile: tsch, acks: lossy, queue: 3, retries: 2, duty_cycle: 0.1, mains: b}
links: [{from: a, to: b}]
flows: [{source: a, destination: b, rate: 1, deadline: 1, route: [a, b]}]
schedule: {length: 2, cells: [{slot: 1, link: a->b}]}",
    )
    .unwrap();
    let written = full().to_yaml() + &with_radio.to_yaml() + &on_tsch.to_yaml();
    for key in keys {
        assert_says(&written, &format!("{key}:"));
    }
}

#[test]
fn every_parameter_can_be_set_and_is_written_back() {
    for section in &Policies::built_in().format().sections {
        for key in section.keys.iter().filter(|key| !key.deprecated) {
            let (mut scenario, default) = (full(), key.default.unwrap().to_string());
            (scenario.set(&format!("{}.{}", section.name, key.name), &default)).unwrap();
            let written = scenario.to_yaml();
            assert_says(
                &written,
                &format!("{}:\n  {}: {default}\n", section.name, key.name),
            );
            assert_eq!(Scenario::from_yaml(&written).unwrap(), scenario);
        }
    }
}

#[test]
fn a_problem_found_after_parsing_is_placed_however_its_value_is_written() {
    for (source, place) in [
        ("x", "3:12"),
        ("\"\\x78\"", "3:12"),
        ("'x'", "3:12"),
        (">-\n      x", "3:12"),
        ("*alias", "1:25"),
    ] {
        let text = format!(
            "q_csma: {{drop_hopeless: &alias no}}\nflows:\n - source: {source}\n   destination: b\n   \
             rate: 1\n   deadline: 1\nlinks: [{{from: a, to: b}}]"
        );
        let error = Scenario::from_yaml(&text).unwrap_err().to_string();
        assert_says(&error, &format!("scenario:{place}: unknown node"));
    }
}

#[test]
fn a_bare_file_gets_the_documented_defaults() {
    let scenario =
        Scenario::from_yaml("links: [{from: a, to: b}, {from: b, to: c}]\nflows: []\nfaults:")
            .unwrap();
    assert_eq!((scenario.scale, scenario.slots), (1, 10_000));
    assert_eq!((scenario.seed, scenario.policy.name), (1, "priced"));
    assert_eq!(scenario.network.conflict_count(), 1);
    assert_eq!(scenario.faults, Default::default());
}

#[test]
fn other_spellings_give_the_same_scenario() {
    for (old, new) in [
        ("scale: 4", "---\nScale: \"4\""),
        ("slots: 8000", "slots: 8e3"),
        ("slots: 8000", "slots: 8_000"),
        ("slots: 8000", "slots: 8000.0"),
        ("policy: priced", "POLICY: Priced # it's [the paper's"),
        ("control_loss: 0.1", "control-loss: .1"),
        ("bidirectional: true", "bidirectional: Yes"),
        (
            "{from: 1, to: gw,",
            "{<<: [{from: 1, to: 7}, {from: 9}], to: gw,",
        ),
    ] {
        assert_eq!(edited(old, new).unwrap(), full(), "{new}");
    }
}

#[test]
fn anchors_and_merges_share_values() {
    let text = "links:\n- &radio {from: a, to: &hub b, reliability: 0.5}\n- {<<: *radio, from: *hub, to: c}\nflows: []";
    assert_eq!(
        links_of(&Scenario::from_yaml(text).unwrap()),
        ["a->b 0.5", "b->c 0.5"]
    );
}

#[test]
fn names_stay_as_typed() {
    let names = [
        "no", "01", "1", "1.10", "1.1", "fe80::1", "Küche", "null", "~", "0x1F", "1e3", "True",
    ];
    let links: String = names
        .iter()
        .map(|name| format!("- {{from: {name}, to: hub}}\n"))
        .collect();
    let scenario = Scenario::from_yaml(&format!("links:\n{links}flows: []")).unwrap();
    assert_eq!(
        links_of(&scenario),
        names.map(|name| format!("{name}->hub 1"))
    );
}

#[test]
fn an_error_shows_the_place_the_line_and_a_suggestion() {
    let error = edited("destination: gw, rate: 1,", "destination: GW, rate: 1,").unwrap_err();
    let expected = "\
scenario:14:30: unknown node `GW`; did you mean `gw`?
 14 |   - {source: 2, destination: GW, rate: 1, deadline: 3, period: 3, offset: 2}
    |                              ^";
    assert_eq!(error, expected);
}

#[test]
fn mistakes_are_refused_at_their_line_with_their_cause() {
    #[rustfmt::skip]
    let cases = [
        ("reliability: 0.8", "reliabilty: 0.8", ":8:", "did you mean `reliability`?"),
        ("policy: priced", "policy: qcsma", ":4:", "did you mean `q-csma`?"),
        ("warmup: 0", "Scale: 2", ":6:", "duplicate key `scale`"),
        ("reliability: 0.8", "reliability: 0,8", ":8:", "write numbers as 0.8"),
        ("control_loss: 0.1", "control_loss: 0,1", ":17:", "decimal point"),
        ("reliability: 0.8", "reliability: 80", ":8:", "needs its sign: 80%"),
        ("reliability: 0.8", "reliability: 1.2", ":8:", "limits of 0 and 1"),
        ("reliability: 0.8", "reliability: ", ":8:", "has no value"),
        ("reliability: 0.8", "reliability:0.8", ":8:", "space after the colon"),
        ("weight: 3", "weight: NaN", ":13:", "`weight` must be"),
        ("weight: 3", "weight: inf", ":13:", "`weight` must be"),
        ("weight: 3", "weight: 1e-300", ":13:", "under the limit"),
        ("aggression: 1.5", "aggression: 0", ":10:", "`aggression` must be"),
        ("slots: 8000", "slots: 8.000", ":2:", "plain digits"),
        ("slots: 8000", "slots: 8,000", ":2:", "plain digits"),
        ("scale: 4", "scale: 0", ":1:", "at least 1"),
        ("scale: 4", "scale: 2.5", ":1:", "whole number"),
        ("scale: 4", "scale: [1, 2]", ":1:", "a single value"),
        ("slots: 8000", "slots:\u{a0}8000", ":2:7", "no-break"),
        ("slots: 8000", "slots:\u{202f}8000\n\n# a remark", ":2:7", "no-break"),
        ("scale: 4", "scale:\u{a0}4", ":1:7", "no-break"),
        ("  control_delay: ", "  control_delay:\u{a0}", ":18:17", "no-break"),
        ("reliability: 0.8", "reliability:\u{a0}0.8", ":8:", "no-break"),
        ("rate: 0.8", "rate: 1.1", ":13:", "`arrivals: poisson`"),
        ("rate: 0.8, ", "", ":13:", "`rate` is missing"),
        ("destination: gw", "destination: 1", ":13:", "differ from its source"),
        ("from: 1, to: gw", "from: gw, to: 2", ":10:", "`gw->2` is given twice"),
        ("from: 1, to: gw", "from: 1, to: 1", ":10:", "to itself"),
        ("from: 1, to: gw", "from: 1, to: a->b", ":10:", "contains `->`"),
        ("link: 1->2", "link: 2->1", ":24:", "did you mean `1->2`?"),
        ("state: down", "reliability: 0", ":23:", "`node` and `state`"),
        ("[1->2, 2->gw]", "[1->2]", ":11:", "a pair of links"),
        ("[1->2, 2->gw]", "[1->2, 1->2]", ":11:", "with itself"),
        ("  control_delay", "\tcontrol_delay", ":18:", "not tabs"),
        ("reliability: 0.1}", "reliability: 0.1}\n---\nscale: 2", ":", "more than one YAML document"),
    ];
    for (old, new, line, cause) in cases {
        let error = edited(old, new).expect_err(new);
        assert_says(&error, &format!("scenario{line}"));
        assert_says(&error, cause);
    }
}

#[test]
fn what_has_no_effect_gets_a_warning() {
    #[rustfmt::skip]
    let cases = [
        ("slots: 8000", "slots: 6000", "slot 6000 has no effect: the run ends with slot 5999"),
        ("state: down", "state: up", "node 2 is already up"),
        ("offset: 2", "offset: 8000", "flow 2 (2 to gw) releases nothing"),
        ("source: gw, destination: 2", "source: gw, destination: 1", "no path leads there"),
        ("to: gw, aggression: 1.5", "to: GW", "`GW` and `gw` are two nodes"),
        ("warmup: 0", "q_csma: {alpha: 2}", "`q_csma` has no effect"),
    ];
    for (old, new, expected) in cases {
        let warnings = edited(old, new).unwrap().warnings();
        assert_eq!(warnings.len(), 1, "{warnings:?}");
        assert_says(&warnings[0], expected);
    }
    let line = |reliability, deadline| {
        let links =
            format!("links: [{{from: a, to: b}}, {{from: b, to: c, reliability: {reliability}}}]");
        let text = format!(
            "{links}\nflows: [{{source: a, destination: c, rate: 1, deadline: {deadline}}}]"
        );
        Scenario::from_yaml(&text).unwrap().warnings().join("\n")
    };
    assert_eq!(line(1, 2), "");
    assert_says(&line(1, 1), "has 2 hops");
    assert_says(&line(0, 2), "reliability 0");
}

#[test]
fn each_policy_names_the_keys_that_it_ignores() {
    let control = "faults.control_loss faults.control_delay faults.freeze_control";
    let untuned = "planning_rounds aggression";
    for (policy, expected) in [
        ("relaxed", String::new()),
        ("online", "planning_rounds".to_owned()),
        ("auction", untuned.to_owned()),
        ("backpressure", untuned.to_owned()),
        ("least-laxity", untuned.to_owned()),
        (
            "q-csma",
            format!("{untuned} {control} faults.backoff_slots"),
        ),
        (
            "fixed-schedule",
            format!("{untuned} {control} faults.missed_carrier faults.backoff_slots"),
        ),
    ] {
        let warnings = full()
            .with_policy(policy.parse::<PolicyName>().unwrap())
            .warnings();
        let keys: Vec<&str> = warnings
            .iter()
            .filter(|warning| warning.contains("has no effect"))
            .filter_map(|warning| warning.split('`').nth(1))
            .collect();
        assert_eq!(keys.join(" "), expected, "{policy}");
    }
    let warnings = full().warnings_for(&Policies::built_in().format().policies);
    assert!(!warnings.iter().any(|line| line.contains("has no effect")));
}

#[test]
fn an_override_equals_editing_the_file() {
    let listed = FULL
        .lines()
        .find(|line| line.starts_with("interference"))
        .unwrap();
    for (key, value, old, new) in [
        ("scale", "16", "scale: 4", "scale: 16"),
        ("policy", "Auction", "policy: priced", "policy: auction"),
        ("planning-rounds", "none", "planning_rounds: 50", ""),
        (
            "faults.backoff_slots",
            "16",
            "backoff_slots: 64",
            "backoff_slots: 16",
        ),
        (
            "q_csma.weight",
            "queue",
            "scale: 4",
            "scale: 4\nq_csma: {weight: queue}",
        ),
        ("interference", "two-hop", listed, "interference: two-hop"),
    ] {
        let mut scenario = full();
        scenario.set(key, value).unwrap();
        assert_eq!(scenario, edited(old, new).unwrap(), "{key}");
    }
    let mut scenario = full().with_deadline(7).unwrap();
    scenario.set("load", "0.1").unwrap();
    let flows: Vec<_> = scenario
        .network
        .flows()
        .iter()
        .map(|flow| (flow.rate, flow.deadline))
        .collect();
    assert_eq!(flows, [(0.08, 7), (0.1, 7), (0.15, 7)]);
}

#[test]
fn a_refused_override_changes_nothing() {
    for (settings, cause) in [
        (
            &[("load", "1.1")][..],
            "at a `load` of 1.1, a rate of 1.1 needs",
        ),
        (
            &[("control_loss", "0.1")],
            "did you mean `faults.control_loss`?",
        ),
        (&[("seed", "2"), ("deadline", "0")], "at least 1"),
        (
            &[("scale", "65536"), ("deadline", "10000")],
            "packets alive",
        ),
    ] {
        let mut scenario = full();
        let error = scenario.set_all(settings.iter().copied()).unwrap_err();
        assert_says(&error.to_string(), cause);
        assert_eq!(scenario, full());
    }
}

#[test]
fn the_examples_get_no_warning_at_large_scale() {
    for (name, yaml) in EXAMPLES {
        let scenario = Scenario::from_yaml(yaml).unwrap();
        let scale = if scenario.is_tsch() { 16 } else { 4096 };
        let scenario = scenario.with_scale(scale).unwrap();
        assert!(scenario.warnings().is_empty(), "{name}");
    }
}
