//! Percentages, times and rates in users' own units, and the warnings that they can raise.

use emu::PolicyName;
use proptest::prelude::*;
use serde_json::Value;

use super::pipe;
use crate::support::{Folder, assert_frequency, cases, parse, run};

const DOOR: &str = "radio: 802.15.4
links: [{from: door, to: gw, reliability: 0.9}]
flows: [{source: door, destination: gw, rate: 2/s, deadline: 250ms, required: 0.999}]
";

fn check(flags: &str, yaml: &str) -> Result<Value, String> {
    let (summary, _) = pipe(format!("check - --json {flags}").trim(), yaml)?;
    Ok(serde_json::from_str(&summary).unwrap())
}

#[test]
fn a_percentage_is_exactly_its_fraction_wherever_a_fraction_stands() {
    let text = |[a, b, c, d]: [&str; 4]| {
        format!(
            "links: [{{from: a, to: b, reliability: {a}}}, {{from: b, to: c, reliability: [{b}, {c}]}}]
flows: [{{source: a, destination: c, rate: 0.1, deadline: 9, required: {d}}}]
faults: {{control_loss: {b}, missed_carrier: {c}, events: [{{at: 1, link: a->b, reliability: {a}}}]}}"
        )
    };
    // 99.9 / 100 is not the nearest number to 0.999.
    let fractions = text(["1", "0.0007", "0.57", "0.999"]);
    assert_eq!(
        parse(&text(["100%", "0.07%", "57 %", "99.9%"])),
        parse(&fractions)
    );
    let resolved = |flags| pipe(&format!("check - --resolved {flags}"), &*fractions).unwrap();
    assert_eq!(
        resolved("--set required=99.99% --set load=150%"),
        resolved("--set required=0.9999 --set load=1.5")
    );
}

#[test]
fn a_rate_with_a_unit_depends_on_neither_scale_nor_slot_nor_period() {
    for (flags, rate, per_second) in [
        ("", "2/s", 2.0),
        ("--scale 16 --set radio.slot=5ms", "2/s", 2.0),
        ("--set radio=ofdm", "90 / min, period: 1s", 1.5),
        ("", "900/h, arrivals: poisson", 0.25),
        ("", "1/10s, active: 1s, idle: 3s", 0.025),
        ("--set load=3 --scale 2", "500/s", 1500.0),
        ("--set load=2 --set rate=3/s --scale 4", "0.5", 6.0),
        ("--set rate=0.1 --scale 4", "2/s", 40.0),
    ] {
        let yaml = DOOR.replace("2/s", rate);
        let offered = check(flags, &yaml).unwrap()["offered_per_second"].as_f64();
        assert!(
            (offered.unwrap() / per_second - 1.0).abs() < 1e-12,
            "{flags} {rate}"
        );
        let scenario = parse(&yaml);
        assert_eq!(parse(&scenario.to_yaml()), scenario);
    }
}

#[test]
fn a_rate_with_a_unit_is_poisson_traffic() {
    // One packet a slot on average, on a link that carries one: a slot delivers unless it has none.
    let yaml = "radio: 802.15.4\nslots: 200s\nlinks: [{from: a, to: b}]
flows: [{source: a, destination: b, rate: 100/s, deadline: 10ms}]";
    let flow = &run(&parse(yaml).with_policy(PolicyName::FixedSchedule)).flows[0];
    assert!((flow.arrived as f64 - 20_000.0).abs() < 4.0 * 20_000_f64.sqrt());
    assert_frequency(flow.throughput, 1.0 - (-1.0_f64).exp(), 20_000);
}

#[test]
fn a_time_is_one_number_for_each_unit_and_is_exact() {
    let slots = |time: &str| {
        let summary = check("--set radio.slot=1ms", &format!("{DOOR}slots: {time}"))?;
        Ok::<_, String>(summary["slots"].as_u64().unwrap())
    };
    for (time, milliseconds) in [
        ("0.333h", 1_198_800),
        ("1.5 min", 90_000),
        ("1min 30s", 90_000),
        ("1m30s", 90_000),
        ("2 Days", 172_800_000),
        (".25s", 250),
        ("20000µs", 20),
        ("0.29999999999999993s", 300),
        ("999999999.999s", 999_999_999_999),
    ] {
        assert_eq!(slots(time), Ok(milliseconds), "{time}");
    }
    for time in [
        "1 5s",
        "5m",
        "1.2.3s",
        "1s 2",
        "2s 3s",
        "1ms 1s",
        "-1s",
        "5 parsecs",
        ".s",
    ] {
        let error = slots(time).expect_err(time);
        assert!(error.contains(":4:8: `slots` must be"), "{error}");
    }
    for time in [
        "18446744073709551615s 1000ms",
        "500years 40000days",
        &format!("1{:040}h", 0),
    ] {
        assert!(
            slots(time)
                .unwrap_err()
                .contains("over the limit of 584 years")
        );
    }
}

#[test]
fn a_unit_that_cannot_be_meant_is_refused_at_its_place() {
    for (old, new, cause) in [
        ("radio: 802.15.4", "", "needs a `radio`"),
        ("2/s", "2/m", "such as 2/s"),
        ("2/s", "1/3", "such as 2/s"),
        ("2/s", "-2/s", "such as 2/s"),
        ("2/s", "2/0s", "such as 2/s"),
        ("2/s", "inf/s", "such as 2/s"),
        ("2/s", "20%", "such as 2/s"),
        ("2/s", "1e7/s", "100000 packets per release"),
        ("2/s", "2/s, arrivals: binomial", "is Poisson traffic"),
        ("2/s", "2/s, weight: 50%", "no fraction"),
        ("0.999", "99.9", "needs its sign: 99.9%"),
        ("0.999", "101%", "limits of 0 and 1"),
        ("0.999", "nan%", "must be a number"),
    ] {
        let yaml = DOOR.replace("250ms", "25").replacen(old, new, 1);
        let error = check("", &yaml).expect_err(new);
        assert!(error.contains(":3:") && error.contains(cause), "{error}");
    }
    let periodic = DOOR.replace("rate: 2/s", "packets: 1");
    assert!(
        check("--set rate=1/s", &periodic)
            .unwrap_err()
            .contains("no flow has a `rate`")
    );
}

#[test]
fn generated_flows_keep_their_units() {
    let flags = "generate line --nodes 6 --sink 1 --reliability 90% --rate 6/min --deadline 30ms";
    assert!(pipe(flags, "").unwrap_err().contains("needs --radio"));
    let (yaml, _) = pipe(&format!("{flags} --radio 802.15.4"), "").unwrap();
    // Three slots reach three nodes.
    assert_eq!(
        yaml.matches("rate: 6/min, deadline: 30ms}").count(),
        3,
        "{yaml}"
    );
    let offered = check("", &yaml).unwrap()["offered_per_second"].as_f64();
    assert!((offered.unwrap() - 0.3).abs() < 1e-12);
}

#[test]
fn a_report_carries_the_scenario_s_warnings_and_each_is_printed_once() {
    let yaml = format!(
        "{}policy: q-csma\nslots: 100",
        DOOR.replace("250ms", "255ms")
    );
    let warning = "`deadline: 255ms` is rounded down to 25 × 10ms";
    let folder = Folder::with("door.yaml", &yaml);
    folder.write("study.yaml", "scenario: door.yaml\nseeds: 2");
    for command in [
        "run door.yaml",
        "compare door.yaml --policy q-csma",
        "sweep study.yaml --out out",
    ] {
        let output = folder.emu(command).arg("--json").output().unwrap();
        for stream in [output.stdout, output.stderr] {
            let count = String::from_utf8_lossy(&stream).matches(warning).count();
            assert_eq!(count, 1, "{command}");
        }
    }
    assert!(
        run(&parse(&yaml))
            .warnings
            .iter()
            .any(|given| given == warning)
    );
}

proptest! {
    #![proptest_config(cases(500))]

    #[test]
    fn any_text_as_a_time_or_rate_is_refused_or_reads_back_unchanged(
        value in "([0-9]{1,21}|[0-9]{1,2}|[0-9]?\\.[0-9]{0,21})[ /]?(s|ms|h|min|y|%|µs|e9)?( ?[0-9]{1,4}(ms|ns))?",
        place in prop::sample::select(&["2/s", "250ms", "0.999"][..]),
    ) {
        if let Ok(scenario) = emu::Scenario::from_yaml(&DOOR.replace(place, &value)) {
            prop_assert_eq!(parse(&scenario.to_yaml()), scenario);
        }
    }
}
