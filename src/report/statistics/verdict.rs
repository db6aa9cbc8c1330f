//! Whether a run shows that a flow gets the on-time fraction that it requires.

use super::estimate::UNSEEN_EVENTS;

/// Each side of a 95% interval.
const ONE_SIDE: f64 = 0.025;
/// A fraction nearer to the requirement than this share of the way to 0 or 1 is taken to be that near.
const NEAREST: f64 = 0.02;

/// What a run says of one requirement.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Verdict {
    /// `None` if the packets are too few to tell.
    pub met: Option<bool>,
    /// In that case, about how many would do. No number can show a requirement of 1 to be met.
    pub packets_needed: Option<u64>,
}

impl Verdict {
    /// From independent batches or runs of (ended, delivered), and the on-time fraction with its half-width.
    pub fn new(required: f64, counts: &[(u64, u64)], on_time: Option<(f64, f64)>) -> Self {
        let (fraction, width) = on_time.unwrap_or((1.0, 1.0));
        let ended = counts.iter().map(|own| own.0).sum::<u64>() as f64;
        let with_losses = counts
            .iter()
            .filter(|(ended, delivered)| delivered < ended)
            .count();
        let settled = |met| Self {
            met: Some(met),
            packets_needed: None,
        };
        if (fraction - width).max(0.0) >= required {
            return settled(true);
        }
        // However losses cluster, there are no more batches with a loss than losses.
        if fraction + width < required
            || fraction < required && poisson_tail(ended * (1.0 - required), with_losses) < ONE_SIDE
        {
            return settled(false);
        }
        let distance = (fraction - required)
            .abs()
            .max(NEAREST * required.min(1.0 - required));
        // Without a loss the width falls as 1/n, and otherwise as 1/√n.
        let needed = match with_losses {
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

/// The chance of `count` or more events where `mean` are expected.
fn poisson_tail(mean: f64, count: usize) -> f64 {
    let chances = (1..).scan(libm::exp(-mean), |chance, next| {
        Some(std::mem::replace(chance, *chance * mean / f64::from(next)))
    });
    if libm::exp(-mean) == 0.0 {
        1.0
    } else {
        1.0 - chances.take(count).sum::<f64>()
    }
}

/// A count, rounded up to two significant digits.
pub fn rounded_up(count: f64) -> u64 {
    let count = count.ceil() as u64;
    let unit = 10_u64.pow(count.max(10).ilog10() - 1);
    count.div_ceil(unit).saturating_mul(unit)
}

/// A verdict in a table.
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
