//! Figures that neither the end of the run nor the luck of the arrivals may bias.

use emu::{Compare, PolicyName};

use crate::support::{Folder, case, parse, run};

#[test]
fn packets_in_flight_at_the_end_are_followed_to_their_fates() {
    // This policy serves the oldest packets, so a thousand slots' worth are in flight at the end.
    let report = run(&parse(&format!(
        "policy: least-laxity\nwarmup: 5000\nslots: 40000\n{}",
        case("long-deadline")
    )));
    let width = report.weighted_throughput_ci95.unwrap();
    assert!(
        (report.weighted_throughput - 0.5).abs() <= width.min(0.001),
        "{report}"
    );
    assert_eq!((report.flows[0].in_flight, report.warnings.len()), (0, 0));
}

#[test]
fn a_queue_that_fills_after_the_warm_up_is_flagged_and_is_within_the_interval() {
    let yaml = format!(
        "policy: least-laxity\nslots: 4000\n{}",
        case("long-deadline").replace("1000", "400")
    );
    let report = run(&parse(&yaml));
    assert!(
        report.weighted_throughput > 0.52
            && report.weighted_throughput - report.weighted_throughput_ci95.unwrap() <= 0.5
    );
    assert!(
        report.warnings.concat().contains("try a `warmup` of 2000"),
        "{:?}",
        report.warnings
    );
    let settled = run(&parse(&format!("warmup: 2000\n{yaml}")));
    assert!(
        (settled.weighted_throughput - 0.5).abs() < 0.003,
        "{settled}"
    );
}

#[test]
fn a_periodic_flow_counts_by_its_releases_in_reports_and_traces() {
    let comparison = Compare::new(&parse(&case("long-period")))
        .only(&[PolicyName::Auction])
        .seeds(5)
        .execute()
        .unwrap();
    let row = &comparison.policies[0];
    assert!((row.weighted_throughput.unwrap() * 3000.0 - 1.0).abs() < 1e-9);
    assert!((row.fraction_of_optimum.unwrap() - 1.0).abs() < 1e-6);
    assert!(row.weighted_throughput_ci95 > Some(0.0));

    let folder = Folder::with("s.yaml", case("long-period"));
    let report = folder.json("run s.yaml --policy auction --slots 9002 --trace t.jsonl");
    assert_eq!(report["flows"][0]["delivered"], 4);
    assert_eq!(
        folder.json("trace t.jsonl")["weighted_throughput"],
        report["weighted_throughput"]
    );
}

#[test]
fn few_arrivals_are_no_loss_of_the_policy_s() {
    let folder = Folder::with("s.yaml", case("light-load"));
    let mut furthest_from_mean = 0.0_f64;
    for seed in 1..=6 {
        let comparison = folder.json(&format!("compare s.yaml --policy auction --seed {seed}"));
        let row = &comparison["policies"][0];
        assert_eq!(row["flows"][0]["on_time"], 1.0);
        assert!(
            (row["fraction_of_optimum"].as_f64().unwrap() - 1.0).abs() < 1e-6,
            "{row}"
        );
        furthest_from_mean = furthest_from_mean
            .max((row["weighted_throughput"].as_f64().unwrap() / 0.001 - 1.0).abs());
    }
    assert!(furthest_from_mean > 0.15);
    folder.write(
        "e.yaml",
        "scenario: s.yaml\nvary: {policy: [auction]}\nseeds: [2, 3]",
    );
    let fraction = &folder.json("sweep e.yaml --out out")["points"][0]["fraction_of_optimum"];
    assert!((fraction.as_f64().unwrap() - 1.0).abs() < 1e-6);
}
