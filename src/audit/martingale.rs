//! A martingale test that events happen with their stated probabilities, which may change from one to the next.
//!
//! Let S be the events seen less the sum of their probabilities p, and V the sum of p(1 − p). If each p is
//! right given all that came before, exp(λS − (e^|λ| − 1 − |λ|) V) has a mean of at most 1 for every λ
//! (Bennett's bound, which holds for martingales). So it exceeds 1/α with a probability of at most α. That
//! needs no normal approximation, and holds for rare events and short runs too.
//!
//! Let S be the events seen less the chances p summed, and V the sum of p(1 − p). If each chance is
//! right given all that came before, exp(λS − (e^|λ| − 1 − |λ|) V) has a mean of at most 1 for every λ
//! (Bennett's bound, which holds for martingales). So it passes 1/α with a chance of at most α. That
//! needs no normal approximation, and holds for rare events and short runs too.

/// The significance level α of one test. Even a billion tests raise a false alarm only once in a million.
pub const FALSE_ALARM: f64 = 1e-15;
/// λ is tried at ±8, ±4, and so on by halves, this many times. The union bound divides α among them.
const LAMBDAS: i32 = 18;

/// The running sums of one test.
#[derive(Clone, Copy, Debug, Default)]
pub struct MartingaleTest {
    /// The events that happened.
    pub seen: u64,
    /// The sum of the stated probabilities.
    pub expected: f64,
    variance: f64,
}

impl MartingaleTest {
    /// Adds a trial.
    pub fn add(&mut self, probability: f64, happened: bool) {
        self.seen += u64::from(happened);
        self.expected += probability;
        self.variance += probability * (1.0 - probability);
    }

    /// Whether the stated probabilities are rejected at the significance level `false_alarm`.
    pub fn is_significant(&self, false_alarm: f64) -> bool {
        let excess = (self.seen as f64 - self.expected).abs();
        let threshold = libm::log(f64::from(2 * LAMBDAS) / false_alarm);
        let mut lambdas = (0..LAMBDAS).map(|halvings| 8.0 * 0.5_f64.powi(halvings));
        lambdas.any(|lambda| {
            lambda * excess - (libm::expm1(lambda) - lambda) * self.variance > threshold
        })
    }
}

#[cfg(test)]
mod tests {
    use rand::RngExt;

    use super::*;
    use crate::actor::StreamKey;

    /// The share of 2,000 tests that reject, where events happen with `bias` times their stated probability.
    fn alarms(trials: u32, largest: f64, bias: f64, false_alarm: f64) -> f64 {
        let mut random = StreamKey::from_seed(trials.into()).stream();
        let alarms = (0..2000).filter(|_| {
            let mut test = MartingaleTest::default();
            for _ in 0..trials {
                let probability = largest * random.random::<f64>();
                test.add(probability, random.random::<f64>() < bias * probability);
            }
            test.is_significant(false_alarm)
        });
        alarms.count() as f64 / 2000.0
    }

    #[test]
    fn false_alarms_are_no_more_common_than_stated_even_for_rare_events() {
        for (trials, largest) in [(1, 0.01), (5, 1.0), (100, 0.001), (1000, 0.01), (1000, 1.0)] {
            let share = alarms(trials, largest, 1.0, 0.01);
            assert!(share <= 0.01, "{trials} of {largest}");
        }
    }

    #[test]
    fn a_bias_of_a_third_either_way_shows_in_five_thousand_trials() {
        assert!(alarms(5000, 0.6, 4.0 / 3.0, FALSE_ALARM) > 0.99);
        assert!(alarms(5000, 0.6, 2.0 / 3.0, FALSE_ALARM) > 0.99);
    }
}
