//! A page of the manual, and the parts of it that tests read.

use std::fs;

use super::table::Table;
use crate::support::in_checkout;

pub struct Page {
    /// From the root of the checkout.
    pub path: String,
    pub text: String,
}

impl Page {
    pub fn read(path: &str) -> Self {
        let text = fs::read_to_string(in_checkout(path)).unwrap();
        let path = path.to_owned();
        Self { path, text }
    }

    /// Every page under `docs`, the README and the guide for contributors.
    pub fn all() -> Vec<Self> {
        let mut paths = files_under("docs");
        paths.retain(|path| path.ends_with(".md"));
        paths.extend(["README.md", "CONTRIBUTING.md"].map(str::to_owned));
        paths.iter().map(|path| Self::read(path)).collect()
    }

    /// The lines outside code blocks.
    pub fn prose(&self) -> impl Iterator<Item = &str> {
        let mut is_code = false;
        self.text.lines().filter(move |line| {
            let is_fence = line.starts_with("```");
            is_code ^= is_fence;
            !is_code && !is_fence
        })
    }

    /// The lines of the code blocks whose language is one of `languages`.
    pub fn code(&self, languages: &[&str]) -> String {
        let (mut code, mut language) = (String::new(), None);
        for line in self.text.lines() {
            if let Some(named) = line.strip_prefix("```") {
                language = language.is_none().then_some(named);
            } else if language.is_some_and(|language| languages.contains(&language)) {
                code.extend([line, "\n"]);
            }
        }
        code
    }

    /// The tables in which some cell opens with a number. There must be exactly `N`, so that a new
    /// one cannot go unchecked.
    #[track_caller]
    pub fn tables_of_figures<const N: usize>(&self) -> [Table; N] {
        let lines = Vec::from_iter(self.text.lines());
        let blocks = lines.split(|line| !line.starts_with('|'));
        let tables = blocks.filter(|block| !block.is_empty()).map(Table::parse);
        let tables = Vec::from_iter(tables.filter(Table::has_figures));
        let count = tables.len();
        (tables.try_into())
            .unwrap_or_else(|_| panic!("{} has {count} tables of figures, not {N}", self.path))
    }

    /// The number in `figure`, such as 0.006 for `0.6%`, which the page's prose must state.
    #[track_caller]
    pub fn stated(&self, figure: &str) -> f64 {
        let prose = self.text.lines().filter(|line| !line.starts_with('|'));
        let mut words = prose.flat_map(|line| line.split([' ', '(']));
        let is_stated =
            words.any(|word| word.trim_end_matches(['.', ',', ';', ':', ')']) == figure);
        assert!(is_stated, "{} no longer says {figure}", self.path);
        match figure.strip_suffix('%') {
            Some(percent) => percent.parse::<f64>().unwrap() / 100.0,
            None => figure.parse().unwrap(),
        }
    }

    /// Whether a link can end in `#anchor`, by GitHub's rule for headings.
    pub fn has_anchor(&self, anchor: &str) -> bool {
        let mut headings = self.prose().filter(|line| line.starts_with('#'));
        headings.any(|heading| {
            let mut words = heading.trim_start_matches(['#', ' ']).to_lowercase();
            words.retain(|letter| letter.is_alphanumeric() || " -_".contains(letter));
            words.replace(' ', "-") == anchor
        })
    }
}

/// The files in a folder of the checkout and in its subfolders, as sorted paths from the root.
pub fn files_under(folder: &str) -> Vec<String> {
    let mut paths = Vec::new();
    for entry in fs::read_dir(in_checkout(folder)).unwrap() {
        let path = format!("{folder}/{}", entry.unwrap().file_name().display());
        if in_checkout(&path).is_dir() {
            paths.extend(files_under(&path));
        } else {
            paths.push(path);
        }
    }
    paths.sort();
    paths
}
