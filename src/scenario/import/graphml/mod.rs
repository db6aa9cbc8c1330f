//! Reading GraphML, the XML format of NetworkX, igraph, Gephi and yEd.

mod names;
mod yed;

use std::collections::HashMap;

use roxmltree::{Document, Node, ParsingOptions};

use super::Options;
use super::listing::{Direction, Listing};
use super::unsupported::read_with_networkx;
use crate::scenario::input::limits::{COLUMNS, IMPORT_VALUES, NESTING};
use crate::scenario::input::{Problem, counted, quoted, same_keyword};

/// The nodes that NetworkX makes of a data frame's missing values.
const MISSING_IDS: [&str; 2] = ["nan", "<NA>"];

/// An attribute that edges may have.
struct Attribute<'a> {
    id: &'a str,
    name: &'a str,
    default: Option<String>,
}

pub fn read(text: &str, options: &Options) -> Result<Listing, Problem> {
    check_size(text)?;
    // Nothing may precede an XML declaration, not even an empty line.
    let start = text.len() - text.trim_start().len();
    let settings = ParsingOptions {
        allow_dtd: true,
        ..ParsingOptions::default()
    };
    let document = Document::parse_with_options(&text[start..], settings).map_err(|error| {
        let line = error.pos().row as usize + text[..start].matches('\n').count();
        let cause = format!("invalid XML: {:.300}", error.to_string());
        Problem::at_line(text, line, error.pos().col as usize, cause)
    })?;
    let root = document.root_element();
    if is_named(root, "gexf") {
        return Err(format!(
            "this XML is not GraphML: {}",
            read_with_networkx("GEXF", "networkx.read_gexf(path)")
        )
        .into());
    } else if !is_named(root, "graphml") {
        let name = quoted(root.tag_name().name());
        return Err(format!("this XML is not GraphML: its root is {name}").into());
    }
    let attributes = edge_attributes(root)?;
    let by_id: HashMap<&str, &str> = attributes
        .iter()
        .map(|attribute| (attribute.id, attribute.name))
        .collect();
    let graph = options.choose_graph(&Vec::from_iter(children(root, "graph")))?;

    let mut listing = Listing::new("GraphML");
    listing.tolerates_bad_values = true;
    let is_edge = |element: &Node<'_, '_>| is_named(*element, "edge");
    let edges = graph.descendants().filter(is_edge).count();
    let (mut nodes, mut has_numeric_labels, mut turned) = (Vec::new(), false, 0);
    for element in graph.descendants().filter(Node::is_element) {
        let offset = start + element.range().start;
        let require = |name| {
            element
                .attribute(name)
                .ok_or_else(|| Problem::at(offset, format!("the attribute `{name}` is missing")))
        };
        // Drawing tools keep their own elements inside `data`.
        let Some(parent_graph) = element.parent().filter(|parent| is_named(*parent, "graph"))
        else {
            continue;
        };
        if is_named(element, "node") && !MISSING_IDS.contains(&require("id")?) {
            listing.add_node(offset, require("id")?)?;
            nodes.push((require("id")?, element));
        } else if is_named(element, "hyperedge") {
            let cause = "a hyperedge is not a link between two nodes";
            return Err(Problem::at(offset, cause));
        } else if is_edge(&element) {
            let direction =
                direction(element, parent_graph).map_err(|cause| Problem::at(offset, cause))?;
            let end = |name| match require(name)? {
                id if MISSING_IDS.contains(&id) => Err(Problem::at(
                    offset,
                    format!("`{id}` is a missing value, not a node"),
                )),
                id => Ok(id),
            };
            let ends = end("source").and_then(|source| Ok((source, end("target")?)));
            let Some((source, target)) = listing.skip_if_bad(ends, edges)? else {
                continue;
            };
            let drawn = yed::arrowheads(element).filter(|_| direction != Direction::BothWays);
            let (from, to, direction) = match drawn {
                None => (source, target, direction),
                Some([false, true]) => (source, target, Direction::OneWay),
                Some([true, false]) => (target, source, Direction::OneWay),
                Some(_) => (source, target, Direction::BothWays),
            };
            turned += usize::from(drawn.is_some_and(|heads| heads != [false, true]));
            listing.add_link(offset, from, to, direction)?;
            has_numeric_labels |= yed::add_labels(&mut listing, element)?;
            let mut given = Vec::new();
            for data in
                children(element, "data").filter(|data| data.first_element_child().is_none())
            {
                let id = data.attribute("key").unwrap_or_default();
                let name = *by_id.get(id).unwrap_or(&id);
                listing.add_attribute(name, &content(data))?;
                given.push(name);
            }
            // NetworkX declares an attribute once for each type that its values have.
            for Attribute { name, default, .. } in &attributes {
                if let Some(default) = default.as_ref().filter(|_| !given.contains(name)) {
                    given.push(name);
                    listing.add_attribute(name, default)?;
                }
            }
        }
    }
    if turned > 0 {
        listing.notes.push(format!(
            "followed the arrowheads of {}, where two or none mean both ways",
            counted(turned, "edge")
        ));
    }
    if has_numeric_labels {
        yed::reserve_labels(&mut listing);
    }
    names::apply(&mut listing, root, &nodes, options.names.as_deref())?;
    Ok(listing)
}

fn edge_attributes<'a>(root: Node<'a, '_>) -> Result<Vec<Attribute<'a>>, String> {
    let for_edges = children(root, "key")
        .filter(|key| matches!(key.attribute("for"), None | Some("edge" | "all")));
    let attributes = for_edges.map(|key| {
        let id = key.attribute("id").unwrap_or_default();
        let name = key.attribute("attr.name").unwrap_or(id);
        let default = children(key, "default").next().map(content);
        Attribute {
            id,
            name: &name[..name.floor_char_boundary(100)],
            default,
        }
    });
    let attributes: Vec<_> = attributes.collect();
    COLUMNS.check(attributes.len()).map(|()| attributes)
}

fn direction(edge: Node<'_, '_>, graph: Node<'_, '_>) -> Result<Direction, String> {
    let stated = edge
        .attribute("directed")
        .or(graph.attribute("edgedefault"));
    match stated.map(|word| word.trim().to_lowercase()).as_deref() {
        None => Ok(Direction::Unstated),
        Some("true" | "1" | "directed") => Ok(Direction::OneWay),
        Some("false" | "0" | "undirected") => Ok(Direction::BothWays),
        Some(word) => Err(format!(
            "{} does not say whether the edge is directed",
            quoted(word)
        )),
    }
}

fn is_named(node: Node<'_, '_>, name: &str) -> bool {
    same_keyword(node.tag_name().name(), name)
}

fn children<'a, 'input>(
    parent: Node<'a, 'input>,
    name: &'static str,
) -> impl Iterator<Item = Node<'a, 'input>> {
    parent
        .children()
        .filter(move |child| is_named(*child, name))
}

/// The text directly inside an element, which comments may interrupt.
fn content(element: Node<'_, '_>) -> String {
    let pieces = element
        .children()
        .filter(Node::is_text)
        .filter_map(|piece| piece.text());
    pieces.collect::<String>().trim().to_owned()
}

/// Bounds what parsing can cost: entities, elements, attributes and depth.
fn check_size(text: &str) -> Result<(), Problem> {
    if let Some(offset) = text.find("<!ENTITY") {
        let cause = "XML entities are not read, because they can expand without limit";
        return Err(Problem::at(offset, cause));
    }
    let (mut depth, mut values) = (0_usize, 0);
    let mut skip_to = 0;
    for (offset, _) in text.match_indices('<') {
        if offset < skip_to {
            continue;
        }
        let rest = &text[offset + 1..];
        let mut attributes = 0;
        if rest.starts_with("!--") {
            skip_to = offset + rest.find("-->").unwrap_or(rest.len());
        } else if rest.starts_with("![CDATA[") {
            skip_to = offset + rest.find("]]>").unwrap_or(rest.len());
        } else if rest.starts_with('/') {
            depth = depth.saturating_sub(1);
        } else if !rest.starts_with(['?', '!']) {
            let tag = rest.split('<').next().unwrap_or_default();
            attributes = tag.matches("=\"").count() + tag.matches("='").count();
            depth += usize::from(!tag.contains("/>"));
        }
        values += 1 + attributes;
        let within = NESTING
            .check(depth)
            .and(COLUMNS.check(attributes))
            .and(IMPORT_VALUES.check(values));
        within.map_err(|cause| Problem::at(offset, cause))?;
    }
    Ok(())
}
