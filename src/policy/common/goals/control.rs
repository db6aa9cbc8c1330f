//! One multiplier, and how it follows the deliveries.

/// The logarithm of the most that a shortfall can add to a multiplier, which is 10,000 times.
const MOST_DEBT: f64 = 9.21;
/// At this debt, which is 1,000 times, the margin is gone. Flows that cannot all have theirs then stop outbidding each other.
const MARGIN_ENDS: f64 = 6.91;
/// Under `max-min` only the ratios of debts matter, and noise lifts them all. Beyond this one, 100 times, they leak away at this rate.
const LEVEL_DEBT: f64 = 4.6;
const LEAK: f64 = 0.2;
/// A smaller on-time fraction raises a multiplier no further.
const LEAST_ON_TIME: f64 = 1e-3;
/// The same for the sharing among equals, which must stay mild for a flow that is not worth serving.
const LEAST_SHARED: f64 = 0.03;
/// Keeps the steps finite for a requirement near 0 or 1.
const LEAST_SLOPE: f64 = 0.02;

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
    /// The power of the present shortfall in the multiplier.
    pub damping: f64,
    /// Under `max-min`: the on-time fraction of the flows nearby.
    pub level: Option<f64>,
}

/// The state behind one multiplier.
#[derive(Clone, Copy, Debug)]
pub struct Control {
    /// Mean packets per slot and unit of scale.
    pub rate: f64,
    smoothed: f64,
    /// The sum of the shortfalls, as a logarithm of the multiplier.
    debt: f64,
}

impl Control {
    /// That of flows with this rate, which have lost nothing.
    pub fn new(rate: f64) -> Self {
        Self {
            rate,
            smoothed: 1.0,
            debt: 0.0,
        }
    }

    /// The smoothed on-time fraction.
    pub fn on_time(&self) -> f64 {
        self.smoothed.clamp(LEAST_ON_TIME, 1.0)
    }

    /// The on-time fraction that a requirement is pursued to.
    pub fn aim(&self, target: Target) -> Option<f64> {
        let required = target.required?;
        let margin = margin(required, target.margin);
        Some(required + margin * (1.0 - self.debt.max(0.0) / MARGIN_ENDS))
    }

    /// Counts packets that have ended, per unit of scale.
    pub fn count(&mut self, ended: f64, delivered: f64, pace: Pace, gain: f64, target: Target) {
        let weight = (pace.per_slot / self.rate).min(pace.per_packet);
        if let Some(aim) = self
            .aim(target)
            .into_iter()
            .chain(target.level)
            .reduce(f64::max)
        {
            // An on-time fraction x responds to the log weight about as x (1 − x), at its steepest on the way.
            let steepest = 0.5_f64.clamp(aim.min(self.on_time()), aim.max(self.on_time()));
            let step = gain * weight * (aim * ended - delivered)
                / (steepest * (1.0 - steepest) + LEAST_SLOPE);
            let least = if target.level.is_some() {
                -MARGIN_ENDS
            } else {
                0.0
            };
            let excess = if target.level == Some(aim) {
                (self.debt - LEVEL_DEBT).max(0.0)
            } else {
                0.0
            };
            let step = step - LEAK * gain * weight * ended * excess;
            self.debt = (self.debt + step.clamp(-1.0, 1.0)).clamp(least, MOST_DEBT);
        }
        self.smoothed += weight / (1.0 + weight * ended) * (delivered - self.smoothed * ended);
    }

    /// The logarithm of the multiplier that α-fairness and the debt ask for. An α under 1 is the sharing among equals.
    pub fn log_multiplier(&self, alpha: f64, target: Target) -> f64 {
        let floor = if alpha < 1.0 { LEAST_SHARED } else { 0.0 };
        let debt = match self.aim(target) {
            Some(aim) if target.level.is_none() => {
                let shortfall = libm::log((aim + LEAST_SHARED) / (self.on_time() + LEAST_SHARED));
                (self.debt + target.damping * shortfall).clamp(0.0, MOST_DEBT)
            }
            _ => self.debt,
        };
        debt + (alpha * libm::log((1.0 + floor) / (self.on_time() + floor))).min(MOST_DEBT)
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
        let (mut control, mut multiplier) = (Control::new(1.0), 1.0);
        let target = Target {
            required,
            margin: 0.0,
            damping: 1.0,
            level: None,
        };
        for _ in 0..20_000 {
            control.count(1.0, response(multiplier), pace, 0.5, target);
            multiplier = libm::exp(control.log_multiplier(alpha, target));
        }
        (response(multiplier), multiplier)
    }

    #[test]
    fn it_settles_where_the_goal_says_and_stays_bounded_where_it_cannot() {
        let near = |(a, b): (f64, f64), (c, d): (f64, f64)| {
            (a / c - 1.0).abs() + (b / d - 1.0).abs() < 1e-3
        };
        assert!(near(
            settled(Some(0.9), 0.0, |m| m / (m + 2.0)),
            (0.9, 18.0)
        ));
        assert!(near(settled(Some(0.1), 0.0, |m| m / (m + 1.0)), (0.5, 1.0)));
        // m = 1 / x and x = m / (m + 2) meet at m = 2.
        assert!(near(settled(None, 1.0, |m| m / (m + 2.0)), (0.5, 2.0)));
        assert!(near(settled(Some(0.9), 0.0, |_| 0.5), (0.5, 1e4)));
    }
}
