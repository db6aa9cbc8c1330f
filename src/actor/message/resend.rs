//! Sending numbers only when they have changed, and now and then in case they were lost.

/// The longest wait between two sendings of the same numbers, in calls of `is_due`.
const LONGEST_WAIT: u32 = 32;

/// What was last sent of `N` numbers.
#[derive(Clone, Copy, Debug, Default)]
pub struct ResendTimer<const N: usize> {
    sent: Option<[f64; N]>,
    waited: u32,
    wait: u32,
}

impl<const N: usize> ResendTimer<N> {
    /// Whether to send `numbers` now: if one has moved by over the fraction `resolution` since it was
    /// sent, or else after waits that double.
    #[inline]
    pub fn is_due(&mut self, numbers: [f64; N], resolution: f64) -> bool {
        let is_near = |(old, new): (&f64, f64)| {
            *old == new || (new - old).abs() <= resolution * old.abs().min(new.abs())
        };
        self.waited += 1;
        if !self
            .sent
            .is_some_and(|sent| sent.iter().zip(numbers).all(is_near))
        {
            self.wait = 2;
        } else if self.waited >= self.wait {
            self.wait = LONGEST_WAIT.min(2 * self.wait);
        } else {
            return false;
        }
        (self.sent, self.waited) = (Some(numbers), 0);
        true
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_steady_number_is_repeated_ever_more_seldom_and_a_drift_adds_up() {
        let mut timer = ResendTimer::default();
        let sent = Vec::from_iter((0..100).filter(|_| timer.is_due([1.0], 0.1)));
        assert_eq!(sent, [0, 2, 6, 14, 30, 62, 94]);
        assert_eq!(
            [1.06, 1.12, 1.13].map(|number| timer.is_due([number], 0.1)),
            [false, true, false]
        );
    }
}
