//! An axis's range and ticks.

use super::{Mark, Scale};

/// The most labelled ticks on a horizontal axis.
const MOST_TICKS: usize = 13;
/// A logarithmic axis spans at most this many decades.
const MOST_DECADES: f64 = 6.0;

/// An axis that fits its data.
#[derive(Debug)]
pub struct Axis {
    logarithmic: bool,
    /// The ends, as logarithms on a logarithmic axis.
    ends: (f64, f64),
    /// The labelled values.
    pub ticks: Vec<(f64, String)>,
}

impl Axis {
    /// An axis with a margin at both ends, and ticks at the data's own values if they have room.
    pub fn horizontal(scale: &Scale, marks: &[Mark]) -> Self {
        if let Scale::Categories(names) = scale {
            let every = names.len().div_ceil(MOST_TICKS).max(1);
            let ticks = names.iter().enumerate().step_by(every);
            let ticks = ticks.map(|(index, name)| (index as f64, name.clone()));
            return Self {
                logarithmic: false,
                ends: (-0.5, names.len() as f64 - 0.5),
                ticks: ticks.collect(),
            };
        }
        let mut values: Vec<f64> = marks.iter().map(|mark| mark.x).collect();
        values.sort_by(f64::total_cmp);
        values.dedup();
        let (least, most) = extent(values.iter().copied()).unwrap_or((1.0, 1.0));
        let logarithmic = *scale == Scale::Log;
        let (low, high) = (transform(logarithmic, least), transform(logarithmic, most));
        let margin = if high > low { 0.04 * (high - low) } else { 1.0 };
        let mut axis = Self {
            logarithmic,
            ends: (low - margin, high + margin),
            ticks: Vec::new(),
        };
        // Labels must not touch: a letter takes about 1.6% of the axis, and half of each label lies between the two.
        let has_room = |pair: &[f64]| {
            let letters = label(pair[0]).len() + label(pair[1]).len();
            axis.fraction(pair[1]) - axis.fraction(pair[0]) > 0.015 + 0.008 * letters as f64
        };
        axis.ticks = labelled(match logarithmic {
            _ if values.windows(2).all(has_room) => values,
            true => decades(least, most),
            false => multiples(least, most),
        });
        axis
    }

    /// An axis that holds every interval: from zero, or over whole decades.
    pub fn vertical(scale: &Scale, marks: &[Mark]) -> Self {
        let highs = marks.iter().map(|mark| mark.high());
        if *scale != Scale::Log {
            let most = highs.fold(0.0, f64::max);
            let top = if most > 0.0 { 1.06 * most } else { 1.0 };
            return Self {
                logarithmic: false,
                ends: (0.0, top),
                ticks: labelled(multiples(0.0, top)),
            };
        }
        let above_zero = marks.iter().filter(|mark| mark.low() > 0.0);
        let values = highs.chain(above_zero.map(|mark| mark.y));
        let (least, most) = extent(values.filter(|&value| value > 0.0)).unwrap_or((1.0, 1.0));
        let high = libm::log10(most) + 0.1;
        let low = (libm::log10(least) - 0.2)
            .floor()
            .max((high - MOST_DECADES).ceil());
        let ticks = labelled(decades(libm::exp10(low), libm::exp10(high)));
        Self {
            logarithmic: true,
            ends: (low, high),
            ticks,
        }
    }

    /// How far along a value lies, from 0 to 1. What is off the axis is put at its end.
    pub fn fraction(&self, value: f64) -> f64 {
        let position = transform(self.logarithmic, value);
        ((position - self.ends.0) / (self.ends.1 - self.ends.0)).clamp(0.0, 1.0)
    }
}

fn transform(logarithmic: bool, value: f64) -> f64 {
    if logarithmic {
        libm::log10(value.max(f64::MIN_POSITIVE))
    } else {
        value
    }
}

fn extent(values: impl Iterator<Item = f64>) -> Option<(f64, f64)> {
    values
        .map(|value| (value, value))
        .reduce(|a, b| (a.0.min(b.0), a.1.max(b.1)))
}

/// Four to eight multiples of 1, 2 or 5 times a power of ten.
fn multiples(least: f64, most: f64) -> Vec<f64> {
    let rough = (most - least) / 8.0;
    let unit = libm::exp10(libm::log10(rough).floor());
    let mut steps = [1.0, 2.0, 5.0].into_iter().map(|factor| factor * unit);
    let step = steps.find(|&step| step >= rough).unwrap_or(10.0 * unit);
    let first = (least / step - 1e-9).ceil() as i64;
    let last = (most / step + 1e-9).floor() as i64;
    let counts = (first..=last).take(MOST_TICKS);
    counts.map(|count| count as f64 * step).collect()
}

/// Powers of ten, with 2 and 5 times them if the range is short.
fn decades(least: f64, most: f64) -> Vec<f64> {
    let is_short = most / least < 2e3;
    let factors: &[f64] = if is_short { &[1.0, 2.0, 5.0] } else { &[1.0] };
    let powers = libm::log10(least).floor() as i32..=libm::log10(most).ceil() as i32;
    let powers = powers.map(|power| libm::exp10(power.into()));
    let values = powers.flat_map(|power| factors.iter().map(move |factor| factor * power));
    Vec::from_iter(values.filter(|value| (least * 0.999..=most * 1.001).contains(value)))
}

fn labelled(values: Vec<f64>) -> Vec<(f64, String)> {
    Vec::from_iter(values.into_iter().map(|value| (value, label(value))))
}

/// A number without the noise of its last binary digits.
pub fn label(value: f64) -> String {
    let rounded: f64 = format!("{value:.9e}").parse().unwrap_or(value);
    if rounded == 0.0 || (1e-4..1e7).contains(&rounded) {
        rounded.to_string()
    } else {
        format!("{rounded:e}")
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn labels(axis: &Axis) -> Vec<&str> {
        axis.ticks.iter().map(|(_, label)| label.as_str()).collect()
    }

    fn mark(x: f64, y: f64) -> Mark {
        Mark {
            x,
            y,
            half_width: Some(0.01),
        }
    }

    #[test]
    fn a_linear_axis_starts_at_zero_and_has_round_ticks() {
        let axis = Axis::vertical(&Scale::Linear, &[mark(1.0, 0.31)]);
        assert_eq!(
            labels(&axis),
            ["0", "0.05", "0.1", "0.15", "0.2", "0.25", "0.3"]
        );
        assert!((axis.fraction(0.2) - 2.0 * axis.fraction(0.1)).abs() < 1e-12);
    }

    #[test]
    fn equal_ratios_are_equal_distances_on_a_log_axis() {
        let axis = Axis::horizontal(&Scale::Log, &[1.0, 4.0, 16.0].map(|x| mark(x, 1.0)));
        assert_eq!(labels(&axis), ["1", "4", "16"]);
        assert!((axis.fraction(4.0) - 0.5).abs() < 1e-12);
    }

    #[test]
    fn degenerate_data_still_gives_finite_positions() {
        let mut zero = mark(1.0, 0.0);
        zero.half_width = None;
        for scale in [Scale::Linear, Scale::Log] {
            for marks in [vec![], vec![zero], vec![mark(1.0, -1.0)]] {
                assert!(Axis::vertical(&scale, &marks).fraction(0.0).is_finite());
                assert!(Axis::horizontal(&scale, &marks).fraction(1.0).is_finite());
            }
        }
    }
}
