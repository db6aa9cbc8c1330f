//! The mean, Student's 95% interval and the percentiles of a sample.

use std::f64::consts::FRAC_PI_2;

/// The chance that the truth lies beyond one end of a 95% interval.
pub const TAIL: f64 = 0.025;

/// The mean of `values`; NaN if there are none.
pub fn mean(values: &[f64]) -> f64 {
    values.iter().sum::<f64>() / values.len() as f64
}

/// The half-width of Student's 95% interval for the mean of independent `values`, given two or more.
pub fn half_width(values: &[f64]) -> Option<f64> {
    let freedom = values.len().checked_sub(1).filter(|&freedom| freedom > 0)?;
    let centre = mean(values);
    let squares: f64 = values.iter().map(|x| (x - centre) * (x - centre)).sum();
    Some(student_quantile(freedom, TAIL) * (squares / (freedom * values.len()) as f64).sqrt())
}

/// The nearest-rank percentile of a histogram: the first bin by which `percent` of all `counts` is reached.
pub fn percentile(counts: &[u64], percent: u64) -> Option<usize> {
    let total: u128 = counts.iter().map(|&count| u128::from(count)).sum();
    let mut so_far = 0;
    counts.iter().position(|&count| {
        so_far += u128::from(count);
        so_far > 0 && so_far * 100 >= total * u128::from(percent)
    })
}

/// The standard deviation of a histogram, in bins; 0 if it is empty.
pub fn standard_deviation(counts: &[u64]) -> f64 {
    let sum = |term: &dyn Fn(f64) -> f64| -> f64 {
        let bins = counts.iter().enumerate();
        bins.map(|(bin, &count)| count as f64 * term(bin as f64))
            .sum()
    };
    let total = sum(&|_| 1.0).max(1.0);
    let centre = sum(&|bin| bin) / total;
    (sum(&|bin| (bin - centre) * (bin - centre)) / total).sqrt()
}

/// The value that Student's t with ν = `freedom` degrees of freedom exceeds with chance `tail`, by bisection on θ = atan(t/√ν).
pub fn student_quantile(freedom: usize, tail: f64) -> f64 {
    let (mut low, mut high) = (0.0, FRAC_PI_2);
    for _ in 0..50 {
        let middle = (low + high) / 2.0;
        if central_probability(middle, freedom) < 1.0 - 2.0 * tail {
            low = middle;
        } else {
            high = middle;
        }
    }
    libm::tan(low) * (freedom as f64).sqrt()
}

/// P(|T| < t), which for whole degrees of freedom is a finite series in cos θ.
fn central_probability(angle: f64, freedom: usize) -> f64 {
    let (sine, cosine) = libm::sincos(angle);
    let odd = freedom % 2;
    let (mut sum, mut term) = (0.0, if odd == 1 { cosine } else { 1.0 });
    for power in (odd..freedom - 1).step_by(2) {
        sum += term;
        term *= cosine * cosine * (power + 1) as f64 / (power + 2) as f64;
    }
    if odd == 1 {
        (angle + sine * sum) / FRAC_PI_2
    } else {
        sine * sum
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn student_quantiles_match_the_published_table() {
        let table = [
            (1, 12.706),
            (2, 4.303),
            (3, 3.182),
            (4, 2.776),
            (9, 2.262),
            (30, 2.042),
            (1000, 1.962),
        ];
        for (freedom, quantile) in table {
            let error = (student_quantile(freedom, TAIL) - quantile).abs();
            assert!(error < 6e-4, "{freedom}");
        }
        assert!((student_quantile(11, 0.005) - 3.106).abs() < 6e-4);
    }

    #[test]
    fn an_interval_needs_two_values() {
        assert_eq!(half_width(&[1.0]), None);
        let width = half_width(&[1.0, 2.0, 3.0]).unwrap();
        assert!((width - 4.3027 / 3.0_f64.sqrt()).abs() < 1e-4);
    }

    #[test]
    fn percentiles_use_the_nearest_rank() {
        let counts = [0, 50, 40, 9, 1];
        let found = [50, 51, 90, 99, 100].map(|percent| percentile(&counts, percent));
        assert_eq!(found, [1, 2, 2, 3, 4].map(Some));
        assert_eq!(percentile(&[0, 0], 50), None);
    }
}
