//! Nodes' names, which igraph and yEd keep apart from the ids `n0`, `n1` that they make up.

use std::collections::{HashMap, HashSet};

use roxmltree::Node;

use super::{children, content, yed};
use crate::scenario::import::listing::Listing;
use crate::scenario::input::{check_name, counted, plain_spelling, quoted, same_keyword, unknown};

/// The attributes that hold a name, in order of preference. A label that yEd draws counts as `label`.
const NAME_ATTRIBUTES: [&str; 2] = ["name", "label"];

/// Renames the nodes by the attribute `chosen`, or by their names if the ids are made up.
/// Otherwise the names stay out of the scenario, and only `--sink` knows them.
pub fn apply(
    listing: &mut Listing,
    root: Node<'_, '_>,
    nodes: &[(&str, Node<'_, '_>)],
    chosen: Option<&str>,
) -> Result<(), String> {
    let keys = children(root, "key")
        .filter(|key| matches!(key.attribute("for"), None | Some("node" | "all")))
        .filter_map(|key| key.attribute("id").zip(key.attribute("attr.name")));
    let keys = Vec::from_iter(keys);
    let names_in = |attribute| {
        Some((attribute, names(nodes, &keys, attribute))).filter(|(_, names)| !names.is_empty())
    };
    let found = match chosen {
        Some(attribute) if same_keyword(attribute, "id") => return Ok(()),
        Some(attribute) => Some(names_in(attribute).ok_or_else(|| {
            let others = keys
                .iter()
                .map(|&(_, name)| name)
                .filter(|&name| !same_keyword(name, attribute));
            format!(
                "--names: {}",
                unknown("attribute of nodes", attribute, others.chain(["id"]))
            )
        })?),
        None => NAME_ATTRIBUTES.into_iter().find_map(names_in),
    };
    let Some((attribute, mut names)) = found else {
        return Ok(());
    };
    // Two nodes with one name must not become one node.
    let mut uses = HashMap::<String, usize>::new();
    for name in names.values() {
        *uses.entry(plain_spelling(name)).or_default() += 1;
    }
    names.retain(|_, name| uses[&plain_spelling(name)] == 1);
    if names.iter().all(|(id, name)| id == name) && !names.is_empty() {
        return Ok(());
    }

    let source = quoted(attribute);
    let is_drawn = nodes
        .iter()
        .any(|&(_, node)| yed::labels(node).next().is_some());
    let ends = listing.rows.iter().flat_map(|row| [&row.from, &row.to]);
    let unnamed = ends
        .chain(&listing.nodes)
        .filter(|&id| !names.contains_key(&**id));
    let unnamed = HashSet::<String>::from_iter(unnamed.map(|id| plain_spelling(id)));
    let note = if chosen.is_none() && !is_drawn && !nodes.iter().all(|(id, _)| is_made_up(id)) {
        listing
            .aliases
            .extend(names.into_iter().map(|(id, name)| (name.into(), id.into())));
        format!("kept the nodes' ids; --names {attribute} takes their {source} instead")
    } else if names.is_empty()
        || names
            .values()
            .any(|name| unnamed.contains(&plain_spelling(name)))
    {
        format!("kept the nodes' ids, because {source} does not tell all nodes apart")
    } else {
        listing.rename(|id| names.get(id).cloned().unwrap_or_else(|| id.to_owned()));
        let exceptions = match unnamed.len() {
            0 => String::new(),
            count => format!(
                ", except {} without a usable one of their own",
                counted(count, "node")
            ),
        };
        format!("named the nodes by their {source}{exceptions}; --names id keeps the ids")
    };
    listing.notes.push(note);
    Ok(())
}

/// By id, the values of an attribute that can be names. `keys` has each attribute's id and name.
fn names(
    nodes: &[(&str, Node<'_, '_>)],
    keys: &[(&str, &str)],
    attribute: &str,
) -> HashMap<String, String> {
    let wanted = keys
        .iter()
        .filter(|(_, name)| same_keyword(name, attribute));
    let wanted = HashSet::<&str>::from_iter(wanted.map(|&(id, _)| id));
    let named = nodes.iter().filter_map(|&(id, node)| {
        let data = children(node, "data").filter(|data| {
            data.attribute("key")
                .is_some_and(|key| wanted.contains(key))
        });
        let drawn = yed::labels(node).filter(|_| same_keyword(attribute, "label"));
        let name = drawn
            .chain(data.map(content))
            .find(|name| check_name(name).is_ok())?;
        Some((id.to_owned(), name))
    });
    named.collect()
}

/// Whether an id is like `n7`, or like `n0::n7` for a node in one of yEd's groups.
fn is_made_up(id: &str) -> bool {
    id.split("::").all(|part| {
        part.strip_prefix('n')
            .is_some_and(|number| number.parse::<u32>().is_ok())
    })
}
