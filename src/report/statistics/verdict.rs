//! The test of whether a flow gets the on-time fraction that it requires.

use super::estimate::UNSEEN_EVENTS;

/// The significance level of a one-sided test that matches a 95% interval.
const SIGNIFICANCE: f64 = 0.025;
/// In estimating the packets needed, the on-time fraction is taken to differ from the requirement by at least
/// this share of the way to 0 or 1. Without a floor the estimate would be unbounded.
const LEAST_DISTANCE: f64 = 0.02;

/// The result of testing one requirement.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Verdict {
    /// `None` if the packets are too few to tell.
    pub met: Option<bool>,
    /// If they are too few, about how many would do. No number can show a requirement of 1 to be met.
    pub packets_needed: Option<u64>,
}

impl Verdict {
    /// Tests the (ended, delivered) packets of independent batches or runs, given their on-time fraction
    /// and its half-width.
    pub fn new(required: f64, counts: &[(u64, u64)], on_time: Option<(f64, f64)>) -> Self {
        let (fraction, width) = on_time.unwrap_or((1.0, 1.0));
        let ended = counts.iter().map(|(ended, _)| ended).sum::<u64>() as f64;
        let has_loss = |(ended, delivered): &&(u64, u64)| delivered < ended;
        let lossy_batches = counts.iter().filter(has_loss).count();
        // However losses cluster, there are no more batches with a loss than losses, so this test is conservative.
        let p_value = poisson_tail(ended * (1.0 - required), lossy_batches);
        let is_met = (fraction - width).max(0.0) >= required;
        if is_met || fraction + width < required || fraction < required && p_value < SIGNIFICANCE {
            return Self {
                met: Some(is_met),
                packets_needed: None,
            };
        }
        let distance = (fraction - required)
            .abs()
            .max(LEAST_DISTANCE * required.min(1.0 - required));
        // Without a loss the width falls as 1/n, and otherwise as 1/√n.
        let needed = match lossy_batches {
            0 if width < 1.0 => ended * width / distance,
            0 => UNSEEN_EVENTS / distance,
            _ => ended * (width / distance).powi(2),
        };
        Self {
            met: None,
            packets_needed: (required < 1.0).then(|| rounded_up(needed.max(ended + 1.0))),
        }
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
    use crate::report::estimate::on_time;

    fn verdict(required: f64, counts: &[(u64, u64)]) -> (Option<bool>, Option<u64>) {
        let found = Verdict::new(required, counts, on_time(counts, 1.0));
        (found.met, found.packets_needed)
    }

    #[test]
    fn three_nines_take_some_thousands_of_packets_without_a_loss() {
        assert_eq!(verdict(0.999, &[(100, 100); 10]), (None, Some(3900)));
        assert_eq!(verdict(0.999, &[(390, 390); 10]), (Some(true), None));
        assert_eq!(verdict(0.999, &[]), (None, Some(3900)));
        assert_eq!(verdict(1.0, &[(390, 390); 10]), (None, None));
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
