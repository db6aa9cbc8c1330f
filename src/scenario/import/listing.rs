//! A file's links as it lists them, before any is judged.

use std::collections::{HashMap, HashSet};

use super::Meaning;
use crate::scenario::error::{Problem, quoted};
use crate::scenario::limits::{COLUMNS, IMPORT_ROWS, IMPORT_VALUES, NODES};
use crate::scenario::scalar::check_name;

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
#[derive(Debug)]
pub struct Row {
    /// The byte offset of the link in the file.
    pub offset: usize,
    pub from: Box<str>,
    pub to: Box<str>,
    pub direction: Direction,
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
    positions: HashMap<String, usize>,
    cell_count: usize,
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

    /// Adds a node that the file lists.
    pub fn node(&mut self, offset: usize, name: &str) -> Result<(), Problem> {
        NODES.check(self.nodes.len() + 1)?;
        if self.nodes.insert(name.into()) {
            Ok(())
        } else {
            Err(Problem::at(
                offset,
                format!("two nodes have the id {}", quoted(name)),
            ))
        }
    }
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
