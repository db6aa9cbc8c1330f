//! A flow's on-time fraction and its interval, from one run or from several.

use serde::{Deserialize, Serialize};

use super::confidence::Confidence;
use super::drift::Drift;
use super::estimate::{residuals, sum_of_squares};

/// What one run shows of one flow's on-time fraction. Campaigns store it, so fields are only added.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct OnTimeSample {
    /// Packets that are no longer in flight.
    pub(super) ended: u64,
    /// Those of them that were lost.
    pub(super) lost: u64,
    /// The variance of that number, by the batches.
    variance: f64,
    /// The batches that had a packet.
    pub(super) batches: usize,
    /// The batches that had a loss.
    pub(super) lossy_batches: usize,
    /// The packets that the flow can lose at once without any slow process.
    pub(super) burst: f64,
    /// What the slow processes can cost it, the largest first.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub(super) clusters: Vec<Cluster>,
    /// The drift of its period against another, and its packets in a whole cycle of that.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(super) drift: Option<(Drift, f64)>,
    /// The slow process that most stands in the way of a verdict, in words.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(super) cause: Option<String>,
    /// Whether its rate is 0, so that it meets any requirement.
    pub(super) is_silent: bool,
}

/// What a slow process can do to one flow.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct Cluster {
    /// The mean packets that are lost in an event, if any is.
    pub packets: f64,
    /// The most that such events can take from the on-time fraction in the long run.
    pub share: f64,
}

/// An on-time fraction, and how far below and above it the truth may lie.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Interval {
    /// The fraction that was measured.
    pub fraction: f64,
    /// At most the fraction.
    pub below: f64,
    /// At most its distance from 1.
    pub above: f64,
}

impl OnTimeSample {
    /// A run of which only the totals are known.
    pub fn of_counts(ended: u64, delivered: u64) -> Self {
        Self::of_batches(&[(ended, delivered.min(ended))])
    }

    /// A run with these (ended, delivered) packets in its batches, and no slow process.
    pub(super) fn of_batches(counts: &[(u64, u64)]) -> Self {
        let counts = counts.iter().filter(|(ended, _)| *ended > 0);
        let losses = Vec::from_iter(counts.map(|&(ended, delivered)| (ended, ended - delivered)));
        Self {
            ended: losses.iter().map(|(ended, _)| ended).sum(),
            lost: losses.iter().map(|(_, lost)| lost).sum(),
            variance: variance_of_losses(&losses),
            batches: losses.len(),
            lossy_batches: losses.iter().filter(|(_, lost)| *lost > 0).count(),
            burst: 1.0,
            ..Self::default()
        }
    }
}

impl Interval {
    /// The interval from independent runs of one scenario, unless no packet has ended.
    pub fn of_runs(runs: &[&OnTimeSample], confidence: Confidence) -> Option<Self> {
        let runs = Vec::from_iter(runs.iter().copied().filter(|run| run.ended > 0));
        let batches: usize = runs.iter().map(|run| run.batches).sum();
        let pooled = Self::with_freedom(&runs, batches.saturating_sub(1), confidence)?;
        if runs.len() == 1 {
            return Some(pooled);
        }
        // Runs that contradict each other have different plans, and each plan is then only one sample.
        let excludes_mean = |run: &&OnTimeSample| {
            let own = Self::of_runs(&[run], confidence);
            own.is_some_and(|own| (own.fraction - pooled.fraction).abs() > own.half_width())
        };
        if runs.iter().any(excludes_mean) {
            return Self::with_freedom(&runs, runs.len() - 1, confidence);
        }
        let mean = Self::mean(&runs, confidence)?;
        let (below, above) = (pooled.below.min(mean.below), pooled.above.min(mean.above));
        Some(Self::clipped(pooled.fraction, below, above))
    }

    /// The mean of the runs' own intervals, weighted by their packets. It holds for the plans that they had.
    pub fn mean(runs: &[&OnTimeSample], confidence: Confidence) -> Option<Self> {
        let ended = runs.iter().map(|run| run.ended).sum::<u64>() as f64;
        let parts = runs.iter().filter_map(|run| {
            let own = Self::of_runs(&[run], confidence)?;
            Some([own.fraction, own.below, own.above].map(|part| part * run.ended as f64 / ended))
        });
        let [fraction, below, above] = parts.reduce(|a, b| [0, 1, 2].map(|i| a[i] + b[i]))?;
        Some(Self::clipped(fraction.min(1.0), below, above))
    }

    /// The interval from runs that all have packets, if the variance has so many degrees of freedom.
    fn with_freedom(
        runs: &[&OnTimeSample],
        freedom: usize,
        confidence: Confidence,
    ) -> Option<Self> {
        let longest = runs.iter().map(|run| run.ended).max()? as f64;
        let total = |part: fn(&OnTimeSample) -> f64| runs.iter().map(|run| part(run)).sum::<f64>();
        let (ended, lost) = (total(|run| run.ended as f64), total(|run| run.lost as f64));
        let fraction = (ended - lost) / ended;
        if freedom == 0 {
            return Some(Self::clipped(fraction, 1.0, 1.0));
        }
        let totals = Vec::from_iter(runs.iter().map(|run| (run.ended, run.lost)));
        let (within, between) = (total(|run| run.variance), variance_of_losses(&totals));
        let student = confidence.quantile(freedom) * within.max(between).sqrt();
        // Where losses come in clusters, a sample without a large one underestimates both their rate and their
        // variance. The index of dispersion (variance over count) estimates the size of a cluster.
        let has_batches = runs.iter().all(|run| run.batches > 1);
        let variance = if has_batches { within } else { between };
        let dispersion = (variance / lost.min(ended - lost).max(1.0)).max(1.0);
        let unseen = confidence.unseen_events();
        let width = |run: &OnTimeSample, excess: f64| {
            // No cluster spans two runs.
            let with_unseen = |packets: f64| {
                let packets = packets.max(run.burst).min(longest);
                (libm::hypot(student, unseen * packets) + unseen / 2.0 * (dispersion - 1.0)) / ended
            };
            // The largest clusters may be so rare that it costs less to allow for their whole share.
            let (mut least, mut shares) = (f64::INFINITY, 0.0);
            for cluster in &run.clusters {
                least = least.min(shares + with_unseen(cluster.packets));
                shares += excess * cluster.share;
            }
            least.min(shares + with_unseen(1.0))
        };
        let (mut below, mut above) = (0.0_f64, 0.0_f64);
        for run in runs {
            let (drift, _) = run.drift.unwrap_or_default();
            below = below.max(width(run, 1.0) + drift.overlap);
            // A run can also meet more than its share of events, but by Markov's inequality seldom 1/tail times it.
            let too_many = width(run, 1.0 / confidence.tail());
            above = above.max(too_many + drift.unseen * (1.0 - fraction));
        }
        Some(Self::clipped(fraction, below, above))
    }

    fn clipped(fraction: f64, below: f64, above: f64) -> Self {
        Self {
            fraction,
            below: below.min(fraction),
            above: above.min(1.0 - fraction),
        }
    }

    /// The half-width that covers both ends.
    pub fn half_width(self) -> f64 {
        self.below.max(self.above)
    }
}

/// The variance of the total losses of independent (ended, lost) packets; 0 unless there are two or more.
fn variance_of_losses(counts: &[(u64, u64)]) -> f64 {
    if counts.len() < 2 {
        return 0.0;
    }
    let counts = counts
        .iter()
        .map(|&(ended, lost)| (ended as f64, lost as f64));
    let (ended, lost): (Vec<_>, Vec<_>) = counts.unzip();
    sum_of_squares(residuals(&lost, &ended))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn no_loss_in_many_packets_gives_about_wilson_s_limit() {
        let run = OnTimeSample::of_batches(&[(1000, 1000); 10]);
        let interval = Interval::of_runs(&[&run], Confidence::default()).unwrap();
        assert_eq!(interval.fraction, 1.0);
        assert!((interval.half_width() - 3.8415 / 10_003.84).abs() < 1e-6);
    }

    #[test]
    fn runs_that_contradict_each_other_get_student_s_interval_over_runs() {
        let runs = [5000, 5010, 5020]
            .map(|delivered| OnTimeSample::of_batches(&[(10_000, delivered); 10]));
        let interval = Interval::of_runs(&runs.each_ref(), Confidence::default()).unwrap();
        assert!((interval.half_width() - 4.3027 * 0.001 / 3.0_f64.sqrt()).abs() < 1e-5);
    }
}
