//! Links between the pages, and the paths by which the code and the pages name each other.

use std::fs;

use super::page::{Page, files_under};
use crate::support::in_checkout;

/// The targets of a page's links and pictures, other than those on the web.
fn links(page: &Page) -> impl Iterator<Item = &str> {
    let targets = page.prose().flat_map(|line| line.split("](").skip(1));
    let targets = targets.map(|rest| rest.split(')').next().unwrap());
    targets.filter(|target| !target.starts_with("https://"))
}

/// The file that a link names, from the root of the checkout, unless it leads out of the checkout.
fn target_file(page: &Page, link: &str) -> Option<String> {
    let file = link.split('#').next().unwrap();
    let mut parts = Vec::from_iter(page.path.split('/'));
    if !file.is_empty() {
        parts.pop();
        for part in file.split('/') {
            match part {
                ".." => _ = parts.pop()?,
                _ => parts.push(part),
            }
        }
    }
    Some(parts.join("/"))
}

fn broken_links(page: &Page) -> Vec<&str> {
    let leads_somewhere = |link: &str| {
        target_file(page, link).is_some_and(|file| {
            let anchor = link.split_once('#').map(|(_, anchor)| anchor);
            in_checkout(&file).exists()
                && anchor.is_none_or(|anchor| Page::read(&file).has_anchor(anchor))
        })
    };
    links(page).filter(|link| !leads_somewhere(link)).collect()
}

#[test]
fn links_lead_to_files_and_headings_that_exist() {
    for page in Page::all() {
        assert_eq!(broken_links(&page), [""; 0], "in {}", page.path);
    }
}

#[test]
fn a_missing_file_or_heading_is_found() {
    let sound = ["../reference/model.md#a-slot", "#tutorial", "../../LICENSE"];
    let broken = [
        "model.md",
        "../reference/model.md#a-minute",
        "#a-slot",
        "../figures/none.svg",
        "../../../README.md",
    ];
    let all = sound.iter().chain(&broken);
    let page = Page {
        path: "docs/guide/tutorial.md".to_owned(),
        text: all.map(|link| format!("[text]({link}) ")).collect(),
    };
    assert_eq!(broken_links(&page), broken);
}

#[test]
fn a_comment_in_a_code_block_is_no_heading() {
    let page = Page {
        path: String::new(),
        text: "```sh\n# comment\n```\n## 1. Is `it` so?\n".to_owned(),
    };
    assert!(page.has_anchor("1-is-it-so") && !page.has_anchor("comment"));
}

#[test]
fn the_index_lists_every_page() {
    let index = Page::read("docs/README.md");
    let listed = Vec::from_iter(links(&index).filter_map(|link| target_file(&index, link)));
    for page in Page::all() {
        let is_index = page.path.ends_with("README.md");
        assert!(is_index || listed.contains(&page.path), "{}", page.path);
    }
}

/// The words of a text that are paths into one of `folders`.
fn paths_in<'a>(text: &'a str, folders: &'a [&str]) -> impl Iterator<Item = &'a str> {
    let words = text.split(|sign: char| !sign.is_alphanumeric() && !"/._-*".contains(sign));
    let words = words.map(|word| word.trim_end_matches('.'));
    words.filter(|word| !word.contains('*') && folders.iter().any(|name| word.starts_with(name)))
}

#[test]
fn the_pages_that_the_code_names_exist() {
    for file in ["src", "examples", "experiments", "topologies"]
        .into_iter()
        .flat_map(files_under)
    {
        let bytes = fs::read(in_checkout(&file)).unwrap();
        for path in paths_in(&String::from_utf8_lossy(&bytes), &["docs/"]) {
            assert!(in_checkout(path).exists(), "{file} names {path}");
        }
    }
}

#[test]
fn the_files_that_the_pages_name_exist() {
    let folders = ["src/", "tests/", "examples/", "experiments/", "topologies/"];
    for page in Page::all() {
        for path in paths_in(&page.text, &folders) {
            assert!(in_checkout(path).exists(), "{} names {path}", page.path);
        }
    }
}
