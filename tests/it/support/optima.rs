//! The optima of the reference networks, which another solver, HiGHS, found.

/// The one reference network that is not shipped.
pub const TESTBED: &str = "grenoble";

/// Each shipped reference network, and its greatest weighted throughput.
pub const OPTIMA: [(&str, f64); 7] = [
    ("fig3", 0.323037),
    ("fig5", 0.249756),
    ("diamond", 0.5),
    ("grid-light", 0.703643),
    ("grid-heavy", 1.273797),
    ("mesh-two-hop", 1.207795),
    ("mesh-heavy", 3.037858),
];

/// The greatest utility of the overloaded ones, under `max-min` and under `proportional`.
pub const FAIR_OPTIMA: [(&str, [f64; 2]); 5] = [
    ("fig3", [0.201880, 0.161504]),
    ("fig5", [0.156097, 0.124877]),
    ("grid-heavy", [0.701965, 0.211295]),
    ("mesh-two-hop", [0.555085, 0.072627]),
    ("mesh-heavy", [0.375641, 0.110182]),
];

/// The greatest weighted throughput of a reference network.
pub fn optimum(name: &str) -> f64 {
    let mut all = OPTIMA.into_iter().chain([(TESTBED, 0.959230)]);
    all.find(|entry| entry.0 == name).unwrap().1
}

/// Its greatest utility under `max-min` and under `proportional`.
pub fn fair_optima(name: &str) -> [f64; 2] {
    let mut all = FAIR_OPTIMA
        .into_iter()
        .chain([(TESTBED, [0.994249, 0.119904])]);
    all.find(|entry| entry.0 == name).unwrap().1
}
