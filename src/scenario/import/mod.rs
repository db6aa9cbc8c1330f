//! Other tools' files to scenarios.
//!
//! Each format's reader gives a [`Listing`] of links with their attributes as text. From there
//! all formats share one path: `quality` finds the reliabilities, and `select` picks the links.

mod graphml;
mod hopping;
mod json;
mod json_graphs;
mod k7;
mod listing;
pub(super) mod meaning;
mod number;
pub(super) mod options;
mod quality;
mod select;
mod table;
mod trace_means;

use std::path::Path;

use super::input::limits::IMPORT_BYTES;
use super::input::{MIXED_ENCODINGS, Problem, counted};
use super::{Draft, ScenarioError, Setup, Source};
use json_graphs::{MESHVIEWER, NODE_LINK};
use listing::Listing;
pub use options::Options;

/// The families of formats that the first characters of a file tell apart.
#[derive(Clone, Copy, PartialEq)]
enum Syntax {
    K7,
    Json,
    Xml,
    Table,
}

/// Writes the scenario of a file, or of standard input for `-`.
pub fn import(path: &Path, options: &Options, setup: &Setup) -> Result<Draft, ScenarioError> {
    const ADVICE: &str = "name its code page with --encoding, such as windows-1251 or shift_jis";
    let source = Source::read_with(path, IMPORT_BYTES, options.encoding).map_err(|error| {
        if error.to_string().ends_with(MIXED_ENCODINGS) {
            ScenarioError::new(format_args!("{error}, or {ADVICE}"))
        } else {
            error
        }
    })?;
    // In some code pages a letter's second byte is a backslash, so a wrong guess breaks the syntax.
    let mut draft = convert(&source.text, options, setup).map_err(|problem| {
        match (source.refuse(problem), &source.encoding_warning) {
            (error, Some(_)) => ScenarioError::new(format_args!(
                "{error}\nThe file is not UTF-8, which may be the cause: {ADVICE}"
            )),
            (error, None) => error,
        }
    })?;
    if let Some(warning) = source.encoding_warning {
        let note = format!("{warning}, or name its code page with --encoding");
        draft.notes.insert(0, note);
    }
    Ok(draft)
}

pub(super) fn convert(text: &str, options: &Options, setup: &Setup) -> Result<Draft, Problem> {
    let mut listing = read(text, options)?;
    let mut notes = std::mem::take(&mut listing.notes);
    notes.extend(listing.unify_spellings());
    let reliabilities = quality::reliabilities(&mut listing, options, &mut notes)?;
    if let skipped @ [first, ..] = &listing.skipped.borrow()[..] {
        notes.push(format!(
            "left out {} that could not be read; the first is at {}",
            counted(skipped.len(), "record"),
            first.summary(text)
        ));
    }
    let network = select::network(&listing, &reliabilities, options, &mut notes)?;
    let title = format!("Imported by emu from {}.", listing.format);
    Ok(Draft::new(title, network, setup, notes)?)
}

fn read(text: &str, options: &Options) -> Result<Listing, Problem> {
    let syntax = recognize(text)?;
    if options.per_channel && syntax != Syntax::K7 {
        return Err("--per-channel needs a K7 trace, and this is none".into());
    }
    let mut listing = match syntax {
        Syntax::K7 => k7::read(text, options),
        Syntax::Json => json_graphs::read(text, options),
        Syntax::Xml => graphml::read(text, options),
        Syntax::Table => table::read(text, options),
    }?;
    let format = listing.format;
    let mut note_ignored = |flag: &str, is_ignored: bool| {
        let note = format!("ignored {flag}, which {format} has no use for");
        listing.notes.extend(is_ignored.then_some(note));
    };
    let has_graphs = matches!(syntax, Syntax::Json | Syntax::Xml);
    let (has_ends, has_types) = (options.ends().is_some(), !options.link_types.is_empty());
    note_ignored("--from and --to", has_ends && syntax != Syntax::Table);
    note_ignored("--graph", options.graph.is_some() && !has_graphs);
    note_ignored("--positions", options.positions && format != NODE_LINK);
    note_ignored("--link-types", has_types && format != MESHVIEWER);
    if syntax != Syntax::Table {
        let (from, to) = match syntax {
            Syntax::K7 => ("src", "dst"),
            _ => ("source", "target"),
        };
        let note = format!("took `{from}` and `{to}` for a link's ends");
        listing.notes.insert(0, note);
    }
    if listing.rows.is_empty() {
        return Err(format!("read as {format}, it lists no links").into());
    }
    Ok(listing)
}

fn recognize(text: &str) -> Result<Syntax, Problem> {
    let content = text.trim_start();
    let mut lines = content.lines().filter(|line| !line.trim().is_empty());
    let second_line = lines.nth(1).unwrap_or_default().trim_start();
    let after_bracket = content.strip_prefix('[').map(str::trim_start);
    let first_word = content.split([' ', '\n', '>']).next().unwrap_or_default();
    let markup_starts = ["<?", "<!", "<graphml", "<html", "<gexf"];
    let is_markup = markup_starts.iter().any(|start| content.starts_with(start))
        || first_word.starts_with('<') && first_word.ends_with(":graphml");
    let has_key = |key| content.lines().any(|line| line.starts_with(key));
    let uncommented = content.lines().filter(|line| !line.starts_with('#'));
    if content.is_empty() {
        Err("it is empty".into())
    } else if content.starts_with("```") {
        let start = text.len() - content.len();
        Err(Problem::at(start, "it is not a data file"))
    } else if content.starts_with(['/', '#']) && second_line.starts_with('{') {
        // So that the error says that JSON has no comments.
        Ok(Syntax::Json)
    } else if content.starts_with('{') && k7::is_column_line(second_line) {
        Ok(Syntax::K7)
    } else if content.starts_with('{')
        || after_bracket.is_some_and(|rest| rest.starts_with(['{', '[', ']']))
    {
        Ok(Syntax::Json)
    } else if is_markup {
        Ok(Syntax::Xml)
    } else if let Some(format) = unsupported_format(content) {
        Err(format!("it looks like {format}, which is not read; export it as GraphML").into())
    } else if uncommented.take(1000).any(is_tossim_gain) {
        Err("it looks like a TOSSIM link gain file, whose gains in dB are no reliabilities; turn them into delivery ratios, and list those as from,to,pdr".into())
    } else if has_key("links:") && has_key("flows:") {
        Err("it is a scenario already; give it to `emu run`".into())
    } else {
        Ok(Syntax::Table)
    }
}

fn is_tossim_gain(line: &str) -> bool {
    let cells = Vec::from_iter(line.split_whitespace().take(5));
    let ["gain", from, to, gain] = cells[..] else {
        return false;
    };
    [from, to].iter().all(|id| id.parse::<u32>().is_ok()) && gain.parse::<f64>().is_ok()
}

/// The name of a graph format whose lines could pass for an edge list's.
fn unsupported_format(content: &str) -> Option<&'static str> {
    content.lines().take(5).find_map(|line| {
        let line = line[..line.floor_char_boundary(200)].trim().to_lowercase();
        let words = Vec::from_iter(line.splitn(3, ' '));
        let is_dimacs = matches!(words[..], ["p", "edge" | "sp" | "col" | "max", _]);
        match line.split([' ', '{', '[']).next()? {
            "*vertices" | "*network" => Some("Pajek"),
            "p" if is_dimacs && line.split_whitespace().count() == 4 => Some("DIMACS"),
            "graph" if line == "graph" || line.ends_with('[') => Some("GML"),
            "graph" | "digraph" | "strict" if line.contains('{') => Some("DOT"),
            _ => None,
        }
    })
}
