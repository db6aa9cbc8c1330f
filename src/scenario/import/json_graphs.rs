//! The JSON formats: NetJSON NetworkGraph, meshviewer.json and NetworkX node-link data.

use std::borrow::Cow;
use std::collections::{BTreeMap, HashMap, HashSet};

use super::json::{Json, Object};
use super::listing::{Direction, Listing};
use super::options::choose_graph;
use super::{Meaning, Options};
use crate::scenario::input::limits::{COLUMNS, IMPORT_ROWS};
use crate::scenario::input::{Problem, counted, quoted, same_keyword};
use crate::scenario::yaml::check_name;

pub const NODE_LINK: &str = "a node-link graph";
pub const MESHVIEWER: &str = "a meshviewer map";

const UNKNOWN: &str = "this JSON is no NetJSON NetworkGraph, meshviewer.json or node-link graph: it has no `links` or `edges` at its top";

pub fn read(text: &str, options: &Options) -> Result<Listing, Problem> {
    let root = Json::parse(text)?;
    let top = root.object().map_err(|_| UNKNOWN.to_owned())?;
    let mut graphs = vec![root];
    if same_keyword(&top.word("type")?, "NetworkCollection") {
        graphs.clear();
        for member in top.items("collection")? {
            if same_keyword(&member.object()?.word("type")?, "NetworkGraph") {
                graphs.push(member);
            }
        }
    }
    let graph = choose_graph(&graphs, options)?.object()?;
    let links = match (graph.get("links")?, graph.get("edges")?) {
        (Some(links), None) | (None, Some(links)) => links.array()?,
        (Some(_), Some(edges)) => {
            return Err(Problem::at(
                edges.offset,
                "it has both `links` and `edges`; remove one",
            ));
        }
        (None, None) => return Err(UNKNOWN.to_owned().into()),
    };
    IMPORT_ROWS.check(links.len())?;
    let has_tq = |link: &Json<'_>| {
        link.object()
            .is_ok_and(|link| !matches!(link.get("source_tq"), Ok(None)))
    };
    let listing = if same_keyword(&graph.word("type")?, "NetworkGraph") {
        netjson(&graph, &links)
    } else if links.iter().take(100).any(has_tq) {
        meshviewer(&graph, &links, options)
    } else {
        node_link(&graph, &links, options)
    };
    listing.map(|mut listing| {
        listing.is_map = true;
        listing
    })
}

fn netjson(graph: &Object<'_>, links: &[Json<'_>]) -> Result<Listing, Problem> {
    let mut listing = Listing::new("a NetJSON NetworkGraph");
    let metric = graph.word("metric")?;
    // OLSR names its ways of measuring ETX etx_ff, etx_float and so on.
    let is_etx = metric
        .split(['_', '-'])
        .next()
        .is_some_and(|word| same_keyword(word, "etx"));
    let is_babel = graph.word("protocol")?.to_lowercase().starts_with("babel");
    listing.quality = Some(("cost", (is_etx && !is_babel).then_some(Meaning::Etx)));
    let metric = if is_babel {
        format!("{metric} of Babel, which is scaled by 256")
    } else {
        metric
    };
    listing.metric = Some(metric).filter(|metric| !metric.is_empty());
    add_nodes(&mut listing, graph, "id")?;
    add_links(&mut listing, links, Direction::Mirrored)?;
    resolve_aliases(&mut listing, graph)?;
    Ok(listing)
}

fn node_link(
    graph: &Object<'_>,
    links: &[Json<'_>],
    options: &Options,
) -> Result<Listing, Problem> {
    let mut listing = Listing::new(NODE_LINK);
    let direction = match graph.word("directed")?.to_lowercase().as_str() {
        "true" | "1" => Direction::OneWay,
        "false" | "0" => Direction::BothWays,
        "" => Direction::Unstated,
        _ => {
            return Err(Problem::at(
                graph.require("directed")?.offset,
                "`directed` must be true or false",
            ));
        }
    };
    let ids = add_nodes(&mut listing, graph, "id")?;
    add_links(&mut listing, links, direction)?;

    // NetworkX before 2.0, like d3, refers to a node by its position in the list.
    let at = |end: &str| ids.get(end.parse::<usize>().ok()?);
    let ends = || listing.rows.iter().flat_map(|row| [&row.from, &row.to]);
    let (are_positions, are_ids) = (
        ends().all(|end| at(end).is_some()),
        ends().all(|end| listing.nodes.contains(end)),
    );
    if options.positions && !are_positions {
        return Err(
            "--positions: some `source` or `target` is no position in `nodes`"
                .to_owned()
                .into(),
        );
    } else if are_positions && are_ids && !options.positions {
        if ends().any(|end| at(end).is_some_and(|id| **id != **end)) {
            listing.notes.push("took `source` and `target` as ids; NetworkX 1.x and d3 meant positions in `nodes`, which gives another network here, and --positions reads that".to_owned());
        }
    } else if are_positions {
        for row in &mut listing.rows {
            for end in [&mut row.from, &mut row.to] {
                let name = at(end).map_or("", String::as_str);
                check_name(name)?;
                *end = name.into();
            }
        }
        listing.notes.push(format!(
            "took `source` and `target` as positions in `nodes`{}",
            if are_ids {
                ""
            } else {
                ", because they are not all ids"
            }
        ));
    }
    Ok(listing)
}

fn meshviewer(
    graph: &Object<'_>,
    links: &[Json<'_>],
    options: &Options,
) -> Result<Listing, Problem> {
    let mut listing = Listing::new(MESHVIEWER);
    listing.quality = Some(("tq", Some(Meaning::Probability)));
    add_nodes(&mut listing, graph, "node_id")?;
    let wanted = |kind: &str| match &options.link_types[..] {
        [] => kind == "wifi",
        types => types
            .iter()
            .any(|own| same_keyword(own, kind) || same_keyword(own, "all")),
    };
    let mut left_out: BTreeMap<String, usize> = BTreeMap::new();
    let (offline, mut stale) = (offline_nodes(graph)?, 0);
    listing.notes.push("a TQ is a chance of delivery under batman-adv; in the map of a Babel network it is made from a routing cost, and is no probability".to_owned());
    for link in links {
        let Some((link, source, target)) = listing.tolerate(with_ends(*link), links.len())? else {
            continue;
        };
        let kind = link.word("type")?.to_lowercase();
        if !wanted(&kind) {
            *left_out.entry(kind).or_default() += 1;
            COLUMNS.check(left_out.len())?;
            continue;
        }
        if offline.contains(&*source) || offline.contains(&*target) {
            stale += 1;
            continue;
        }
        for (from, to, key) in [
            (&source, &target, "source_tq"),
            (&target, &source, "target_tq"),
        ] {
            let offset = link.get(key)?.map_or(link.offset, |value| value.offset);
            listing.link(offset, from, to, Direction::OneWay)?;
            listing.describe("tq", &link.word(key)?)?;
        }
    }
    let others = left_out
        .iter()
        .map(|(kind, &count)| format!("{} of type {}", counted(count, "link"), quoted(kind)));
    let others = others.collect::<Vec<_>>().join(" and ");
    if stale > 0 {
        let note = format!(
            "left out {} to nodes that are offline",
            counted(stale, "link")
        );
        if listing.rows.is_empty() {
            return Err(format!("no usable link remains: {note}").into());
        }
        listing.notes.push(note);
    }
    if listing.rows.is_empty() {
        let sought = if options.link_types.is_empty() {
            "wifi".to_owned()
        } else {
            options.link_types.join(" or ")
        };
        let example = if left_out.contains_key("other") {
            "other"
        } else {
            "all"
        };
        return Err(format!(
            "it has no {sought} link, only {others}; take those with --link-types {example}"
        )
        .into());
    }
    if !others.is_empty() {
        listing
            .notes
            .push(format!("left out {others}; --link-types chooses the types"));
    }
    Ok(listing)
}

/// A link's record, and the names of its ends.
fn with_ends(link: Json<'_>) -> Result<(Object<'_>, Cow<'_, str>, Cow<'_, str>), Problem> {
    let link = link.object()?;
    let end = |key| {
        let name = link.require(key)?.name()?;
        check_name(&name)
            .map(|()| name)
            .map_err(|cause| Problem::at(link.offset, cause))
    };
    let (source, target) = (end("source")?, end("target")?);
    Ok((link, source, target))
}

fn offline_nodes(graph: &Object<'_>) -> Result<HashSet<String>, Problem> {
    let mut offline = HashSet::new();
    for node in graph
        .items("nodes")?
        .into_iter()
        .filter_map(|node| node.object().ok())
    {
        if node.word("is_online")?.eq_ignore_ascii_case("false") {
            offline.insert(node.word("node_id")?);
        }
    }
    Ok(offline)
}

/// Gives its node's id to each end that is named by one of the node's `local_addresses`.
fn resolve_aliases(listing: &mut Listing, graph: &Object<'_>) -> Result<(), Problem> {
    let mut ids = HashMap::new();
    for node in graph
        .items("nodes")?
        .into_iter()
        .filter_map(|node| node.object().ok())
    {
        let id = node.word("id")?;
        for address in node
            .items("local_addresses")
            .unwrap_or_default()
            .into_iter()
            .filter(|_| check_name(&id).is_ok())
        {
            // An address that two nodes claim stands for neither.
            ids.entry(address.name()?)
                .and_modify(|known: &mut Option<String>| drop(known.take_if(|known| *known != id)))
                .or_insert(Some(id.clone()));
        }
    }
    let mut renamed = 0;
    for end in listing
        .rows
        .iter_mut()
        .flat_map(|row| [&mut row.from, &mut row.to])
    {
        if let Some(Some(id)) = ids.get(&**end).filter(|_| !listing.nodes.contains(end)) {
            (*end, renamed) = (id.as_str().into(), renamed + 1);
        }
    }
    if renamed > 0 {
        listing.notes.push(format!(
            "took {} of links for the nodes that list them in `local_addresses`",
            counted(renamed, "end")
        ));
    }
    Ok(())
}

/// Adds the nodes that have an id, and gives those ids in order.
fn add_nodes(listing: &mut Listing, graph: &Object<'_>, key: &str) -> Result<Vec<String>, Problem> {
    let mut ids = Vec::new();
    for node in graph.items("nodes")? {
        let id = if node.is_object() {
            node.object()?.get(key)?
        } else {
            Some(node)
        };
        if let Some(id) = id {
            let name = id.name()?;
            listing.node(id.offset, &name)?;
            ids.push(name.into_owned());
        }
    }
    Ok(ids)
}

/// Adds links with their attributes; those of a nested object are named like `properties.lq`.
fn add_links(
    listing: &mut Listing,
    links: &[Json<'_>],
    direction: Direction,
) -> Result<(), Problem> {
    for link in links {
        let Some((link, source, target)) = listing.tolerate(with_ends(*link), links.len())? else {
            continue;
        };
        listing.link(link.offset, &source, &target, direction)?;
        for (key, value) in &link.members {
            let key = key.trim().to_lowercase();
            if ["source", "target"].contains(&key.as_str()) {
                continue;
            }
            if value.is_object() {
                for (inner, value) in value.object()?.members {
                    listing.describe(
                        &format!("{key:.100}.{}", inner.to_lowercase()),
                        &value.text()?,
                    )?;
                }
            } else {
                listing.describe(&key, &value.text()?)?;
            }
        }
    }
    Ok(())
}
