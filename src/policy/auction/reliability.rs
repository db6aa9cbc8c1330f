//! A running estimate of a link's reliability.

/// The share of the evidence that survives an epoch. As it fades, a shunned link is tried again.
const MEMORY: f64 = 0.985;
/// Older attempts than about this many are forgotten sooner, so a busy link adapts quickly.
const MOST_ATTEMPTS: f64 = 400.0;
/// The squared standard errors by which results must differ from the stated reliability to count.
const SIGNIFICANCE: f64 = 9.0;

/// The stated reliability, until the link's own results clearly contradict it.
#[derive(Clone, Copy, Debug)]
pub struct Reliability {
    stated: f64,
    attempts: f64,
    successes: f64,
}

impl Reliability {
    /// An estimate without evidence.
    pub fn new(stated: f64) -> Self {
        Self {
            stated,
            attempts: 0.0,
            successes: 0.0,
        }
    }

    /// Adds results.
    pub fn observe(&mut self, attempts: u32, successes: u32) {
        self.attempts += f64::from(attempts);
        self.successes += f64::from(successes);
    }

    /// Lets an epoch pass.
    pub fn fade(&mut self) {
        if self.attempts > 1.0 {
            let kept = MEMORY.min(MOST_ATTEMPTS / self.attempts);
            self.attempts *= kept;
            self.successes *= kept;
        }
    }

    /// The estimate. It leaves the stated value smoothly, and nears the measured one as that
    /// becomes certain.
    pub fn estimate(&self) -> f64 {
        let surprise = self.successes - self.stated * self.attempts;
        let variance = self.attempts * self.stated * (1.0 - self.stated) + 0.25;
        let trust = 1.0 - SIGNIFICANCE * variance / (surprise * surprise);
        if trust > 0.0 {
            self.stated + trust * surprise / self.attempts
        } else {
            self.stated
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn after(reliability: &mut Reliability, epochs: u32, attempts: u32, successes: u32) -> f64 {
        for _ in 0..epochs {
            reliability.observe(attempts, successes);
            reliability.fade();
        }
        reliability.estimate()
    }

    #[test]
    fn it_ignores_chance_follows_a_change_and_forgets() {
        let mut reliability = Reliability::new(0.8);
        assert_eq!(after(&mut reliability, 1, 10, 6), 0.8);
        assert!((after(&mut reliability, 200, 10, 2) - 0.2).abs() < 0.01);
        assert_eq!(after(&mut reliability, 400, 0, 0), 0.8);
    }
}
