//! `emu generate`, and the placeholder flows that it shares with `emu import`.

use super::{assert_runs, counts, pipe};

fn generate(arguments: &str) -> String {
    pipe(&format!("generate {arguments}"), "").unwrap().0
}

fn values(yaml: &str, key: &str) -> Vec<f64> {
    let after_keys = yaml.split(key).skip(1);
    after_keys
        .map(|rest| rest.split([',', '}']).next().unwrap().parse().unwrap())
        .collect()
}

#[test]
fn each_shape_has_its_counts_and_flows_that_can_arrive() {
    // With two-way links, a node of degree d has d(2d − 1) conflicts, and each pair of opposite
    // links is counted at both of its ends.
    for (arguments, expected) in [
        ("line --nodes 5", [5, 8, 2 + 3 * 6 - 4, 4]),
        ("ring --nodes 7 --one-way", [7, 7, 7, 4]),
        (
            "ring --nodes 7 --one-way --interference two-hop",
            [7, 7, 14, 4],
        ),
        (
            "grid --rows 2 --columns 3 --flows 9",
            [6, 14, 4 * 6 + 2 * 15 - 7, 9],
        ),
        ("star --nodes 6 --sink 1", [6, 10, 45, 5]),
        (
            "tree --nodes 13 --branching 3 --one-way --sink 1",
            [13, 12, 3 + 3 * 6, 12],
        ),
        (
            "line --nodes 40 --sink 1 --interference none",
            [40, 78, 0, 39],
        ),
        (
            "line --nodes 40 --sink 1 --deadline 3 --rate 2 --interference none",
            [40, 78, 0, 3],
        ),
        (
            "geometric --nodes 10 --radius 1.5 --interference none",
            [10, 90, 0, 4],
        ),
        (
            "grid --nodes 10000 --flows 100 --deadline 20 --scale 16 --interference none",
            [10_000, 39_600, 0, 100],
        ),
    ] {
        assert_eq!(counts(&generate(arguments)), expected, "{arguments}");
    }
}

#[test]
fn a_seed_fixes_a_connected_geometric_network() {
    let network = |seed: u32| generate(&format!("geometric --nodes 60 --sink 1 --seed {seed}"));
    assert_eq!(network(1), network(1));
    assert_ne!(
        values(&network(1), "reliability: "),
        values(&network(2), "reliability: ")
    );
    for seed in 1..=5 {
        assert_eq!(counts(&network(seed))[3], 59);
    }
}

#[test]
fn reliabilities_fill_their_range() {
    let drawn = values(
        &generate("line --nodes 1001 --reliability 0.4..0.8"),
        "reliability: ",
    );
    assert!(drawn.iter().all(|value| (0.4..=0.8).contains(value)));
    let standard_error = 0.4 / (12.0_f64 * 1000.0).sqrt();
    assert!((drawn.iter().sum::<f64>() / 1000.0 - 0.6).abs() < 4.0 * standard_error);
    assert_eq!(
        values(
            &generate("line --nodes 2 --reliability 0.12345"),
            "reliability: "
        ),
        [0.12345]
    );
}

#[test]
fn impossible_requests_name_the_cause() {
    for (arguments, cause) in [
        ("ring --nodes 2", "at least 3 nodes"),
        ("grid --rows 0", "at least 2 nodes"),
        ("grid --nodes 10", "--rows and --columns"),
        ("line --radius 1", "for a geometric network"),
        ("geometric --radius 1e-9", "no two nodes"),
        ("line --sink gw", "unknown node `gw`"),
        ("line --one-way --sink 1", "0 nodes can reach"),
        ("line --scale 0", "at least 1"),
    ] {
        let error = pipe(&format!("generate {arguments}"), "").unwrap_err();
        assert!(error.contains(cause), "{error}");
    }
}

#[test]
fn each_shape_runs_as_it_is() {
    for kind in ["line", "ring", "grid", "star", "tree", "geometric"] {
        assert_runs(&generate(kind));
    }
}
