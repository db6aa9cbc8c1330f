//! The test of whether a flow gets the on-time fraction that it requires.

use super::confidence::Confidence;
use super::on_time::{Interval, OnTimeSample};

/// An undecided run is followed by one this many times as long, which halves a standard error.
pub const GROWTH: u64 = 4;

/// What one or more independent runs of a scenario show of one flow.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Pooled {
    /// The on-time fraction and its half-width, unless no packet has ended.
    pub on_time: Option<(f64, f64)>,
    /// Whether its requirement is met; `None` without one, or if the packets are too few to tell.
    pub met: Option<bool>,
    /// If they are too few, about how many would do. No number can show a requirement of 1 to be met.
    pub packets_needed: Option<u64>,
    /// If they are too few, the slow process that most stands in the way, as a phrase.
    pub cause: Option<String>,
}

impl Pooled {
    /// Judges the runs together. A verdict that each of them gives is kept.
    pub fn new(required: Option<f64>, runs: &[&OnTimeSample]) -> Self {
        Self::with_confidence(required, runs, Confidence::default())
    }

    /// The same for one of several looks.
    pub(super) fn with_confidence(
        required: Option<f64>,
        runs: &[&OnTimeSample],
        confidence: Confidence,
    ) -> Self {
        let interval = Interval::of_runs(runs, confidence);
        let mut pooled = Self {
            on_time: interval.map(|interval| (interval.fraction, interval.half_width())),
            ..Self::default()
        };
        let (Some(required), Some(first)) = (required, runs.first()) else {
            return pooled;
        };
        pooled.met = match required == 0.0 || first.is_silent {
            true => Some(true),
            false => {
                test(required, runs, confidence).or_else(|| test_each(required, runs, confidence))
            }
        };
        if pooled.met.is_none() && required < 1.0 {
            pooled.packets_needed = Some(packets_needed(required, runs, confidence));
            pooled.cause = runs.iter().find_map(|run| run.cause.clone());
        }
        pooled
    }
}

/// The verdict of the runs taken as one sample.
fn test(required: f64, runs: &[&OnTimeSample], confidence: Confidence) -> Option<bool> {
    let interval = Interval::of_runs(runs, confidence)?;
    if interval.fraction - interval.half_width() >= required {
        return Some(true);
    }
    let is_below = interval.fraction + interval.above < required;
    let is_refuted = interval.fraction < required && p_value(required, runs) < confidence.tail();
    (is_below || is_refuted).then_some(false)
}

/// The verdict that follows from the runs' own, which a few runs that differ much can leave as the only one.
fn test_each(required: f64, runs: &[&OnTimeSample], confidence: Confidence) -> Option<bool> {
    let all_give = |met| (runs.iter()).all(|run| test(required, &[run], confidence) == Some(met));
    if all_give(true) {
        return Some(true);
    }
    let mean = Interval::mean(runs, confidence)?;
    (all_give(false) || mean.fraction + mean.above < required).then_some(false)
}

/// A bound on the chance of so many losses if the requirement were just met. It decides where they are too few,
/// or too clustered, for an interval to.
fn p_value(required: f64, runs: &[&OnTimeSample]) -> f64 {
    let (mut allowed, mut lost, mut separate_losses) = (0.0, 0.0, 0);
    for run in runs.iter().filter(|run| run.ended > 0) {
        // Losses that come of the way the periods happen to lie say nothing of the rest of their cycle.
        let seen = 1.0 - run.drift.unwrap_or_default().0.unseen;
        allowed += run.ended as f64 * (1.0 - required) / seen;
        lost += run.lost as f64;
        // One event can cause losses in several batches, and is seldom longer than twice its mean.
        let largest = run.clusters.first().map_or(0.0, |cluster| cluster.packets);
        let span = 1.0 + 2.0 * largest * run.batches as f64 / run.ended as f64;
        separate_losses += (run.lossy_batches as f64 / span).ceil() as usize;
    }
    // The second is Markov's inequality, which holds however losses cluster.
    poisson_tail(allowed, separate_losses).min(allowed / lost)
}

/// The packets that would show a requirement to be met if the flow loses a third as many as it may.
///
/// The distance that was measured is left out: while the run cannot tell, that distance is mostly noise.
fn packets_needed(required: f64, runs: &[&OnTimeSample], confidence: Confidence) -> u64 {
    let ended: u64 = runs.iter().map(|run| run.ended).sum();
    let needs = runs.iter().map(|run| {
        let cluster = run.deciding_cluster(required);
        let packets = cluster.map_or(run.burst, |cluster| run.clusters[cluster].packets);
        // Without a loss it takes this many, and with a third of the losses allowed about four times as many.
        let without_loss = confidence.unseen_events() * packets / required.min(1.0 - required);
        let whole_cycle = run.deciding_drift(required).unwrap_or(0.0);
        whole_cycle.max(GROWTH as f64 * without_loss)
    });
    rounded_up(needs.fold(GROWTH as f64 * ended as f64, f64::max))
}

impl OnTimeSample {
    /// The position of the largest cluster that matters to a requirement. Larger ones are too rare to, since
    /// together they cannot take a quarter of the losses that it allows.
    pub(super) fn deciding_cluster(&self, required: f64) -> Option<usize> {
        let mut shares = 0.0;
        self.clusters.iter().position(|cluster| {
            shares += cluster.share;
            shares > (1.0 - required) / 4.0
        })
    }

    /// The packets in a whole cycle of the drift, if that matters to a requirement by the same measure.
    pub(super) fn deciding_drift(&self, required: f64) -> Option<f64> {
        let (drift, packets) = self.drift?;
        (drift.overlap > (1.0 - required) / 4.0).then_some(packets)
    }
}

/// P(X ≥ `count`) for a Poisson variable X of this `mean`; 1 if the mean is so large that the terms underflow.
fn poisson_tail(mean: f64, count: usize) -> f64 {
    let terms = (1..).scan(libm::exp(-mean), |term, next| {
        Some(std::mem::replace(term, *term * mean / f64::from(next)))
    });
    if libm::exp(-mean) == 0.0 {
        1.0
    } else {
        1.0 - terms.take(count).sum::<f64>()
    }
}

/// A count, rounded up to two significant digits.
pub fn rounded_up(count: f64) -> u64 {
    let count = count.ceil() as u64;
    let unit = 10_u64.pow(count.max(10).ilog10() - 1);
    count.div_ceil(unit).saturating_mul(unit)
}

/// What a table shows for a verdict.
pub fn word(met: Option<bool>) -> &'static str {
    match met {
        Some(true) => "met",
        Some(false) => "missed",
        None => "too few packets",
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn verdict(required: f64, counts: &[(u64, u64)]) -> (Option<bool>, Option<u64>) {
        let found = Pooled::new(Some(required), &[&OnTimeSample::of_batches(counts)]);
        (found.met, found.packets_needed)
    }

    #[test]
    fn three_nines_take_some_thousands_of_packets_without_a_loss() {
        assert_eq!(verdict(0.999, &[(100, 100); 10]), (None, Some(16_000)));
        assert_eq!(verdict(0.999, &[(390, 390); 10]), (Some(true), None));
        assert_eq!(verdict(0.999, &[]), (None, Some(16_000)));
        assert_eq!(verdict(1.0, &[(390, 390); 10]), (None, None));
    }

    #[test]
    fn runs_that_differ_much_are_missed_together_if_one_misses_by_far() {
        let runs = [500, 990].map(|delivered| OnTimeSample::of_batches(&[(1000, delivered); 10]));
        assert_eq!(Pooled::new(Some(0.99), &[&runs[1]]).met, None);
        assert_eq!(Pooled::new(Some(0.99), &runs.each_ref()).met, Some(false));
        assert_eq!(Pooled::new(Some(0.4), &runs.each_ref()).met, Some(true));
    }

    #[test]
    fn a_few_separate_losses_refute_three_nines() {
        let mut counts = [(10, 10); 10];
        counts[0].1 = 9;
        // One loss in a hundred has a chance of 9.5%, and two of 0.47%.
        assert_eq!(verdict(0.999, &counts).0, None);
        assert_eq!(verdict(1.0, &counts).0, Some(false));
        counts[5].1 = 9;
        assert_eq!(verdict(0.999, &counts).0, Some(false));
        assert!((poisson_tail(0.1, 2) - 0.004_679).abs() < 1e-6);
    }
}
