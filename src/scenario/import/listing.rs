//! A file's links as it lists them, before any is merged or left out: a row for each link, a column for each attribute.

use std::cell::RefCell;
use std::collections::{HashMap, HashSet};

use super::meaning::{Meaning, words};
use super::number::Number;
use crate::scenario::input::limits::{COLUMNS, IMPORT_ROWS, IMPORT_VALUES, NODES};
use crate::scenario::input::{Problem, check_name, counted, plain_spelling, quoted};

/// What a file says about the way back along a link.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Direction {
    /// There is no way back, unless it is listed too.
    OneWay,
    /// The link is undirected.
    BothWays,
    /// The way back has the same quality, unless it is listed too.
    Mirrored,
    /// The file does not say.
    Unstated,
}

/// One listed link.
#[derive(Clone, Debug)]
pub struct Row {
    /// The byte offset of the link in the file.
    pub offset: usize,
    pub from: Box<str>,
    pub to: Box<str>,
    pub direction: Direction,
    /// Its reliability on each channel, if those are kept apart.
    pub channels: Vec<f64>,
    /// Its attributes, each with its column.
    cells: Vec<(usize, Box<str>)>,
}

/// The links of a file, with their attributes as text.
#[derive(Debug, Default)]
pub struct Listing {
    /// The format as messages name it, such as "an edge list".
    pub format: &'static str,
    /// The attributes' names; in a table without a header, their numbers.
    pub columns: Vec<String>,
    pub rows: Vec<Row>,
    /// The nodes that the file lists apart from its links.
    pub nodes: HashSet<Box<str>>,
    /// The other names that the file has for nodes, each with the name in use.
    pub aliases: HashMap<Box<str>, Box<str>>,
    /// Whether it is a table, whose repeated rows are measurements.
    pub is_table: bool,
    /// The column that the format reserves for quality, and its meaning if that is known.
    pub quality: Option<(&'static str, Option<Meaning>)>,
    /// The name that the file gives to its measure of quality.
    pub metric: Option<String>,
    pub notes: Vec<String>,
    /// Whether a few bad values are left out, and not refused. It suits graphs that a program builds from many nodes' reports.
    pub tolerates_bad_values: bool,
    /// Why each unreadable record was left out.
    pub skipped: RefCell<Vec<Problem>>,
    column_by_name: HashMap<String, usize>,
    cell_count: usize,
    bad_links: usize,
}

impl Listing {
    pub fn new(format: &'static str) -> Self {
        Self {
            format,
            ..Self::default()
        }
    }

    /// Adds a link, whose attributes then follow through [`Self::add_attribute`].
    pub fn add_link(
        &mut self,
        offset: usize,
        from: &str,
        to: &str,
        direction: Direction,
    ) -> Result<(), Problem> {
        let valid = check_name(from)
            .and(check_name(to))
            .and(IMPORT_ROWS.check(self.rows.len() + 1));
        valid.map_err(|cause| Problem::at(offset, cause))?;
        self.rows.push(Row {
            offset,
            from: from.into(),
            to: to.into(),
            direction,
            channels: Vec::new(),
            cells: Vec::new(),
        });
        Ok(())
    }

    /// Gives the latest link an attribute.
    pub fn add_attribute(&mut self, name: &str, value: &str) -> Result<(), Problem> {
        let column = self.column_by_name.get(name).copied().unwrap_or_else(|| {
            self.column_by_name
                .insert(name.to_owned(), self.columns.len());
            self.columns.push(name.to_owned());
            self.columns.len() - 1
        });
        self.cell_count += 1;
        COLUMNS.check(self.columns.len())?;
        IMPORT_VALUES.check(self.cell_count)?;
        if let Some(row) = self.rows.last_mut() {
            // No number needs more than 80 bytes, and a long GraphML default would be stored for every link.
            let value = value.trim();
            row.cells
                .push((column, value[..value.floor_char_boundary(80)].into()));
        }
        Ok(())
    }

    /// Adds a node that the file lists. A second with the same id is left out.
    pub fn add_node(&mut self, offset: usize, name: &str) -> Result<(), Problem> {
        NODES.check(self.nodes.len() + 1)?;
        if !self.nodes.insert(name.into()) {
            let cause = format!("two nodes have the id {}", quoted(name));
            self.skipped.get_mut().push(Problem::at(offset, cause));
        }
        Ok(())
    }

    /// Leaves out a link's record if it is bad. Refuses the file once most of its `records` are.
    pub fn skip_if_bad<T>(
        &mut self,
        record: Result<T, Problem>,
        records: usize,
    ) -> Result<Option<T>, Problem> {
        let problem = match record {
            Ok(record) => return Ok(Some(record)),
            Err(problem) => problem,
        };
        self.bad_links += 1;
        if 2 * self.bad_links > records {
            return Err(problem);
        }
        self.skipped.get_mut().push(problem);
        Ok(None)
    }

    /// Makes every row one-way, and adds its reverse after them all.
    pub fn add_reverse_rows(&mut self) {
        for position in 0..self.rows.len() {
            self.rows[position].direction = Direction::OneWay;
            let mut reverse = self.rows[position].clone();
            std::mem::swap(&mut reverse.from, &mut reverse.to);
            self.rows.push(reverse);
        }
    }

    /// The column with the first of these names that any has, as in `Channel` or `channel_id`.
    pub fn column_named(&self, names: &[&str]) -> Option<usize> {
        let is_named = |column: &str, name: &str| match &words(column)[..] {
            [word] => word == name,
            [word, suffix] => {
                word == name && ["id", "no", "num", "number", "mhz"].contains(&suffix.as_str())
            }
            _ => false,
        };
        names.iter().find_map(|name| {
            self.columns
                .iter()
                .position(|column| is_named(column, name))
        })
    }

    /// The columns that have a number in one of the first rows.
    pub fn numeric_columns(&self) -> Vec<usize> {
        let is_numeric = |&column: &usize| {
            let mut rows = self.rows.iter().take(1000);
            rows.any(|row| row.cell(column).map_or(true, Number::is_number))
        };
        (0..self.columns.len()).filter(is_numeric).collect()
    }

    /// Whether some link has several rows.
    pub fn has_repeats(&self) -> bool {
        let mut seen = HashSet::new();
        self.rows
            .iter()
            .any(|row| !seen.insert((&row.from, &row.to)))
    }

    /// Gives every node a new name, and keeps the old one as an alias.
    pub fn rename(&mut self, new_name: impl Fn(&str) -> String) {
        for name in self.aliases.values_mut() {
            *name = new_name(name).into();
        }
        for name in self.rows.iter_mut().flat_map(Row::ends_mut) {
            let old = std::mem::replace(name, new_name(name).into());
            if old != *name {
                self.aliases.insert(old, name.clone());
            }
        }
        self.nodes = HashSet::from_iter(self.nodes.iter().map(|name| new_name(name).into()));
    }

    /// Gives every node its plain spelling, and says so, if some node is spelt in two ways or the ids are numbers written as floats.
    pub fn unify_spellings(&mut self) -> Option<String> {
        let mut seen = HashMap::new();
        let mut listed = Vec::from_iter(&self.nodes);
        listed.sort_unstable();
        let ends = || self.rows.iter().flat_map(|row| [&row.from, &row.to]);
        let twice = ends().chain(listed).find_map(|name| {
            let other = seen.insert(plain_spelling(name), name)?;
            (other != name).then(|| same_node_note(other, name))
        });
        let note = twice.or_else(|| {
            let float = ends().find(|name| plain_spelling(name) != ***name)?;
            let are_whole = seen.keys().all(|plain| plain.parse::<i128>().is_ok());
            let plain = quoted(&plain_spelling(float));
            are_whole.then(|| {
                format!(
                    "took {} for the node {plain}, and likewise all ids",
                    quoted(float)
                )
            })
        })?;
        self.rename(plain_spelling);
        Some(note)
    }
}

/// Adds a note such as "left out 2 links" followed by `reason`, unless the count is 0.
pub fn note_left_out(notes: &mut Vec<String>, count: usize, noun: &str, reason: &str) {
    if count > 0 {
        notes.push(format!("left out {}{reason}", counted(count, noun)));
    }
}

/// The note that two spellings were taken for one node.
pub fn same_node_note(one: &str, other: &str) -> String {
    format!(
        "took {} and {} for one node, and likewise all ids that differ only in how a whole number is written or in Unicode normalization",
        quoted(one),
        quoted(other)
    )
}

impl Row {
    /// The names of its two ends, for renaming.
    pub fn ends_mut(&mut self) -> [&mut Box<str>; 2] {
        [&mut self.from, &mut self.to]
    }

    /// The text in a column, which is empty if the link lacks that attribute.
    pub fn cell(&self, column: usize) -> Result<&str, String> {
        let mut found = self
            .cells
            .iter()
            .filter(|(position, _)| *position == column);
        match (found.next(), found.next()) {
            (_, Some(_)) => Err("is given twice".to_owned()),
            (cell, None) => Ok(cell.map_or("", |(_, text)| text)),
        }
    }
}
