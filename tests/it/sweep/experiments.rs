//! The campaigns and scripts in `experiments/`, cut down to a few slots.

use std::fs;

use super::labels;
use crate::support::{Folder, in_checkout};

const BRIEF: [&str; 5] = [
    "slots: 5",
    "warmup: 0",
    "planning_rounds: 5",
    "slotframe.effort: 0.01",
    "fixed_schedule.effort: 0.01",
];

fn brief_experiments() -> Folder {
    let folder = Folder::empty();
    folder.copy("topologies", "topologies");
    folder.copy("experiments", "experiments");
    let entries = ["experiments", "experiments/radios", "experiments/tsch"]
        .map(|name| fs::read_dir(folder.path(name)));
    for entry in entries.into_iter().flat_map(Result::unwrap) {
        let path = entry.unwrap().path();
        if path.is_file() {
            let text = fs::read_to_string(&path).unwrap();
            let text = match text.split_once("\nseeds:") {
                Some((kept, _)) => format!("{kept}\n{}\n", BRIEF.join("\n")),
                None => text.replace(
                    r#""seeds: 5" "slots: 5000""#,
                    &format!("'{}'", BRIEF.join("' '")),
                ),
            };
            // The sensors are so slow that five slots would have no packet to plot.
            let has_slow_sensors = path.parent().unwrap().ends_with("tsch");
            let slots = if has_slow_sensors {
                "slots: 200\n"
            } else {
                "slots: 5\n"
            };
            fs::write(path, text.replace("slots: 5\n", slots)).unwrap();
        }
    }
    folder
}

#[test]
#[ignore = "slow"]
fn the_campaigns_of_the_auction_and_the_radios_run() {
    let script = "for file in experiments/auction-*.yaml; do emu sweep $file --out $file.out; done
                  sh experiments/family.sh; sh experiments/radios.sh";
    brief_experiments().shell(script).assert().success();
}

#[test]
#[ignore = "needs jq"]
fn a_tsch_family_has_thirty_scenarios_on_which_the_baselines_run() {
    let script = "sh experiments/tsch/family.sh family; ls family | wc -l
                  for file in family/*; do emu check $file >/dev/null; done
                  sed 's/^slots: .*/slots: 3000\\nwarmup: 3000\\nslotframe: {effort: 0.01}/' family/line-periodic.yaml >line.yaml
                  LENGTHS='3, 47' sh experiments/tsch/baselines.sh baselines line.yaml";
    let output = brief_experiments().shell(script).output().unwrap();
    let printed = String::from_utf8(output.stdout).unwrap();
    let [count, _, row] = Vec::from_iter(printed.lines())[..] else {
        panic!("{printed}");
    };
    let cells = Vec::from_iter(row.split(','));
    assert_eq!((count.trim(), cells[0], cells[5]), ("30", "line", "3"));
    assert!(
        cells[1..4]
            .iter()
            .all(|cell| cell.parse::<f64>().unwrap() > 0.3),
        "{row}"
    );
}

#[test]
fn the_figures_script_makes_every_figure_in_the_manual() {
    let folder = brief_experiments();
    folder
        .shell("EMU=emu sh experiments/figures.sh")
        .assert()
        .success();
    let committed = fs::read_dir(in_checkout("docs/figures")).unwrap();
    let committed = committed.map(|entry| entry.unwrap().file_name().into_string().unwrap());
    let committed = Vec::from_iter(committed.filter(|name| name.ends_with(".svg")));
    assert!(committed.len() >= 5);
    for name in committed {
        let title = &labels(&folder.read_text(&format!("docs/figures/{name}")))[0];
        assert!(
            name == "headline.svg" || name.starts_with("tsch-") || title.contains("reconstruction"),
            "{name}"
        );
    }
}
