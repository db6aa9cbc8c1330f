//! Other tools' files to scenarios.
//!
//! Each format's reader gives a [`Listing`] of links with their attributes as text. From there
//! all formats share one path: `quality` finds the reliabilities, `merge` joins the rows of each link,
//! and `select` picks the links.

mod graphml;
mod hopping;
mod json;
mod json_graphs;
mod k7;
mod listing;
pub(super) mod meaning;
mod merge;
mod number;
pub(super) mod options;
mod quality;
mod select;
mod table;
mod trace_means;
mod unsupported;

use std::path::Path;

use super::input::limits::IMPORT_BYTES;
use super::input::{MIXED_ENCODINGS, Problem, counted, quoted};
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
            (error, Some(_)) => ScenarioError::new(format_args!("{error}, or {ADVICE}")),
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
    let taken = merge::columns_used(&listing, options);
    let reliabilities = quality::reliabilities(&mut listing, options, taken, &mut notes)?;
    if let skipped @ [first, ..] = &listing.skipped.borrow()[..] {
        notes.push(format!(
            "left out {} that could not be read; the first is at {}",
            counted(skipped.len(), "record"),
            first.summary(text)
        ));
    }
    let network = select::network(&listing, &reliabilities, options, &mut notes)?;
    let title = format!("Imported by emu from {}.", listing.format);
    let mut setup = setup.clone();
    if let Some(sink) = &mut setup.traffic.sink
        && network.find_node(sink).is_none()
        && let Some(name) = listing.aliases.get(sink.as_str())
    {
        notes.push(format!(
            "took the sink {} for the node {}",
            quoted(sink),
            quoted(name)
        ));
        *sink = name.to_string();
    }
    Ok(Draft::new(title, network, &setup, notes)?)
}

fn read(text: &str, options: &Options) -> Result<Listing, Problem> {
    let syntax = recognize(text)?;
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
    note_ignored("--names", options.names.is_some() && syntax != Syntax::Xml);
    if syntax != Syntax::Table {
        let (from, to) = match syntax {
            Syntax::K7 => ("src", "dst"),
            _ => ("source", "target"),
        };
        let note = format!("took `{from}` and `{to}` for a link's ends");
        listing.notes.insert(0, note);
    }
    if listing.rows.is_empty() {
        let left_out = listing
            .notes
            .iter()
            .filter(|note| note.starts_with("left out"));
        let left_out = String::from_iter(left_out.map(|note| format!("; {note}")));
        return Err(format!("read as {format}, it lists no links{left_out}").into());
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
    } else if let Some(cause) = unsupported::refusal(content) {
        Err(cause.into())
    } else if has_key("links:") && has_key("flows:") {
        Err("it is a scenario already; give it to `emu run`".into())
    } else {
        Ok(Syntax::Table)
    }
}
