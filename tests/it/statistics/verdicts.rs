//! How often a verdict is wrong, where the true on-time fraction is known.

use emu::{Compare, Engine, PolicyName, Report, Run, Scenario};
use proptest::prelude::*;

use crate::support::{Folder, RandomNetwork, cases, parse, run};

/// A link that is down for 1% of the time, 200 slots at once.
const RARE_FADES: &str = "radio: 802.15.4
policy: auction
slots: 100s
links: [{from: a, to: b, reliability: 0.99, burst_length: 2s}]
flows: [{name: loop, source: a, destination: b, packets: 1, period: 20ms, deadline: 50ms, required: 0.999}]";

/// While the upload is on, for a 21st of the time, it takes the only subchannel.
const RARE_UPLOAD: &str = "radio: ofdm
policy: least-laxity
links: [{from: a, to: b}]
flows:
  - {name: control, source: a, destination: b, packets: 1, period: 2, deadline: 1, required: 0.99}
  - {name: upload, source: a, destination: b, rate: 1, active: 1s, idle: 20s, deadline: 1, weight: 5}";

/// Checks that a command prints its report, warns of `cause`, and exits with status 1.
#[track_caller]
fn assert_strict_fails(folder: &Folder, command: &str, cause: &str) {
    let ended = folder.emu(&format!("{command} --strict")).assert().code(1);
    let warnings = String::from_utf8_lossy(&ended.get_output().stderr);
    assert!(warnings.contains(cause), "{warnings}");
}

fn until_settled(scenario: &Scenario, max_slots: u64) -> Report {
    let run = Run::new(scenario).engine(Engine::Direct);
    run.execute_until_settled(Some(max_slots)).unwrap()
}

#[test]
fn a_run_that_met_no_fade_and_no_upload_cannot_tell_and_says_why() {
    let fades = 1.0 - 0.01 * (199.0_f64 / 200.0).powi(4);
    for (yaml, seed, truth, cause) in [
        (
            RARE_FADES,
            2,
            fades,
            "the fades of a->b, which last 200 slots and come about once in 20000 slots",
        ),
        (
            RARE_UPLOAD,
            4,
            20.0 / 21.0,
            "the spells of upload, which is switched on about once in 10500 slots",
        ),
    ] {
        let folder = Folder::with("net.yaml", yaml);
        let command = format!("run net.yaml --engine direct --seed {seed}");
        assert_strict_fails(&folder, &format!("{command} --html page.html"), cause);
        assert!(folder.read_text("page.html").contains(cause));

        let scenario = parse(yaml).with_seed(seed);
        let flow = &run(&scenario).flows[0];
        assert_eq!((flow.on_time, flow.met), (Some(1.0), None));
        // The interval reaches the truth, and not much further.
        let reach = flow.on_time_ci95.unwrap() / (1.0 - truth);
        assert!((1.0..1.2).contains(&reach), "{reach}");
        assert!(flow.throughput - flow.throughput_ci95.unwrap() <= truth / 2.0);
    }
}

#[test]
fn only_what_can_reach_a_flow_and_cost_it_its_requirement_holds_up_a_verdict() {
    let fading = "reliability: 0.99, burst_length: 200";
    let other = "{source: c, destination: d, rate: 0.1, deadline: 2}";
    for (link, flow, more, met) in [
        (format!("{{from: a, to: c, {fading}}}"), "", "", Some(true)),
        (
            format!("{{from: c, to: d, {fading}}}"),
            other,
            "",
            Some(true),
        ),
        (
            format!("{{from: c, to: d, {fading}}}"),
            "",
            "interference: all",
            Some(true),
        ),
        (
            format!("{{from: c, to: d, {fading}}}"),
            other,
            "interference: all",
            None,
        ),
        // It is down for a tenth of what the requirement allows.
        (
            "{from: c, to: d, reliability: 0.9995, burst_length: 200}".to_owned(),
            other,
            "interference: all",
            Some(true),
        ),
        // It fades only once an event has lowered its reliability.
        (
            "{from: c, to: d, burst_length: 200}".to_owned(),
            other,
            "interference: all\nfaults: {events: [{at: 10, link: c->d, reliability: 0.99}]}",
            None,
        ),
    ] {
        let report = run(&parse(&format!(
            "policy: least-laxity\nslots: 4000\nscale: 2\n{more}\nlinks: [{{from: a, to: b}}, {link}]
flows: [{{source: a, destination: b, packets: 1, period: 2, deadline: 4, required: 0.995}}, {flow}]"
        )));
        assert_eq!(report.flows[0].met, met, "{link} {more}\n{report}");
    }
}

#[test]
fn releases_that_the_run_does_not_reach_hold_up_a_verdict() {
    for (own, other, whole_cycle, cause) in [
        // The other flow takes 300 slots in 20,000.
        (
            "period: 1, packets: 1, deadline: 1",
            "period: 20000, offset: 15000, packets: 300, deadline: 300",
            20_000,
            "which come about once in 20000",
        ),
        // The two releases overlap in 39 periods of 201.
        (
            "period: 200, packets: 20, deadline: 20",
            "period: 201, offset: 50, packets: 20, deadline: 20",
            40_200,
            "once in 40200",
        ),
    ] {
        let scenario = parse(&format!(
            "policy: auction\nlinks: [{{from: a, to: b}}]
flows: [{{source: a, destination: b, {own}, required: 0.99}}, {{name: dump, source: a, destination: b, {other}, weight: 1e6}}]"
        ));
        let short = run(&scenario);
        assert_eq!(
            (short.flows[0].on_time, short.flows[0].met),
            (Some(1.0), None)
        );
        let warnings = short.warnings.concat();
        assert!(
            warnings.contains("the releases of dump") && warnings.contains(cause),
            "{warnings}"
        );
        let truth = run(&scenario.with_slots(whole_cycle).unwrap()).flows[0]
            .on_time
            .unwrap();
        assert!(
            truth < 0.99 && 1.0 - short.flows[0].on_time_ci95.unwrap() <= truth,
            "{truth}\n{short}"
        );
    }
}

#[test]
fn a_queue_that_is_still_filling_has_lost_nothing_yet_and_meets_nothing() {
    // The link carries five packets in six at most.
    let scenario = parse(
        "policy: least-laxity\nslots: 1000\nlinks: [{from: a, to: b}]
flows: [{source: a, destination: b, rate: 1.2, arrivals: poisson, deadline: 500, required: 0.95}]",
    );
    let short = run(&scenario);
    assert_eq!(
        (short.flows[0].on_time, short.flows[0].met),
        (Some(1.0), None)
    );
    assert!(short.warnings.concat().contains("the queue of a->b"));
    assert_eq!(until_settled(&scenario, 64_000).flows[0].met, Some(false));
}

#[test]
fn the_packets_needed_are_the_same_for_every_seed_and_mostly_do() {
    // Three tries lose one packet in 1,000, which is a third of what is allowed.
    let scenario = parse(
        "policy: least-laxity\nslots: 3000\nlinks: [{from: a, to: b, reliability: 0.9}]
flows: [{source: a, destination: b, packets: 1, period: 3, deadline: 3, required: 0.997}]",
    );
    let mut met = 0;
    for seed in 1..=20 {
        let scenario = scenario.clone().with_seed(seed);
        let short = run(&scenario);
        assert_eq!(short.flows[0].packets_needed, Some(5200), "{short}");
        let longer = run(&scenario.with_slots(short.slots_needed.unwrap()).unwrap());
        met += u32::from(longer.flows[0].met == Some(true));
    }
    assert!(met >= 10, "{met}");
}

#[test]
fn more_seeds_keep_a_verdict_and_reach_one_that_no_seed_can() {
    let pooled = |yaml: &str, policy, seeds| {
        let compare = Compare::new(&parse(yaml)).only(&[policy]).seeds(seeds);
        compare.jobs(1).execute().unwrap().policies[0].flows[0].clone()
    };
    let lossy = "slots: 1500\nlinks: [{from: a, to: b, reliability: 0.5}]
flows: [{source: a, destination: b, packets: 1, period: 3, deadline: 3, required: 0.95}]";
    let runs = [1, 2, 3].map(|seeds| pooled(lossy, PolicyName::LeastLaxity, seeds));
    assert_eq!(runs.each_ref().map(|flow| flow.met), [Some(false); 3]);
    assert!(runs[1].on_time_ci95 < runs[0].on_time_ci95);

    // Two short runs meet no upload, and 200 meet about 40.
    let lucky = format!("seed: 4\nslots: 2000\n{RARE_UPLOAD}");
    assert_eq!(pooled(&lucky, PolicyName::LeastLaxity, 2).met, None);
    assert_eq!(
        pooled(&lucky, PolicyName::LeastLaxity, 200).met,
        Some(false)
    );
}

#[test]
fn until_settled_gives_the_run_of_the_length_that_decides_and_records_that_one() {
    let yaml = "policy: least-laxity\nslots: 100\nlinks: [{from: a, to: b, reliability: 0.9}]
flows: [{source: a, destination: b, packets: 1, period: 3, deadline: 3, required: 0.99}]";
    let folder = Folder::with("net.yaml", yaml);
    let settled =
        folder.json("run net.yaml --until-settled --strict --trace long.jsonl --html page.html");
    let (slots, looks) = (
        settled["slots"].as_u64().unwrap(),
        settled["settling"]["looks"].as_u64().unwrap(),
    );
    assert!(looks > 1 && slots == 100 << (2 * (looks - 1)), "{settled}");
    assert_eq!(settled["settling"]["max_slots"], 10_000_000);
    assert!(folder.read_text("page.html").contains("\"settled\":true"));

    let plain = folder.json(&format!("run net.yaml --slots {slots} --trace plain.jsonl"));
    assert_eq!(folder.read("long.jsonl"), folder.read("plain.jsonl"));
    let width = |report: &serde_json::Value| report["flows"][0]["on_time_ci95"].as_f64();
    assert!(width(&settled) > width(&plain));
    let library = until_settled(&parse(yaml), 10_000_000);
    assert_eq!((library.slots, library.flows[0].met), (slots, Some(true)));

    let missed = until_settled(&parse(&yaml.replace("0.99", "0.9999")), 10_000_000);
    assert_eq!(missed.flows[0].met, Some(false));
    assert_strict_fails(
        &folder,
        "run net.yaml --until-settled --max-slots 300",
        "not settled at the cap of 300 slots",
    );
    folder.fails(
        "run net.yaml --until-settled --max-slots 99",
        2,
        "shorter than the first run",
    );
    folder.fails(
        "run net.yaml --until-settled --max-slots soon",
        2,
        "--max-slots",
    );
}

#[test]
fn until_settled_neither_dilutes_an_outage_nor_waits_for_certainty() {
    let perfect = "policy: least-laxity\nslots: 1000\nlinks: [{from: a, to: b}]
flows: [{source: a, destination: b, packets: 1, deadline: 1, required: 0.99}]\n";
    let outage =
        "faults: {events: [{at: 100, node: a, state: down}, {at: 130, node: a, state: up}]}";
    for (yaml, says) in [
        (format!("{perfect}{outage}"), "emu compare --seeds"),
        (perfect.replace("0.99", "1"), "no run can show"),
    ] {
        let report = until_settled(&parse(&yaml), 1_000_000);
        assert_eq!((report.slots, report.flows[0].met), (1000, None));
        assert!(!report.settling.unwrap().settled && report.warnings.concat().contains(says));
    }
}

proptest! {
    #![proptest_config(cases(60))]

    #[test]
    fn a_verdict_agrees_with_its_interval_or_says_what_it_needs(seed: u64, faulty: bool) {
        let network = RandomNetwork::new(seed, "", 1.0);
        let network = if faulty { network.with_faults() } else { network };
        let scenario = parse(&network.with_radio_limits().with_a_goal().yaml("least-laxity"));
        let (once, settled) = (run(&scenario), until_settled(&scenario, 4 * RandomNetwork::SLOTS));
        for flow in once.flows.iter().chain(&settled.flows) {
            let (Some(required), Some(on_time)) = (flow.required, flow.on_time) else { continue };
            let width = flow.on_time_ci95.unwrap();
            prop_assert!(0.0 < width && width <= 1.0, "{flow:?}");
            match flow.met {
                Some(true) => prop_assert!(on_time - width >= required, "{flow:?}"),
                Some(false) => prop_assert!(on_time < required || flow.delivered_per_second == Some(0.0), "{flow:?}"),
                None => prop_assert!(flow.packets_needed >= Some(4 * flow.arrived), "{flow:?}"),
            }
        }
        let is_decided = |flow: &emu::FlowReport| flow.required.is_none() || flow.met.is_some();
        prop_assert_eq!(settled.settling.unwrap().settled, settled.flows.iter().all(is_decided));
    }
}

/// One link, on which the first flow's true on-time fraction is known.
struct Known {
    kind: &'static str,
    link: &'static str,
    /// The first flow's keys, and then any other flow.
    flows: &'static str,
    truth: f64,
    /// A length that often meets no slow event, and one at which a lucky run can just be called met.
    slots: [u64; 2],
}

impl Known {
    /// The scenario whose requirement allows this multiple of the true losses.
    fn allowing(&self, multiple: f64, slots: u64) -> Scenario {
        let required = 1.0 - multiple * (1.0 - self.truth);
        parse(&format!(
            "policy: least-laxity\nslots: {slots}\nwarmup: 100\nlinks: [{{from: a, to: b, {}}}]
flows: [{{source: a, destination: b, required: {required}, {}}}]",
            self.link, self.flows
        ))
    }

    /// Checks that at most 5% of 400 seeds are wrong about a requirement that is only just missed, or only just met.
    fn assert_seldom_wrong(
        &self,
        method: &str,
        slots: u64,
        verdict: impl Fn(&Scenario) -> Option<bool>,
    ) {
        let wrong = [(0.98, true), (1.02, false)].map(|(multiple, wrong)| {
            let scenario = self.allowing(multiple, slots);
            (1..=400)
                .filter(|seed| verdict(&scenario.clone().with_seed(1000 * seed)) == Some(wrong))
                .count()
        });
        println!(
            "{}, {method}, {slots} slots: wrongly [met, missed] in {wrong:?} of 400",
            self.kind
        );
        assert!(wrong.iter().all(|&count| count <= 20), "{}", self.kind);
    }
}

/// The long-run on-time fraction of a queue with an arrival in each slot with chance `rate`, and an attempt on its
/// oldest packet. The slots that a newcomer must wait are a chain whose stationary law is found by iteration.
fn on_time_in_queue(rate: f64, reliability: f64, deadline: usize) -> f64 {
    let (mut waits, mut on_time) = (vec![0.0; deadline], 0.0);
    waits[0] = 1.0;
    for _ in 0..5000 {
        let mut next = vec![0.0; deadline];
        on_time = 1.0;
        for (wait, chance) in waits.iter().enumerate() {
            next[wait.saturating_sub(1)] += chance * (1.0 - rate);
            let mut unsent = *chance;
            for last_attempt in &mut next[wait..] {
                *last_attempt += rate * unsent * reliability;
                unsent *= 1.0 - reliability;
            }
            next[deadline - 1] += rate * unsent;
            on_time -= unsent;
        }
        waits = next;
    }
    on_time
}

fn known_cases() -> [Known; 6] {
    let known = |kind, link, flows, truth, slots| Known {
        kind,
        link,
        flows,
        truth,
        slots,
    };
    let upload = "packets: 1, period: 2, deadline: 1}, {source: a, destination: b, rate: 1, active: 10, idle: 200, deadline: 1, weight: 1000";
    [
        known(
            "independent losses",
            "reliability: 0.9",
            "packets: 1, period: 2, deadline: 2",
            0.99,
            [800, 2000],
        ),
        known(
            "rare fades",
            "reliability: 0.98, burst_length: 10",
            "packets: 1, period: 2, deadline: 2",
            1.0 - 0.02 * 0.9,
            [1000, 3000],
        ),
        known(
            "fades as long as the run",
            "reliability: 0.8, burst_length: 200",
            "packets: 1, period: 4, deadline: 1",
            0.8,
            [200, 3000],
        ),
        known(
            "a rare interfering flow",
            "reliability: 1",
            upload,
            20.0 / 21.0,
            [400, 1500],
        ),
        known(
            "a queue that overflows",
            "reliability: 0.5",
            "rate: 0.45, deadline: 30",
            on_time_in_queue(0.45, 0.5, 30),
            [600, 2000],
        ),
        known(
            "a fade of one period",
            "reliability: 0.98, burst_length: 2",
            "rate: 0.5, deadline: 1",
            0.98,
            [450, 800],
        ),
    ]
}

#[test]
fn a_run_is_seldom_fooled_by_rare_fades_or_a_rare_flow() {
    let [_, fades, _, upload, ..] = known_cases();
    for case in [fades, upload] {
        case.assert_seldom_wrong("one run", case.slots[0], |scenario| {
            run(scenario).flows[0].met
        });
    }
}

#[test]
#[ignore = "slow"]
fn verdicts_are_seldom_wrong_in_one_run_in_pooled_runs_or_until_settled() {
    for case in known_cases() {
        let [short, long] = case.slots;
        case.assert_seldom_wrong("one run", long, |scenario| run(scenario).flows[0].met);
        case.assert_seldom_wrong("three seeds", short, |scenario| {
            let compare = Compare::new(scenario).only(&[PolicyName::LeastLaxity]);
            compare.seeds(3).jobs(1).execute().unwrap().policies[0].flows[0].met
        });
        case.assert_seldom_wrong("until settled", long / 16, |scenario| {
            until_settled(scenario, long).flows[0].met
        });
        // A rule that never decides would pass all of that.
        for (multiple, met) in [(0.25, false), (3.0, true)] {
            let report = until_settled(&case.allowing(multiple, short), 1_000_000);
            assert_eq!(report.flows[0].met, Some(met), "{report}");
        }
    }
}
