//! `emu trace`. Most answers are checked on a stored trace of format 1, which every later release
//! must still read: do not write it again.

use proptest::prelude::*;
use serde_json::{Value, json};

use crate::support::{Folder, cases, gzip};

const STORED: &str = include_str!("../../fixtures/format-1.jsonl");

fn stored() -> Folder {
    Folder::with("t", STORED)
}

fn column(list: &Value, key: &str) -> Value {
    list.as_array()
        .unwrap()
        .iter()
        .map(|item| item[key].clone())
        .collect()
}

#[test]
fn the_summary_has_the_totals_that_the_run_reported() {
    let summary = stored().json("trace t");
    let flow = json!({"source": "a", "destination": "c",
        "arrived": 8, "delivered": 1, "expired": 5, "dropped": 1, "in_flight": 1});
    assert_eq!(summary["flows"], json!([flow]));
    assert_eq!(column(&summary["links"], "share"), json!([0.6875, 0.5625]));
    assert_eq!(column(&summary["links"], "successes"), json!([3, 2]));
    assert_eq!(
        [&summary["weighted_throughput"], &summary["collisions"]],
        [0.125, 2.0]
    );
    assert_eq!([&summary["limits"], &summary["warnings"]], [&json!([]); 2]);
    assert!(stored().text("trace t").contains("--packet 0:2:0"));
}

#[test]
fn a_journey_shows_each_step_with_its_table_entry_and_how_it_ended() {
    let folder = stored();
    let journey = folder.json("trace t --packet 0:2:0");
    let steps = json!([
        "arrived",
        "decision",
        "attempt",
        "decision",
        "attempt",
        "delivered"
    ]);
    assert_eq!(column(&journey["events"], "event"), steps);
    assert_eq!(
        column(&journey["events"], "actor"),
        json!(["a", "a", "a->b", "b", "b->c", "c"])
    );
    assert_eq!(
        column(&journey["events"][3]["choices"], "link"),
        json!(["b->c"])
    );
    assert!(
        folder
            .text("trace t --packet 0:2:0")
            .contains("hands 0:2:0 to b->c (table: value ")
    );
    for (packet, outcome) in [
        ("2:0", "delivered"),
        ("0:1", "expired"),
        ("4:0", "dropped"),
        ("6:0", "in-flight"),
    ] {
        assert_eq!(
            folder.json(&format!("trace t --packet 0:{packet}"))["outcome"],
            outcome
        );
    }
    let from_warmup = folder.text("trace t --packet 0:-1:0");
    assert!(from_warmup.contains("only slots 0 to 7 were recorded, so steps may be missing"));
    folder.fails(
        "trace t --packet 0:3:0",
        2,
        "packet 0:3:0 is not in the trace",
    );
    folder.fails("trace t --packet 1:0:0", 2, "there is no flow 1");
    folder.fails("trace t --packet 12", 2, "FLOW:SLOT:SERIAL");
}

#[test]
fn a_slot_shows_the_counters_in_order_who_heard_whom_and_who_won() {
    let folder = stored();
    let slot = folder.json("trace t --slot 3");
    assert_eq!(
        column(&slot["subchannels"], "holders"),
        json!([["b->c"], ["b->c", "a->b"]])
    );
    let [clean, missed] =
        [0, 1].map(|number| &slot["subchannels"][number]["rounds"][0]["contenders"]);
    assert_eq!(column(clean, "link"), json!(["b->c", "a->b"]));
    assert_eq!(column(clean, "sounded"), json!([true, false]));
    assert_eq!(column(clean, "heard"), json!([[], ["b->c"]]));
    assert_eq!(column(missed, "missed"), json!([[], ["b->c"]]));
    assert!(
        folder
            .text("trace t --slot 5")
            .contains("b->c sends 0:4:0: collision")
    );
    folder.fails("trace t --slot -1", 2, "only slots 0 to 7 were recorded");
    folder.fails("trace t --slot 8", 2, "the run had only slots -2 to 7");
}

#[test]
fn a_mini_slot_of_bids_is_one_round_that_shows_who_gave_way_and_who_was_blocked() {
    let scenario = "policy: auction\nslots: 20\nwarmup: 200\nradio: ofdm
links: [{from: a, to: z}, {from: b, to: z}, {from: c, to: z}]
flows: [{source: a, destination: z, rate: 1, deadline: 1}, {source: b, destination: z, rate: 1, deadline: 1},
        {source: c, destination: z, rate: 1, deadline: 1, weight: 0.1}]";
    let folder = Folder::with("s.yaml", scenario);
    folder.text("run s.yaml --trace t");
    let mut ties = 0;
    for slot in 0..20 {
        let answer = folder.json(&format!("trace t --slot {slot}"));
        let subchannel = &answer["subchannels"][0];
        assert_eq!(subchannel["rounds"].as_array().unwrap().len(), 1);
        let contenders = subchannel["rounds"][0]["contenders"].as_array().unwrap();
        assert_eq!(
            (contenders.len(), &contenders[2]["link"]),
            (3, &json!("c->z"))
        );
        let holds = |link: &&Value| link["sounded"] == true && link["gave_way"].is_null();
        let holders = Vec::from_iter(contenders.iter().filter(holds).map(|link| &link["link"]));
        assert_eq!(json!(holders), subchannel["holders"]);
        ties += contenders
            .iter()
            .filter(|link| link["gave_way"].is_number())
            .count();
    }
    assert!(ties > 0);
}

#[test]
fn an_actor_s_view_holds_what_it_did_and_what_reached_it() {
    let folder = stored();
    let view = folder.json("trace t --actor c --slots 1..7");
    assert_eq!(
        column(&view["events"], "event"),
        json!(["attempt", "message", "delivered"])
    );
    assert_eq!(
        view["counts"]["delivered"],
        json!({"own": 1, "incoming": 0})
    );
    assert_eq!(view["counts"]["attempt"], json!({"own": 0, "incoming": 1}));
    let first = folder.json("trace t --actor c --slots 1..7 --limit 1");
    assert_eq!(
        (&first["counts"], &first["left_out"]),
        (&view["counts"], &json!(2))
    );
    assert!(folder.text("trace t --actor a->b").contains("planning 199"));
    folder.fails("trace t --actor a->c", 2, "unknown node or link");
}

#[test]
fn losses_are_told_by_place_and_by_the_last_failure() {
    let losses = stored().json("trace t --expired");
    let places = &losses["places"];
    assert_eq!(
        column(places, "cause"),
        json!(["no-subchannel", "lost", "receiver-down", "crash"])
    );
    assert_eq!(column(places, "packets"), json!([2, 2, 1, 1]));
    assert_eq!(column(places, "node"), json!(["a", "a", "a", "b"]));
    let spent =
        json!({"waiting": 7, "no-subchannel": 4, "lost": 2, "collision": 1, "receiver-down": 1});
    assert_eq!(losses["slots_spent"], spent);
    // The packet that expires in slot 1 was born before the trace begins.
    let early = stored().json("trace t --expired --slots ..1");
    assert_eq!(column(&early["places"], "cause"), json!(["unknown"]));
}

#[test]
fn a_filtered_trace_gives_the_whole_trace_s_answer_or_says_what_it_lacks() {
    let header: Value = serde_json::from_str(STORED.lines().next().unwrap()).unwrap();
    let folder = Folder::with("s.yaml", header["scenario"].as_str().unwrap());
    let run = |flags: &str| folder.text(&format!("run s.yaml --slots 60 --trace t {flags}"));
    run("--trace-events all");
    let trace = folder.lines("t");
    let delivery = trace
        .iter()
        .rfind(|event| event["event"] == "delivered")
        .unwrap();
    let packet = format!("--packet {}", delivery["packet"].as_str().unwrap());
    let questions = [
        "",
        &packet,
        "--slot 30",
        "--actor b",
        "--actor a->b",
        "--expired",
    ];
    let without_recording = |mut answer: Value| {
        let object = answer.as_object_mut().unwrap();
        if object.remove("recorded").is_some() {
            object.remove("events");
        }
        answer
    };
    let whole =
        questions.map(|question| without_recording(folder.json(&format!("trace t {question}"))));
    let kinds =
        "packets contention messages arrived,expired delivered,attempt counter,won tone,decision";
    let kinds = kinds
        .split(' ')
        .map(|kinds| format!("--trace-events {kinds}"));
    let others = [
        "slots 25..35",
        "slots ..-1",
        "slots 40..",
        "actor a",
        "actor c",
        "actor b->c",
    ];
    for flags in kinds.chain(others.map(|limit| format!("--trace-events all --trace-{limit}"))) {
        run(&flags);
        for (question, whole) in questions.iter().zip(&whole) {
            let output = folder
                .emu(&format!("trace t {question} --json"))
                .output()
                .unwrap();
            if output.status.success() {
                let answer = without_recording(serde_json::from_slice(&output.stdout).unwrap());
                assert!(
                    answer == *whole || answer["limits"] != json!([]),
                    "{flags}, {question}"
                );
            } else {
                let message = String::from_utf8_lossy(&output.stderr);
                assert!(
                    message.contains("recorded"),
                    "{flags}, {question}: {message}"
                );
            }
        }
    }
    run("--trace-actor c");
    let flow = &folder.json("trace t")["flows"][0];
    assert_eq!(flow["delivered"], whole[0]["flows"][0]["delivered"]);
    assert!(
        ["arrived", "expired", "in_flight"]
            .iter()
            .all(|key| flow[key].is_null())
    );
}

#[test]
fn gzip_pipes_and_windows_text_read_like_the_plain_file() {
    let folder = stored();
    let plain = folder.text("trace t");
    let (front, back) = STORED.split_at(STORED.len() / 2);
    let windows = format!("\u{feff}{}\r\n", STORED.replace('\n', "\r\n"));
    let variants = [
        gzip(STORED),
        [gzip(front), gzip(back)].concat(),
        windows.into(),
        STORED.trim_end().into(),
    ];
    for bytes in variants {
        folder
            .emu("trace -")
            .write_stdin(bytes)
            .assert()
            .success()
            .stdout(plain.clone())
            .stderr("");
    }
}

#[test]
fn a_cut_off_trace_is_read_with_a_warning_and_claims_no_totals() {
    let (folder, packed) = (stored(), gzip(STORED));
    let in_slot_5 = STORED.find("\"collision\"").unwrap();
    for bytes in [
        &STORED.as_bytes()[..in_slot_5],
        &packed[..packed.len() * 4 / 5],
    ] {
        folder.write("cut", bytes);
        for question in ["", "--slot 0", "--packet 0:0:0", "--actor a", "--expired"] {
            let run = folder
                .emu(&format!("trace cut {question}"))
                .assert()
                .success();
            let warning = String::from_utf8_lossy(&run.get_output().stderr);
            assert!(
                warning.starts_with("warning: the trace is cut off in slot"),
                "{warning}"
            );
        }
        let summary = folder.json("trace cut");
        assert!(
            summary["weighted_throughput"].is_null() && summary["flows"][0]["in_flight"].is_null()
        );
    }
    folder.write("cut", &STORED[..in_slot_5]);
    assert!(folder.json("trace cut --packet 0:5:0")["outcome"].is_null());
    assert!(
        folder
            .text("trace cut --slot 5")
            .contains("cut off within this slot")
    );
    folder.fails("trace cut --slot 6", 2, "the trace ends before slot 6");
}

#[test]
fn a_trace_that_lost_lines_or_has_more_after_it_is_flagged() {
    let kept = STORED
        .lines()
        .filter(|line| !line.contains("\"event\":\"expired\""));
    let folder = Folder::with("edited", kept.collect::<Vec<_>>().join("\n"));
    let summary = folder.json("trace edited");
    assert!(
        summary["warnings"][0]
            .as_str()
            .unwrap()
            .contains("wrote 168 events, and it holds 162")
    );
    assert!(summary["flows"][0]["in_flight"].is_null());
    folder.write("twice", STORED.repeat(2));
    assert!(
        folder.json("trace twice")["warnings"][0]
            .as_str()
            .unwrap()
            .contains("more text follows")
    );
}

#[test]
fn keys_and_kinds_from_later_releases_are_tolerated_and_other_files_are_refused() {
    let later = STORED
        .replace("\"event\":\"up\"", "\"event\":\"reboot\"")
        .replace("\"phase\"", "\"new\":[1],\"phase\"");
    let folder = Folder::with("t", later);
    assert_eq!(
        folder.json("trace t")["flows"],
        stored().json("trace t")["flows"]
    );
    for (contents, cause) in [
        (String::new(), "t: the file is empty"),
        ("scale: 4\n".into(), "this is not a trace"),
        ("{\n  \"format\": 1\n}\n".into(), "this is not a trace"),
        (STORED[..40].into(), "cut off within its first line"),
        (
            STORED.split_once('\n').unwrap().1.into(),
            "lacks its first line",
        ),
        (
            STORED.replacen("\"format\":1", "\"format\":2", 1),
            "has format 2",
        ),
        (STORED.replacen('\n', "\n{\"event\"\n", 1), "t: line 2: "),
    ] {
        folder.write("t", contents);
        folder.fails("trace t", 2, cause);
    }
    folder.fails("trace missing", 2, "missing: ");
}

proptest! {
    #![proptest_config(cases(60))]

    #[test]
    fn no_number_in_a_trace_makes_the_reader_panic(
        start in prop_oneof![0..400_usize, 0..STORED.len() - 20],
        number in prop::sample::select(&["0", "-1", "4294967295", "9223372036854775807", "-9223372036854775808", "1e999"][..]),
    ) {
        let first = start + STORED[start..].find(|c: char| c.is_ascii_digit()).unwrap();
        let rest = STORED[first..].trim_start_matches(|c: char| c.is_ascii_digit());
        let folder = Folder::with("t", format!("{}{number}{rest}", &STORED[..first]));
        for question in ["", "--slot 3", "--packet 0:2:0", "--actor a->b", "--expired --slots .."] {
            let status = folder.emu(&format!("trace t {question}")).output().unwrap().status;
            prop_assert!(matches!(status.code(), Some(0 | 2)), "{}", question);
        }
    }
}
