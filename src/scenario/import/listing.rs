//! A file's links as it lists them, before any is judged.

use std::cell::RefCell;
use std::collections::{HashMap, HashSet};

use super::Meaning;
use crate::scenario::input::limits::{COLUMNS, IMPORT_ROWS, IMPORT_VALUES, NODES};
use crate::scenario::input::{Problem, plain_spelling, quoted};
use crate::scenario::yaml::check_name;

/// What a file says about the way back along a link.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Direction {
    /// There is none, unless it is listed too.
    OneWay,
    /// It is the same link.
    BothWays,
    /// It has the same quality, unless it is listed too.
    Mirrored,
    /// Nothing.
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
    cells: Vec<(usize, Box<str>)>,
}

/// The links of a file, with their attributes as text.
#[derive(Debug, Default)]
pub struct Listing {
    /// The format, to follow "from" in a sentence.
    pub format: &'static str,
    /// The attributes' names; in a table without a header, their numbers.
    pub columns: Vec<String>,
    pub rows: Vec<Row>,
    /// The nodes that the file lists apart from its links.
    pub nodes: HashSet<Box<str>>,
    /// The column that the format reserves for quality, and its meaning if that is known.
    pub quality: Option<(&'static str, Option<Meaning>)>,
    /// The name that the file gives to its measure of quality.
    pub metric: Option<String>,
    pub notes: Vec<String>,
    /// Whether a program wrote it from many nodes' reports, of which some may be bad.
    pub is_map: bool,
    /// The records that were left out for that.
    pub skipped: RefCell<Vec<Problem>>,
    positions: HashMap<String, usize>,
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

    /// Adds a link, whose attributes then follow through [`Self::describe`].
    pub fn link(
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
        let (from, to, cells) = (from.into(), to.into(), Vec::new());
        self.rows.push(Row {
            offset,
            from,
            to,
            direction,
            channels: Vec::new(),
            cells,
        });
        Ok(())
    }

    /// Gives the latest link an attribute.
    pub fn describe(&mut self, name: &str, value: &str) -> Result<(), Problem> {
        let column = self.positions.get(name).copied().unwrap_or_else(|| {
            self.positions.insert(name.to_owned(), self.columns.len());
            self.columns.push(name.to_owned());
            self.columns.len() - 1
        });
        self.cell_count += 1;
        COLUMNS.check(self.columns.len())?;
        IMPORT_VALUES.check(self.cell_count)?;
        if let Some(row) = self.rows.last_mut() {
            // No number is this long, and a default attribute repeats on every link.
            let value = value.trim();
            row.cells
                .push((column, value[..value.floor_char_boundary(80)].into()));
        }
        Ok(())
    }

    /// Adds a node that the file lists. A second with the same id is left out.
    pub fn node(&mut self, offset: usize, name: &str) -> Result<(), Problem> {
        NODES.check(self.nodes.len() + 1)?;
        if !self.nodes.insert(name.into()) {
            self.skipped.get_mut().push(Problem::at(
                offset,
                format!("two nodes have the id {}", quoted(name)),
            ));
        }
        Ok(())
    }

    /// Leaves out a link's record if it is bad. Refuses the file once most of its `records` are.
    pub fn tolerate<T>(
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
        self.rows
            .iter_mut()
            .for_each(|row| row.direction = Direction::OneWay);
        let reversed = Vec::from_iter(self.rows.iter().map(|row| Row {
            from: row.to.clone(),
            to: row.from.clone(),
            ..row.clone()
        }));
        self.rows.extend(reversed);
    }

    /// If some node is spelt in two ways, gives every node its plain spelling, and says so.
    pub fn unify_spellings(&mut self) -> Option<String> {
        let mut seen = HashMap::new();
        let mut listed = Vec::from_iter(&self.nodes);
        listed.sort_unstable();
        let mut names = self
            .rows
            .iter()
            .flat_map(|row| [&row.from, &row.to])
            .chain(listed);
        let note = names.find_map(|name| {
            seen.insert(plain_spelling(name), name)
                .filter(|&other| other != name)
                .map(|other| same_node(other, name))
        })?;
        drop(names);
        for name in self
            .rows
            .iter_mut()
            .flat_map(|row| [&mut row.from, &mut row.to])
        {
            *name = plain_spelling(name).into();
        }
        self.nodes = self
            .nodes
            .iter()
            .map(|name| plain_spelling(name).into())
            .collect();
        Some(note)
    }
}

/// The note that two spellings were taken for one node.
pub fn same_node(one: &str, other: &str) -> String {
    format!(
        "took {} and {} for one node, and likewise all ids that differ only in a final `.0` or in Unicode normalization",
        quoted(one),
        quoted(other)
    )
}

impl Row {
    /// The text in a column, which is empty if the link lacks that attribute.
    pub fn cell(&self, column: usize) -> Result<&str, String> {
        let mut found = self.cells.iter().filter(|(own, _)| *own == column);
        match (found.next(), found.next()) {
            (_, Some(_)) => Err("is given twice".to_owned()),
            (cell, None) => Ok(cell.map_or("", |(_, text)| text)),
        }
    }
}
