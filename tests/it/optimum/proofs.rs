//! Verdicts on requirements, and bounds on fair objectives, under timed events, late flows, exact fits and radios.

use emu::{Bound, Report};
use proptest::prelude::*;
use rand::rngs::Xoshiro256PlusPlus;
use rand::{RngExt, SeedableRng};

use crate::support::{Folder, RandomNetwork, cases, parse, run};

/// The alarm starts at nine tenths of the run, and the link then cannot carry both.
const LATE_FLOW: &str = "policy: least-laxity\nslots: 20000\nlinks: [{from: a, to: b}]
flows: [{name: bulk, source: a, destination: b, rate: 0.9, deadline: 5, required: 0.5},
  {name: alarm, source: a, destination: b, rate: 0.9, deadline: 5, offset: 18000, weight: 10, required: 0.9}]\n";

/// A packet every 10 slots on one link, for 10,000 slots.
fn one_link(reliability: f64, deadline: u32, required: f64, events: &str) -> String {
    format!(
        "radio: 802.15.4\nlinks: [{{from: a, to: b, reliability: {reliability}}}]\nfaults: {{events: [{events}]}}
flows: [{{name: f, source: a, destination: b, packets: 1, period: 10, deadline: {deadline}, required: {required}}}]\n"
    )
}

fn feasible(yaml: &str) -> Option<bool> {
    Bound::of(&parse(yaml)).feasible
}

#[track_caller]
fn assert_near(found: f64, expected: f64, tolerance: f64) {
    assert!(
        (found / expected - 1.0).abs() <= tolerance,
        "{found}, not {expected}"
    );
}

#[test]
fn a_late_flow_takes_only_its_own_part_of_the_run() {
    let folder = Folder::with("s.yaml", LATE_FLOW);
    let bound = folder.json("bound s.yaml --strict");
    // Bulk keeps the first 90% of its packets, and then a ninth of the rest.
    for (flow, on_time) in [0.9 + 0.1 / 9.0, 1.0].into_iter().enumerate() {
        assert_near(
            bound["flows"][flow]["on_time"].as_f64().unwrap(),
            on_time,
            1e-3,
        );
    }
    // The alarm alone fills the link at this load.
    assert_near(bound["headroom"].as_f64().unwrap(), 1.0 / 0.81, 5e-3);
    assert!(
        run(&parse(LATE_FLOW))
            .flows
            .iter()
            .all(|flow| flow.met == Some(true))
    );

    // Equal fractions x of 18,000 and 1,800 packets take the 16,200 early packets and 2,000 late slots.
    // Under proportional fairness the alarm's weight gets it all that it offers.
    let proportional = (0.82 * 0.09_f64.powi(10)).powf(1.0 / 11.0);
    for (objective, best) in [
        ("max-min", 18_200.0 / 19_800.0),
        ("proportional", proportional),
    ] {
        let bound = Bound::of(&parse(&format!("{LATE_FLOW}objective: {objective}")));
        assert_near(bound.utility, best, 1e-3);
        assert_near(bound.utility_upper_bound, best, 1e-3);
    }
    let comparison = folder.json("compare s.yaml --policy least-laxity --set objective=max-min");
    assert!(
        comparison["policies"][0]["utility"].as_f64() < comparison["utility_upper_bound"].as_f64()
    );
}

#[test]
fn a_link_that_dies_is_infeasible_however_many_other_events_there_are() {
    let death = "{at: 1000, link: a->b, reliability: 0}";
    let folder = Folder::with("s.yaml", one_link(0.95, 10, 0.999, death));
    let bound = folder.json("bound s.yaml");
    assert_eq!(
        (&bound["feasible"], &bound["headroom"]),
        (&false.into(), &0.0.into())
    );
    assert!(
        folder
            .text("bound s.yaml")
            .contains("alone in the network would get 10%")
    );
    folder.emu("bound s.yaml --strict").assert().code(1);
    assert_near(
        folder.json("bound s.yaml --set objective=max-min")["utility_upper_bound"]
            .as_f64()
            .unwrap(),
        0.1,
        1e-3,
    );
    assert_eq!(feasible(&one_link(0.95, 10, 0.0999, death)), Some(true));

    let drift = (1..300).map(|step| {
        format!(
            "{{at: {}, link: a->b, reliability: 0.{}}}, ",
            3 * step,
            600 + step
        )
    });
    let bound = Bound::of(&parse(&one_link(
        0.95,
        10,
        0.2,
        &(drift.collect::<String>() + death),
    )));
    assert_eq!(bound.feasible, Some(false));
}

#[test]
fn an_outage_costs_only_the_packets_that_cannot_outlive_it() {
    // Of the packets of slots 1,000 to 1,090, the last two are still alive in slot 1,100.
    let outage = "{at: 1000, link: a->b, reliability: 0}, {at: 1100, link: a->b, reliability: 1}";
    assert_eq!(feasible(&one_link(1.0, 25, 0.992, outage)), Some(true));
    assert_eq!(feasible(&one_link(1.0, 25, 0.9921, outage)), Some(false));
}

#[test]
fn events_and_late_starts_never_add_headroom() {
    let flicker = (1..100).map(|step| {
        format!(
            "{{at: {}, link: c->d, reliability: {}}}",
            7 * step,
            step % 2
        )
    });
    let flicker = Vec::from_iter(flicker).join(", ");
    // The second flow has packets for half of the run, and the last ones have four more slots.
    for (late_rate, headroom) in [(0.0, 2.0), (0.001, 704.0 / 350.35)] {
        let bound = Bound::of(&parse(&format!(
            "slots: 700\nlinks: [{{from: a, to: b}}, {{from: c, to: d}}]\nfaults: {{events: [{flicker}]}}
flows: [{{source: a, destination: b, rate: 0.5, deadline: 5, required: 1}},
  {{source: a, destination: b, rate: {late_rate}, offset: 350, deadline: 5, required: 1}}]"
        )));
        assert_near(bound.headroom.unwrap(), headroom, 1e-3);
    }
}

#[test]
fn an_exact_fit_is_feasible_and_a_little_more_is_not() {
    for (reliability, tries, exact) in [
        (0.9, 3, 0.999),
        (0.99, 2, 0.9999),
        (0.7, 2, 0.91),
        (0.9, 5, 0.99999),
        (0.6, 1, 0.6),
        (1.0, 1, 1.0),
    ] {
        for (period, objective) in [
            (10, "sum"),
            (10, "max-min"),
            (10, "proportional"),
            (1, "sum"),
        ] {
            let yaml = |required| {
                let yaml = one_link(reliability, tries, required, "");
                let packets = format!("packets: {}, period: {period}", f64::from(period) / 10.0);
                yaml.replace("packets: 1, period: 10", &packets) + "objective: " + objective
            };
            let bound = Bound::of(&parse(&yaml(exact)));
            assert!(
                bound.feasible == Some(true) && bound.headroom > Some(0.999),
                "{exact}: {bound:?}"
            );
            let best = if objective == "max-min" {
                exact
            } else {
                exact / 10.0
            };
            assert_near(bound.utility, best, 1e-3);
            assert_near(bound.utility_upper_bound, best, 1e-3);
            assert!(exact == 1.0 || feasible(&yaml(exact + 1e-7)) == Some(false));
        }
    }
    // Three flows fill the band exactly, with rates that do not add up to 1 in binary.
    let full = |last| {
        let flows = [0.1, 0.2, last].map(|rate| {
            format!("{{source: a, destination: b, rate: {rate}, deadline: 1, required: 1}}")
        });
        format!("links: [{{from: a, to: b}}]\nflows: [{}]", flows.join(", "))
    };
    assert_eq!(
        [0.7, 0.701].map(|last| feasible(&full(last))),
        [Some(true), Some(false)]
    );
}

#[test]
fn what_the_bound_leaves_out_stands_beside_the_verdict() {
    let relay = "radio: {profile: ofdm, half_duplex: true}\nscale: 4\nlinks: [{from: a, to: b}, {from: b, to: c}]
flows: [{source: a, destination: c, packets: 1, period: 1, deadline: 2, required: 0.9}]\n";
    let folder = Folder::with("s.yaml", relay);
    for (settings, item, is_left_out) in [
        ("", "half duplex", true),
        ("--scale 1 --set load=0.2", "half duplex", false),
        ("--set radio.half_duplex=false", "half duplex", false),
        ("", "airtime", true),
        ("--set radio=none", "airtime", false),
        ("--set radio.transceivers=2", "transceivers", true),
        ("--set radio.sensing=transmitters", "hidden terminals", true),
        ("--set burst_length=50", "fades", true),
        ("--set faults.control_loss=0.1", "control messages\n", true),
    ] {
        let text = folder.text(&format!("bound s.yaml {settings}"));
        let beside = text.split("headroom").next().unwrap();
        assert_eq!(beside.contains(item), is_left_out, "{text}");
    }
    assert!(
        Bound::of(&parse(relay))
            .left_out
            .concat()
            .contains("half duplex")
    );
    for command in ["bound s.yaml", "compare s.yaml --policy auction --slots 50"] {
        assert!(
            folder.json(command)["warnings"]
                .to_string()
                .contains("half duplex")
        );
    }
    // A slot of 50 µs holds 37 bytes, and a header has 43.
    let short = folder.text("bound s.yaml --set radio.slot=50us --set radio.ticks=1");
    assert!(
        short.contains("NOT feasible  (proved: a slot is too short"),
        "{short}"
    );
}

#[test]
fn subchannels_on_one_physical_channel_carry_one_packet() {
    let pairs = |second: &str| {
        Bound::of(&parse(&format!(
            "scale: 8\ninterference: all\nlinks: [{{from: a, to: b, reliability: [1, 1]}}, {{from: c, to: d, reliability: {second}}}]
flows: [{{source: a, destination: b, packets: 2, deadline: 1, required: 0.9}}, {{source: c, destination: d, packets: 2, deadline: 1}}]"
        )))
    };
    let alike = pairs("[1, 1]");
    assert_near(alike.upper_bound, 2.0 / 8.0, 1e-5);
    assert_near(alike.headroom.unwrap(), 1.0 / 0.9, 1e-3);
    assert!(
        pairs("1")
            .left_out
            .concat()
            .contains("one physical channel")
    );
}

/// A random scenario with timed events, late and periodic flows, a radio's limits and a goal, on steady channels.
fn eventful(seed: u64, policy: &str) -> String {
    const LONGER: u64 = 10;
    let mut network = RandomNetwork::new(seed, "", 1.0)
        .with_faults()
        .with_radio_limits()
        .with_a_goal();
    let mut random = Xoshiro256PlusPlus::seed_from_u64(!seed);
    network.scale = network.scale.min(4);
    network.faults.clear();
    network
        .settings
        .retain(|line| !line.contains("burst_length"));
    let are_alike = random.random_bool(0.2);
    for link in &mut network.links {
        *link = link
            .replace("[0.9, 0, 1]", "0.7")
            .replace("reliability: 0,", "reliability: 0.9,");
        let stated = link
            .split("reliability: ")
            .nth(1)
            .unwrap()
            .split([',', '}'])
            .next()
            .unwrap();
        if are_alike {
            *link = link.replace(
                &format!("reliability: {stated}"),
                &format!("reliability: [{stated}, {stated}]"),
            );
        }
    }
    network.events.truncate(random.random_range(0..5));
    for event in &mut network.events {
        let (at, rest) = event["{at: ".len()..].split_once(',').unwrap();
        *event = format!(
            "{{at: {},{rest}",
            LONGER * at.parse::<u64>().unwrap() + random.random_range(0..LONGER)
        );
    }
    for flow in network
        .flows
        .iter_mut()
        .filter(|flow| !flow.contains("period"))
    {
        let period = [1, 1, 4, 6][random.random_range(0..4)];
        let latest = [period, LONGER * RandomNetwork::SLOTS][random.random_range(0..2)];
        *flow = flow.replace(
            '}',
            &format!(
                ", period: {period}, offset: {}}}",
                random.random_range(0..latest)
            ),
        );
    }
    let slots = |count| format!("slots: {count}\n");
    (network.yaml(policy)).replace(
        &slots(RandomNetwork::SLOTS),
        &slots(LONGER * RandomNetwork::SLOTS),
    )
}

/// The scenario in which each flow requires what `report` shows that it gets.
fn requiring_what_it_got(yaml: &str, report: &Report) -> String {
    let plain = yaml
        .replace("required: 0.3, ", "")
        .replace("required: 0.99, ", "");
    let mut pieces = plain.split("{source:");
    let first = pieces.next().unwrap().to_owned();
    pieces
        .zip(&report.flows)
        .fold(first, |yaml, (piece, flow)| {
            // Two half-widths are over four standard errors.
            let shown = flow
                .on_time
                .zip(flow.on_time_ci95)
                .map(|(mean, width)| mean - 2.0 * width);
            let required = shown
                .filter(|&shown| shown > 0.0)
                .map(|shown| format!("required: {shown}, "));
            format!("{yaml}{{{}source:{piece}", required.unwrap_or_default())
        })
}

/// Gives whether the stated requirements were proved infeasible, and whether the run came within a fifth of the bound.
fn assert_no_run_refutes_the_bound(seed: u64) -> [bool; 2] {
    let policies = [
        "auction",
        "least-laxity",
        "backpressure",
        "slotframe",
        "auction",
        "priced",
    ];
    let yaml = eventful(seed, policies[seed as usize % policies.len()]);
    let report = run(&parse(&yaml));
    let stated = Bound::of(&parse(&yaml));
    assert!(stated.is_bound, "{yaml}");
    let misses = report
        .flows
        .iter()
        .any(|flow| flow.required.is_some() && flow.met != Some(true));
    assert!(stated.feasible != Some(false) || misses, "{yaml}\n{report}");

    let yaml = requiring_what_it_got(&yaml, &report);
    let shown = Bound::of(&parse(&yaml));
    assert_ne!(shown.feasible, Some(false), "{yaml}\n{report}");
    let least = |value: Option<f64>, width: Option<f64>| {
        value
            .zip(width)
            .map_or(0.0, |(value, width)| value - 2.0 * width)
    };
    let utility = least(report.utility, report.utility_ci95);
    assert!(
        utility <= shown.utility_upper_bound,
        "{yaml}\n{report}\n{shown:?}"
    );
    let throughput = least(
        Some(report.weighted_throughput),
        report.weighted_throughput_ci95,
    );
    assert!(
        throughput <= shown.upper_bound,
        "{yaml}\n{report}\n{shown:?}"
    );
    if let Some(beside) = &report.bound {
        assert!(utility <= beside.utility_upper_bound, "{yaml}\n{report}");
        assert!(
            least(beside.fraction_of_optimum, beside.fraction_of_optimum_ci95) <= 1.0,
            "{yaml}\n{report}"
        );
    }
    [
        stated.feasible == Some(false),
        utility > 0.8 * shown.utility_upper_bound,
    ]
}

proptest! {
    #![proptest_config(cases(30))]

    #[test]
    fn no_run_meets_what_is_proved_infeasible_or_beats_the_bound(seed: u64) {
        assert_no_run_refutes_the_bound(seed);
    }
}

#[test]
#[ignore = "slow"]
fn the_same_holds_of_many_more_scenarios() {
    let outcomes = Vec::from_iter((0..400).map(assert_no_run_refutes_the_bound));
    let [infeasible, close] =
        [0, 1].map(|kind| outcomes.iter().filter(|outcome| outcome[kind]).count());
    println!("{infeasible} were proved infeasible, and {close} runs came close to the bound");
    assert!(infeasible >= 40 && close >= 10);
}
