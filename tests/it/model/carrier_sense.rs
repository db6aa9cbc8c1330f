//! Measured shares against the exact values of the exponential race.

use crate::support::{assert_frequency, parse, run};

/// Shares of the links `tN->rN`, which have these aggressions and conflicts.
fn shares(aggressions: &[f64], conflicts: &[(usize, usize)], scale: u32, slots: u64) -> Vec<f64> {
    let links = aggressions.iter().enumerate();
    let links: Vec<_> = links
        .map(|(n, r)| format!("{{from: t{n}, to: r{n}, aggression: {r}}}"))
        .collect();
    let conflicts: Vec<_> = conflicts
        .iter()
        .map(|(a, b)| format!("[t{a}->r{a}, t{b}->r{b}]"))
        .collect();
    let report = run(&parse(&format!(
        "{{scale: {scale}, slots: {slots}, planning_rounds: 1, warmup: 0, flows: [], \
         links: [{}], interference: {{conflicts: [{}]}}}}",
        links.join(", "),
        conflicts.join(", ")
    )));
    report.links.iter().map(|link| link.share).collect()
}

/// Checks the mean share. Winners repel each other, so their number varies less than a binomial's.
#[track_caller]
fn assert_coverage(links: usize, conflicts: &[(usize, usize)], expected: f64) {
    let mean = shares(&vec![1.0; links], conflicts, 4, 2500)
        .iter()
        .sum::<f64>()
        / links as f64;
    assert_frequency(mean, expected, 10_000 * links as u64);
}

#[test]
fn a_long_ring_is_covered_as_in_random_sequential_adsorption() {
    let ring: Vec<_> = (0..200).map(|link| (link, (link + 1) % 200)).collect();
    assert_coverage(200, &ring, (1.0 - (-2.0_f64).exp()) / 2.0);
}

#[test]
fn a_square_lattice_is_covered_to_its_jamming_density() {
    let neighbours = |at: usize| [(at, at / 20 * 20 + (at + 1) % 20), (at, (at + 20) % 400)];
    let torus: Vec<_> = (0..400).flat_map(neighbours).collect();
    assert_coverage(400, &torus, 0.364_132);
}

#[test]
fn a_blocked_link_blocks_nobody() {
    let measured = shares(&[1.0; 3], &[(0, 1), (1, 2)], 4, 25_000);
    for (share, expected) in measured.into_iter().zip([2.0 / 3.0, 1.0 / 3.0, 2.0 / 3.0]) {
        assert_frequency(share, expected, 100_000);
    }
}

#[test]
fn a_clique_shares_in_proportion_to_aggression_at_any_scale() {
    for scale in [1, 64, 65, 1000] {
        let slots = 100_000 / u64::from(scale);
        let measured = shares(&[1.0, 2.0, 5.0], &[(0, 1), (1, 2), (0, 2)], scale, slots);
        assert!((measured.iter().sum::<f64>() - 1.0).abs() < 1e-12);
        for (share, expected) in measured.into_iter().zip([0.125, 0.25, 0.625]) {
            assert_frequency(share, expected, slots * u64::from(scale));
        }
    }
}
