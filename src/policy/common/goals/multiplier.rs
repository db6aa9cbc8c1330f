//! One multiplier on a flow's weight, and how it follows the deliveries.
//!
//! It is a proportional-integral controller of the multiplier's logarithm. The constants were chosen by trial.

/// ln 10,000: shortfalls raise a weight at most that many times.
pub const MOST_LOG_MULTIPLIER: f64 = 9.21;
/// ln 1,000: the safety margin falls to zero as the multiplier reaches that. Flows that cannot all have
/// their margins then stop outbidding each other.
const MARGIN_ENDS: f64 = 6.91;
/// ln 100. Under `max-min` only the ratios of multipliers matter, and noise lifts them all, so beyond
/// this they decay at the rate `LEAK`.
const LEAK_STARTS: f64 = 4.6;
const LEAK: f64 = 0.2;
/// A smaller on-time fraction raises a multiplier no further.
const LEAST_ON_TIME: f64 = 1e-3;
/// Added to on-time fractions where their ratio must stay mild, even for a flow that is not worth serving.
const ON_TIME_OFFSET: f64 = 0.03;
/// Keeps the steps finite for a requirement near 0 or 1.
const LEAST_SLOPE: f64 = 0.02;

/// The integral of a flow's shortfalls, as the logarithm of a multiplier.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct LogMultiplier(f64);

impl LogMultiplier {
    /// Adds a step, staying between `least` and [`MOST_LOG_MULTIPLIER`].
    pub fn add(&mut self, step: f64, least: f64) {
        self.0 = (self.0 + step).clamp(least, MOST_LOG_MULTIPLIER);
    }

    /// The logarithm.
    pub fn get(self) -> f64 {
        self.0
    }
}

/// How far above a requirement to aim: this `share` of it, but at most half of the way to 1.
pub fn margin(required: f64, share: f64) -> f64 {
    (share * required).min((1.0 - required) / 2.0)
}

/// How fast multipliers move.
#[derive(Clone, Copy, Debug)]
pub struct Pace {
    /// The weight of a slot's packets in a smoothed on-time fraction.
    pub per_slot: f64,
    /// The most weight of one packet per unit of scale.
    pub per_packet: f64,
}

/// What a multiplier is to bring about.
#[derive(Clone, Copy, Debug)]
pub struct Target {
    /// The on-time fraction that is required.
    pub required: Option<f64>,
    /// The share by which to aim above that.
    pub margin: f64,
    /// The proportional gain: the power of the present shortfall in the multiplier.
    pub damping: f64,
    /// Under `max-min`: the mean on-time fraction of the flows nearby, which this one should match.
    pub level: Option<f64>,
}

/// The state behind one multiplier.
#[derive(Clone, Copy, Debug)]
pub struct MultiplierState {
    /// Mean packets per slot and unit of scale.
    pub rate: f64,
    smoothed: f64,
    integral: LogMultiplier,
}

impl MultiplierState {
    /// That of flows with this rate, which have lost nothing.
    pub fn new(rate: f64) -> Self {
        Self {
            rate,
            smoothed: 1.0,
            integral: LogMultiplier::default(),
        }
    }

    /// The smoothed on-time fraction.
    pub fn on_time(&self) -> f64 {
        self.smoothed.clamp(LEAST_ON_TIME, 1.0)
    }

    /// The on-time fraction to aim for: the requirement, and what is left of the margin.
    pub fn aim(&self, target: Target) -> Option<f64> {
        let required = target.required?;
        let margin = margin(required, target.margin);
        Some(required + margin * (1.0 - self.integral.get().max(0.0) / MARGIN_ENDS))
    }

    /// Counts packets that have been delivered or lost (`ended`), per unit of scale.
    pub fn count(&mut self, ended: f64, delivered: f64, pace: Pace, gain: f64, target: Target) {
        let weight = (pace.per_slot / self.rate).min(pace.per_packet);
        let aims = self.aim(target).into_iter().chain(target.level);
        if let Some(aim) = aims.reduce(f64::max) {
            // An on-time fraction x responds to the log weight about as x (1 − x), at its steepest on the way.
            let steepest = 0.5_f64.clamp(aim.min(self.on_time()), aim.max(self.on_time()));
            let mut step = gain * weight * (aim * ended - delivered)
                / (steepest * (1.0 - steepest) + LEAST_SLOPE);
            if target.level == Some(aim) {
                step -= LEAK * gain * weight * ended * (self.integral.get() - LEAK_STARTS).max(0.0);
            }
            let least = target.level.map_or(0.0, |_| -MARGIN_ENDS);
            self.integral.add(step.clamp(-1.0, 1.0), least);
        }
        self.smoothed += weight / (1.0 + weight * ended) * (delivered - self.smoothed * ended);
    }

    /// The logarithm of the multiplier that the shortfalls and α-fairness ask for. An α under 1 is `goals.sharing`.
    pub fn log_multiplier(&self, alpha: f64, target: Target) -> f64 {
        let log_ratio =
            |aim: f64, offset: f64| libm::log((aim + offset) / (self.on_time() + offset));
        let mut for_shortfalls = self.integral;
        if let (Some(aim), None) = (self.aim(target), target.level) {
            for_shortfalls.add(target.damping * log_ratio(aim, ON_TIME_OFFSET), 0.0);
        }
        let offset = if alpha < 1.0 { ON_TIME_OFFSET } else { 0.0 };
        for_shortfalls.get() + (alpha * log_ratio(1.0, offset)).min(MOST_LOG_MULTIPLIER)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The on-time fraction and the multiplier in the end, where a multiplier m buys the fraction `response(m)`.
    fn settled(required: Option<f64>, alpha: f64, response: fn(f64) -> f64) -> (f64, f64) {
        let pace = Pace {
            per_slot: 0.01,
            per_packet: 1.0,
        };
        let (mut state, mut multiplier) = (MultiplierState::new(1.0), 1.0);
        let target = Target {
            required,
            margin: 0.0,
            damping: 1.0,
            level: None,
        };
        for _ in 0..20_000 {
            state.count(1.0, response(multiplier), pace, 0.5, target);
            multiplier = libm::exp(state.log_multiplier(alpha, target));
        }
        (response(multiplier), multiplier)
    }

    #[test]
    fn it_settles_where_the_goal_says_and_stays_bounded_where_it_cannot() {
        let near = |(a, b): (f64, f64), (c, d): (f64, f64)| {
            (a / c - 1.0).abs() + (b / d - 1.0).abs() < 1e-3
        };
        let slow = |m| m / (m + 2.0);
        assert!(near(settled(Some(0.9), 0.0, slow), (0.9, 18.0)));
        assert!(near(settled(Some(0.1), 0.0, |m| m / (m + 1.0)), (0.5, 1.0)));
        // m = 1 / x and x = m / (m + 2) meet at m = 2.
        assert!(near(settled(None, 1.0, slow), (0.5, 2.0)));
        assert!(near(settled(Some(0.9), 0.0, |_| 0.5), (0.5, 1e4)));
    }
}
