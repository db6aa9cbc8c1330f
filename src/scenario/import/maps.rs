//! The JSON formats: NetJSON NetworkGraph, meshviewer.json and NetworkX node-link data.

use std::collections::BTreeMap;

use super::json::{Json, Object};
use super::listing::{Direction, Listing};
use super::options::choose_graph;
use super::{Meaning, Options};
use crate::scenario::error::{Problem, counted, quoted};
use crate::scenario::limits::{COLUMNS, IMPORT_ROWS};
use crate::scenario::scalar::check_name;
use crate::scenario::spelling::same_keyword;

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
    if same_keyword(&graph.word("type")?, "NetworkGraph") {
        netjson(&graph, &links)
    } else if links.iter().take(100).any(has_tq) {
        meshviewer(&graph, &links, options)
    } else {
        node_link(&graph, &links)
    }
}

fn netjson(graph: &Object<'_>, links: &[Json<'_>]) -> Result<Listing, Problem> {
    let mut listing = Listing::new("a NetJSON NetworkGraph");
    let metric = graph.word("metric")?;
    // OLSR names its ways of measuring ETX etx_ff, etx_float and so on.
    let is_etx = metric
        .split(['_', '-'])
        .next()
        .is_some_and(|word| same_keyword(word, "etx"));
    listing.quality = Some(("cost", is_etx.then_some(Meaning::Etx)));
    listing.metric = Some(metric).filter(|metric| !metric.is_empty());
    add_nodes(&mut listing, graph, "id")?;
    add_links(&mut listing, links, Direction::Mirrored)?;
    Ok(listing)
}

fn node_link(graph: &Object<'_>, links: &[Json<'_>]) -> Result<Listing, Problem> {
    let mut listing = Listing::new("a node-link graph");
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
    if ends().all(|end| at(end).is_some()) && !ends().all(|end| listing.nodes.contains(end)) {
        for row in &mut listing.rows {
            for end in [&mut row.from, &mut row.to] {
                let name = at(end).map_or("", String::as_str);
                check_name(name)?;
                *end = name.into();
            }
        }
        listing.notes.push(
            "took `source` and `target` as positions in `nodes`, because they are not all ids"
                .to_owned(),
        );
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
    for link in links {
        let link = link.object()?;
        let kind = link.word("type")?.to_lowercase();
        if !wanted(&kind) {
            *left_out.entry(kind).or_default() += 1;
            COLUMNS.check(left_out.len())?;
            continue;
        }
        let (source, target) = (
            link.require("source")?.name()?,
            link.require("target")?.name()?,
        );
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
        let link = link.object()?;
        let (source, target) = (
            link.require("source")?.name()?,
            link.require("target")?.name()?,
        );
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
