//! What `docs/results/schedules.md` says that the central schedules reach.

use super::claim::{Case, fraction_of_best_utility, fraction_of_optimum, number};
use super::page::Page;
use super::table::{code_in, figures};
use crate::support::TESTBED;

pub fn cases() -> Vec<Case> {
    let (page, mut cases) = (Page::read("docs/results/schedules.md"), Vec::new());
    let [at_scale_1] = page.tables_of_figures();
    for (row, network, cell) in at_scale_1.cells(1) {
        let command = format!(
            "compare --scale 1 --slots 20000 --policy {}",
            code_in(&row[0])
        );
        let [figure] = figures(cell);
        let case = Case::new(network, command, 1).claiming(fraction_of_optimum, figure.range(2));
        cases.push(case);
    }
    for (networks, ends) in [
        (
            &["fig3", "fig5", "grid-heavy", TESTBED][..],
            ["0.75", "0.94"],
        ),
        (&["mesh-two-hop", "mesh-heavy"], ["0.34", "0.39"]),
    ] {
        let [least, most] = ends.map(|end| page.stated(end));
        for network in networks {
            let command = "compare --policy slotframe --set objective=max-min".to_owned();
            let case = Case::new(network, command, 1);
            cases.push(case.claiming(fraction_of_best_utility, least - 0.005..=most + 0.005));
        }
    }
    for (cells, figure) in [(64, "0.99"), (32, "0.96")] {
        let command = format!(
            "run --policy slotframe --set slotframe.forwarding=fifo --set slotframe.cells={cells}"
        );
        let (case, stated) = (Case::new("tsch/plant", command, 1), page.stated(figure));
        cases.push(case.claiming(
            |report| [number(report, "/on_time"), 1.0],
            stated - 0.005..=stated + 0.005,
        ));
    }
    cases
}
