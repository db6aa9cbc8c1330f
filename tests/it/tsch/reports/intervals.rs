//! Intervals and verdicts on TSCH cover the truth.

use super::PAIR;
use crate::support::{parse, run};

#[test]
fn releases_that_drift_slowly_through_the_frame_settle_nothing() {
    // Each release falls one slot earlier in the frame. The first 60 find the cell in time, and the next 40 do not.
    let drifting = |slots: u32| {
        let scenario = (PAIR.replace("length: 10", "length: 100"))
            .replace(
                "period: 20, deadline: 20",
                "period: 99, deadline: 60, required: 0.8",
            )
            .replace("slots: 2000", &format!("slots: {slots}"));
        run(&parse(&scenario))
    };
    let short = drifting(5000);
    let flow = &short.flows[0];
    assert_eq!((flow.on_time, flow.met), (Some(1.0), None));
    assert!(flow.on_time_ci95 > Some(0.4) && short.on_time_ci95 > Some(0.4));
    assert!(
        short
            .warnings
            .concat()
            .contains("the frame, which falls in step")
    );
    let long = drifting(99_000);
    assert_eq!((long.on_time, long.flows[0].met), (Some(0.6), Some(false)));
}

#[test]
fn the_interval_of_the_overall_on_time_fraction_covers_the_mean_of_many_seeds_and_is_not_much_wider_than_their_spread()
 {
    let scenario = "
radio: {profile: tsch}
policy: orchestra
orchestra: {cells: minimal, length: 1}
slots: 1500
warmup: 0
links: [{from: a, to: b, reliability: 0.9}, {from: c, to: b, reliability: 0.5}]
flows:
  - {source: a, destination: b, rate: 0.1, deadline: 6}
  - {source: c, destination: b, rate: 0.3, deadline: 6}
";
    let runs = Vec::from_iter((1..=100).map(|seed| {
        let report = run(&parse(&format!("seed: {seed}{scenario}")));
        report.on_time.zip(report.on_time_ci95).unwrap()
    }));
    let mean = |part: &dyn Fn(&(f64, f64)) -> f64| runs.iter().map(part).sum::<f64>() / 100.0;
    let truth = mean(&|run| run.0);
    let covered = mean(&|&(fraction, width)| f64::from((fraction - truth).abs() <= width));
    // Three standard errors below 95%.
    assert!(covered >= 0.885, "{covered}");
    let (spread, width) = (
        mean(&|run| (run.0 - truth).powi(2)).sqrt(),
        mean(&|run| run.1),
    );
    assert!(width < 1.5 * 1.96 * spread, "{width}, {spread}");
}
