//! The README's sample output and its table, and the version that the project gives itself.

use super::auction_page::Tables;
use super::page::Page;
use super::table::{code_in, figures};
use crate::support::{run, shipped};

#[test]
fn it_shows_the_real_output() {
    let output = run(&shipped("fig5")).to_string();
    assert_eq!(Page::read("README.md").code(&["text"]), output);
}

#[test]
fn its_tsch_table_is_a_part_of_the_one_that_is_measured() {
    let [table, _] = Page::read("README.md").tables_of_figures();
    let measured = super::tsch_page::table();
    for row in &table.rows {
        let name = code_in(&row[0]);
        let original = measured.rows.iter().find(|row| row[0] == name).unwrap();
        assert_eq!(row[1..], original[2..], "{name}");
    }
}

#[test]
fn its_other_table_is_a_part_of_the_one_that_is_measured() {
    let [_, table] = Page::read("README.md").tables_of_figures();
    table.assert_best_is_bold::<2>(1, 2);
    let measured = Tables::read().baselines;
    let values = |cell| figures::<2>(cell).map(|figure| figure.value);
    for (row, heading, cell) in table.cells(1) {
        let networks = [
            ("fig5", "fig5"),
            ("grid", "grid-heavy"),
            ("mesh", "mesh-heavy"),
        ];
        let network = networks.iter().find(|(word, _)| row[0].contains(word));
        let place = (network.unwrap().1, code_in(heading));
        let mut cells = measured.cells(1);
        let original = cells.find(|(row, heading, _)| (row[0].as_str(), code_in(heading)) == place);
        assert_eq!(values(cell), values(original.unwrap().2), "{place:?}");
    }
}

#[test]
fn the_citation_and_the_upgrade_notes_give_this_version() {
    let version = env!("CARGO_PKG_VERSION");
    let citation = Page::read("CITATION.cff").text;
    assert!(citation.contains(&format!("\nversion: {version}\n")));
    let notes = Page::read("docs/reference/upgrading.md").text;
    assert!(notes.contains(&format!("This is version {version}.")));
}
