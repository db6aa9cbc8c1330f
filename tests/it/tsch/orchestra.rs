//! `orchestra` on the FIFO stack, beside TSCH-Sim 20890b2 and closed forms.

use emu::Report;

use super::of_nodes;
use crate::support::{assert_frequency, parse, run};

const SEEDS: u64 = 10;

/// Links as (node, its parent, reliability), a source's chance of a packet in a slot, and the retries. Node 1 is the sink.
type Network = (&'static [(u32, u32, f64)], f64, u32);
const PAIR: Network = (&[(2, 1, 0.7)], 0.01, 3);
const LINE: Network = (&[(2, 1, 0.9), (3, 2, 0.8), (4, 3, 0.7)], 0.005, 7);
const STAR: Network = (
    &[(2, 1, 0.9), (3, 1, 0.9), (4, 1, 0.9), (5, 1, 0.9)],
    0.01,
    7,
);

const FIGURES: [&str; 4] = [
    "delivered",
    "mean delay",
    "within 25 slots",
    "attempts a packet",
];

fn figures(report: &Report) -> [f64; 4] {
    let arrived: u64 = report.flows.iter().map(|flow| flow.arrived).sum();
    let delays = || report.flows.iter().filter_map(|flow| flow.delay.as_ref());
    let by_delay = || delays().flat_map(|delays| (1..).zip(&delays.histogram));
    let sum = |value: fn(u64) -> u64| {
        by_delay()
            .map(|(delay, count)| value(delay) * count)
            .sum::<u64>() as f64
    };
    let attempts: u64 = report.links.iter().map(|link| link.attempts).sum();
    [
        sum(|_| 1) / arrived as f64,
        sum(|delay| delay) / sum(|_| 1),
        sum(|delay| u64::from(delay <= 25)) / arrived as f64,
        attempts as f64 / arrived as f64,
    ]
}

/// Checks each of the [`FIGURES`] against TSCH-Sim's mean and standard error, and the mean duty cycle to 1%.
#[track_caller]
fn assert_as_tsch_sim(
    (links, chance, retries): Network,
    (cells, acks): (&str, &str),
    expected: [(f64, f64); 4],
    duty_cycle: f64,
) {
    let list = |item: &dyn Fn(&(u32, u32, f64)) -> String| {
        Vec::from_iter(links.iter().map(item)).join(", ")
    };
    let scenario = parse(&format!(
        "{{radio: {{profile: tsch, retries: {retries}, acks: {acks}}}, scale: 16, slots: 500000, policy: orchestra, \
         orchestra: {{cells: {cells}, length: 7, least_wait: 1}}, links: [{}], flows: [{}]}}",
        list(&|(from, to, p)| format!(
            "{{from: {from}, to: {to}, reliability: {p}, bidirectional: true}}"
        )),
        list(&|(from, ..)| format!(
            "{{source: {from}, destination: 1, packets: {chance}, deadline: 10000}}"
        )),
    ));
    let reports = Vec::from_iter((1..=SEEDS).map(|seed| run(&scenario.clone().with_seed(seed))));
    let (samples, count) = (Vec::from_iter(reports.iter().map(figures)), SEEDS as f64);
    for (position, (theirs, their_error)) in expected.into_iter().enumerate() {
        let values = samples.iter().map(|sample| sample[position]);
        let mean = values.clone().sum::<f64>() / count;
        let variance = values.map(|value| (value - mean).powi(2)).sum::<f64>() / (count - 1.0);
        let error = their_error.hypot((variance / count).sqrt());
        let name = FIGURES[position];
        println!(
            "{name}: {mean:.4} against {theirs}, {:+.1} standard errors",
            (mean - theirs) / error
        );
        assert!((mean - theirs).abs() <= 4.0 * error, "{name}");
    }
    let cycles = Vec::from_iter(
        reports
            .iter()
            .flat_map(|report| of_nodes(report, "duty_cycle")),
    );
    let mean = cycles.iter().sum::<f64>() / cycles.len() as f64;
    println!("duty cycle: {mean:.5} against {duty_cycle}");
    assert!((mean / duty_cycle - 1.0).abs() <= 0.01);
}

/// The error of a figure that is given to four decimals without one.
const ROUNDING: f64 = 0.00005;

#[test]
fn a_pair_with_one_cell_is_as_in_tsch_sim() {
    let expected = [
        (0.9914, 0.0004),
        (26.4, 0.5),
        (0.698, 0.002),
        (1.413, 0.003),
    ];
    assert_as_tsch_sim(PAIR, ("minimal", "perfect"), expected, 0.03468);
}

#[test]
fn a_line_with_one_cell_is_as_in_tsch_sim() {
    let expected = [
        (0.9996, 0.0001),
        (56.0, 0.7),
        (0.565, 0.002),
        (2.760, 0.003),
    ];
    assert_as_tsch_sim(LINE, ("minimal", "perfect"), expected, 0.03717);
}

#[test]
fn a_line_with_senders_cells_is_as_in_tsch_sim() {
    let expected = [(1.0, ROUNDING), (28.6, 0.3), (0.665, 0.002), (2.429, 0.005)];
    assert_as_tsch_sim(LINE, ("sender", "perfect"), expected, 0.05360);
}

#[test]
fn a_line_with_lossy_acknowledgements_is_as_in_tsch_sim() {
    let expected = [
        (0.9999, ROUNDING),
        (61.1, 1.1),
        (0.560, 0.002),
        (2.961, 0.008),
    ];
    assert_as_tsch_sim(LINE, ("sender", "lossy"), expected, 0.05500);
}

#[test]
fn a_star_with_one_cell_is_as_in_tsch_sim() {
    let expected = [
        (0.9988, 0.0001),
        (74.9, 1.0),
        (0.540, 0.003),
        (1.648, 0.003),
    ];
    assert_as_tsch_sim(STAR, ("minimal", "perfect"), expected, 0.03713);
}

#[test]
fn a_star_with_senders_cells_is_as_in_tsch_sim() {
    let expected = [
        (1.0, ROUNDING),
        (8.06, 0.03),
        (0.919, 0.001),
        (1.111, 0.001),
    ];
    assert_as_tsch_sim(STAR, ("sender", "perfect"), expected, 0.05680);
}

#[test]
fn each_form_sends_in_the_slot_that_its_rule_gives() {
    // 5 + 264 × 3 = 797, which is 6 modulo 7.
    for (cells, slot) in [("minimal", 0), ("receiver", 3), ("sender", 5), ("link", 6)] {
        let report = run(&parse(&format!(
            "{{radio: tsch, scale: 16, slots: 70, policy: orchestra, orchestra: {{cells: {cells}, length: 7}}, \
             links: [{{from: 5, to: 3}}], flows: [{{source: 5, destination: 3, packets: 1, period: 7, deadline: 7}}]}}"
        )));
        let delays = report.flows[0].delay.as_ref().unwrap();
        assert_eq!(
            (report.flows[0].delivered, delays.mean),
            (10, f64::from(slot + 1)),
            "{cells}"
        );
    }
}

#[test]
fn a_packet_takes_the_fewest_transmissions_unless_its_route_is_stated() {
    let used = |acks: &str, route: &str| {
        let report = run(&parse(&format!(
            "{{radio: {{profile: tsch, acks: {acks}}}, scale: 16, slots: 2000, policy: orchestra, \
             links: [{{from: a, to: z, reliability: 0.4}}, {{from: a, to: b}}, {{from: b, to: z}}, {{from: b, to: a, reliability: 0.1}}], \
             flows: [{{source: a, destination: z, packets: 1, period: 500, deadline: 400{route}}}]}}"
        )));
        [0, 1].map(|link| report.links[link].attempts > 0)
    };
    assert_eq!(used("perfect", ""), [false, true]);
    assert_eq!(used("perfect", ", route: [a, z]"), [true, false]);
    // 1 / 0.4² = 6.25 attempts, against 1 / 0.1 + 1.
    assert_eq!(used("lossy", ""), [true, false]);
}

#[test]
fn the_stack_has_seven_retries_and_sixteen_packets_unless_told_otherwise() {
    let scenario = |reliability: f64, packets: u32| {
        parse(&format!(
            "{{radio: tsch, slots: 600000, policy: orchestra, orchestra: {{length: 1}}, links: [{{from: a, to: b, reliability: {reliability}}}], \
             flows: [{{source: a, destination: b, packets: {packets}, period: 200, deadline: 200}}]}}"
        ))
    };
    let retried = &run(&scenario(0.2, 1)).flows[0];
    assert_frequency(
        retried.on_time.unwrap(),
        1.0 - 0.8_f64.powi(8),
        retried.arrived,
    );
    assert_eq!(run(&scenario(1.0, 20)).flows[0].on_time, Some(0.8));
}
