//! What `docs/results/tsch.md` says is on time on a stock TSCH radio.

use serde_json::Value;

use super::claim::{Case, number};
use super::page::Page;
use super::table::{Table, code_in, figures};

/// Planning a frame takes seconds, so `slotframe` is measured again only on these.
const PLANNED_AGAIN: [&str; 2] = ["fig5", "plant"];

pub fn table() -> Table {
    let [table] = Page::read("docs/results/tsch.md").tables_of_figures();
    table
}

fn on_time(report: &Value) -> [f64; 2] {
    [number(report, "/on_time"), 1.0]
}

/// The rows of the testbed are left out, since its scenarios are not shipped.
pub fn cases() -> Vec<Case> {
    let (table, mut cases) = (table(), Vec::new());
    table.assert_best_is_bold::<1>(2, 1);
    for (row, heading, cell) in table.cells(2) {
        let (name, policy) = (&row[0][..], code_in(heading));
        if name.starts_with("sensors-") || policy == "slotframe" && !PLANNED_AGAIN.contains(&name) {
            continue;
        }
        let (cells, length) = row[1].split_once(", ").unwrap();
        let command = format!(
            "run --engine direct --policy {policy} --set orchestra.cells={cells} --set orchestra.length={length}"
        );
        let [figure] = figures(cell);
        cases.push(
            Case::new(&format!("tsch/{name}"), command, 3).claiming(on_time, figure.range(3)),
        );
    }
    cases
}
