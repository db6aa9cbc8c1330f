//! A figure with its 95% interval, from batches of one run or from several runs.
//!
//! `docs/reference/statistics.md` explains each term of a half-width.

use serde::{Deserialize, Serialize};

use super::sample::{TAIL, half_width, mean, student_quantile};

/// An event that a run never saw may still have been expected this many times: z² = 1.96², which is the upper
/// limit of Wilson's 95% interval for a count of zero.
pub const UNSEEN_EVENTS: f64 = 3.8415;

/// Allowances for the errors that a sample variance cannot reveal, in the units of the figure.
/// Campaigns store it, so fields are only added.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Margin {
    /// For rare events that happened not to occur: the effect of `UNSEEN_EVENTS` of the largest.
    pub unseen: f64,
    /// For flows that had no release: the most that they could add.
    pub unmeasured: f64,
    /// For initialization bias: what the figure gained from queues that were still filling after the warm-up.
    pub filling: f64,
    /// For fades and other flows' traffic that the run may have missed: the effect of `UNSEEN_EVENTS` of the longest.
    #[serde(default)]
    pub slow_events: f64,
    /// The most that all of those can take in the long run, which is allowed for instead if it is less.
    #[serde(default)]
    pub slow_share: f64,
}

impl Margin {
    /// A half-width with the allowance for slow processes.
    fn with_slow_processes(self, width: f64) -> f64 {
        libm::hypot(width, self.slow_events).min(width + self.slow_share)
    }
}

/// A figure and its uncertainty. Campaigns store it, so fields are only added.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct Estimate {
    /// The figure.
    pub value: f64,
    /// The half-width of its 95% interval, margin included, unless the run is too short for any.
    pub half_width: Option<f64>,
    /// The allowances in the half-width, which a mean over several runs needs too.
    pub margin: Margin,
}

/// One flow's contribution to a figure, batch by batch.
pub struct Term {
    /// With each packet counted in the batch of its arrival.
    pub by_arrival: Vec<f64>,
    /// With each packet counted in the batch of its delivery.
    pub by_delivery: Vec<f64>,
    /// The flow's releases in each batch. A batch's expected contribution is proportional to them.
    pub exposure: Vec<f64>,
    /// Its largest possible error, which stands in for a variance if fewer than two batches have a release.
    pub max_error: f64,
    /// The effect of `UNSEEN_EVENTS` of its largest random events.
    pub unseen: f64,
    /// Its parts of [`Margin::slow_events`] and [`Margin::slow_share`]. They add up, since one event can hit every flow.
    pub slow: [f64; 2],
    /// Whether its packets can outlive its next release, and so build up a queue.
    pub may_be_filling: bool,
    /// Whether it lost packets in most batches, as it does behind a full queue.
    pub is_saturated: bool,
}

impl Term {
    fn exposed_batches(&self) -> usize {
        self.exposure.iter().filter(|&&count| count > 0.0).count()
    }

    /// The deliveries carried past the last measured slot, less those carried in from the warm-up.
    fn carried_over(&self) -> f64 {
        self.by_arrival.iter().sum::<f64>() - self.by_delivery.iter().sum::<f64>()
    }
}

impl Estimate {
    /// The estimate of a figure that is the sum of all batches of `terms`.
    pub fn of_batches(value: f64, terms: &[Term]) -> Self {
        let with_batches =
            |count| (terms.iter()).filter(move |term| term.exposed_batches() == count);
        let filling = terms.iter().filter(|term| term.may_be_filling);
        let margin = Margin {
            unseen: terms.iter().fold(0.0, |most, term| term.unseen.max(most)),
            unmeasured: with_batches(0).fold(0.0, |sum, term| sum + term.max_error),
            filling: filling.fold(0.0, |sum, term| sum + term.carried_over()),
            slow_events: terms.iter().fold(0.0, |sum, term| sum + term.slow[0]),
            slow_share: terms.iter().fold(0.0, |sum, term| sum + term.slow[1]),
        };
        let unobserved =
            with_batches(1).fold(margin.unseen, |sum, term| libm::hypot(sum, term.max_error));
        let width = |counts| {
            margin.with_slow_processes(libm::hypot(student_half_width(terms, counts), unobserved))
        };
        let by_arrival = width(|term| &term.by_arrival) + margin.filling.abs();
        // Behind a full queue, what one batch of arrivals gains the next one loses, and only batches of
        // deliveries are nearly independent. Their total differs from the figure by what was carried over.
        let is_queued = |term: &&Term| term.is_saturated || term.may_be_filling;
        let carried_over: f64 = terms.iter().filter(is_queued).map(Term::carried_over).sum();
        let by_delivery = width(|term| match term.is_saturated {
            true => &term.by_delivery,
            false => &term.by_arrival,
        }) + carried_over.abs();
        let has_batches = value.is_finite() && terms.iter().all(|term| term.exposure.len() > 1);
        Self {
            value,
            half_width: has_batches.then(|| by_arrival.min(by_delivery) + margin.unmeasured),
            margin,
        }
    }

    /// The mean of independent runs, if there are any.
    pub fn of_runs(runs: &[Self]) -> Option<Self> {
        let each = |part: fn(&Self) -> f64| Vec::from_iter(runs.iter().map(part));
        let values = each(|run| run.value);
        let Some(student) = half_width(&values) else {
            return runs.first().copied();
        };
        let margin = Margin {
            unseen: (runs.iter()).fold(0.0, |most, run| run.margin.unseen.max(most))
                / runs.len() as f64,
            unmeasured: mean(&each(|run| run.margin.unmeasured)),
            filling: mean(&each(|run| run.margin.filling)),
            slow_events: mean(&each(|run| run.margin.slow_events)) / runs.len() as f64,
            slow_share: mean(&each(|run| run.margin.slow_share)),
        };
        Some(Self {
            value: mean(&values),
            half_width: Some(
                margin.with_slow_processes(libm::hypot(student, margin.unseen))
                    + margin.unmeasured
                    + margin.filling.abs(),
            ),
            margin,
        })
    }

    /// The estimate of the figure times a constant.
    pub fn times(self, factor: f64) -> Self {
        Self {
            value: self.value * factor,
            half_width: self.half_width.map(|width| width * factor),
            margin: Margin {
                unseen: self.margin.unseen * factor,
                unmeasured: self.margin.unmeasured * factor,
                filling: self.margin.filling * factor,
                slow_events: self.margin.slow_events * factor,
                slow_share: self.margin.slow_share * factor,
            },
        }
    }
}

/// An estimate as a fraction of a bound, unless that is zero.
pub fn fraction_of(estimate: Option<Estimate>, bound: Option<f64>) -> Option<f64> {
    Some(estimate?.value / bound.filter(|&bound| bound > 0.0)?)
}

/// Student's half-width for the sum of those terms that have releases in two or more batches.
fn student_half_width(terms: &[Term], counts: fn(&Term) -> &[f64]) -> f64 {
    let mut sums = vec![0.0; terms.first().map_or(0, |term| term.exposure.len())];
    let (mut variances, mut denominator) = (0.0, 0.0);
    for term in terms.iter().filter(|term| term.exposed_batches() > 1) {
        let residuals = residuals(counts(term), &term.exposure);
        (sums.iter_mut().zip(residuals.clone())).for_each(|(sum, residual)| *sum += residual);
        let variance = sum_of_squares(residuals);
        variances += variance;
        denominator += variance * variance / (term.exposed_batches() - 1) as f64;
    }
    if denominator == 0.0 {
        return 0.0;
    }
    // Satterthwaite's degrees of freedom, since a flow with few releases may be most of the variance.
    let freedom = ((variances * variances / denominator).round() as usize).clamp(1, sums.len() - 1);
    student_quantile(freedom, TAIL) * sum_of_squares(sums.into_iter()).sqrt()
}

/// Each batch's count less what its exposure predicts, divided by √(1 − leverage), since the batch itself
/// is part of the total that the prediction is made from.
pub(super) fn residuals<'a>(
    counts: &'a [f64],
    exposure: &'a [f64],
) -> impl Iterator<Item = f64> + Clone + 'a {
    let (total, whole) = (counts.iter().sum::<f64>(), exposure.iter().sum::<f64>());
    (counts.iter().zip(exposure))
        .map(move |(count, part)| (count - total * part / whole) / (1.0 - part / whole).sqrt())
}

pub(super) fn sum_of_squares(values: impl Iterator<Item = f64>) -> f64 {
    values.map(|value| value * value).sum()
}

#[cfg(test)]
mod tests {
    use super::*;

    fn term(counts: &[f64], exposure: &[f64]) -> Term {
        Term {
            by_arrival: counts.to_vec(),
            by_delivery: counts.to_vec(),
            exposure: exposure.to_vec(),
            max_error: 7.0,
            unseen: 0.0,
            slow: [0.0; 2],
            may_be_filling: false,
            is_saturated: false,
        }
    }

    #[test]
    fn equal_batches_give_student_s_interval_and_a_pattern_of_releases_is_no_noise() {
        let width = |term| Estimate::of_batches(0.0, &[term]).half_width.unwrap();
        let equal = width(term(&[1.0, 2.0, 3.0], &[1.0; 3]));
        assert!((equal - 3.0 * 4.3027 / 3.0_f64.sqrt()).abs() < 1e-3);
        let proportional = term(&[5.0, 0.0, 10.0, 5.0], &[1.0, 0.0, 2.0, 1.0]);
        assert_eq!(width(proportional), 0.0);
        assert_eq!(width(term(&[5.0, 0.0], &[1.0, 0.0])), 7.0);
    }
}
