//! The page of a run on TSCH.

use std::collections::BTreeMap;

use serde_json::{Value, from_value};

use super::{data_of, list};
use crate::support::Folder;
use crate::tsch::reports::traces::BUSY;

/// A folder with the page of `scenario`, which replays all its 600 slots.
pub fn with_page(scenario: &str) -> Folder {
    let folder = Folder::with("net.yaml", scenario);
    folder.text("run net.yaml --engine direct --html page.html --replay-slots 600");
    folder
}

#[test]
fn the_replay_has_every_slot_of_every_radio_that_the_report_counts() {
    let data = data_of(&with_page(BUSY).path("page.html"));
    let mut counts = BTreeMap::new();
    for slot in list(&data["replay"]["slots"]) {
        let radios: Vec<(usize, String, u32, Value)> = from_value(slot["radios"].clone()).unwrap();
        for (node, what, ..) in radios {
            *counts.entry((node, what)).or_default() += 1;
        }
    }
    for (node, reported) in list(&data["report"]["nodes"]).iter().enumerate() {
        let count = |what: &str| {
            counts
                .get(&(node, what.to_owned()))
                .copied()
                .unwrap_or(0_u64)
        };
        let slots = |key: &str| reported["slots"][key].as_u64().unwrap();
        assert_eq!(count("unicast"), slots("unicasts_sent"));
        assert_eq!(
            count("decoded"),
            slots("unicasts_received") + slots("overheard")
        );
        assert_eq!(count("collision"), slots("collided"));
        assert_eq!(count("silence") + count("lost"), slots("idle"));
    }
}

#[test]
fn no_copy_stays_in_the_replay_beyond_its_deadline_or_its_node_s_queue() {
    let data = data_of(&with_page(BUSY).path("page.html"));
    let slots = list(&data["replay"]["slots"]);
    assert!(
        slots
            .iter()
            .any(|slot| slot["fates"].to_string().contains("copy"))
    );
    for slot in slots {
        let carried: Vec<(usize, u32, u32, u32)> = from_value(slot["carried"].clone()).unwrap();
        let mut held = [0; 4];
        for (node, _, age, count) in carried {
            held[node] += count;
            assert!(age < 30 && held[node] <= 3, "{slot}");
        }
    }
}
