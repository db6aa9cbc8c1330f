//! The JSON formats: NetJSON NetworkGraph, meshviewer.json and NetworkX node-link data.

use std::borrow::Cow;
use std::collections::{BTreeMap, HashMap, HashSet};

use super::Options;
use super::json::{Json, Object};
use super::listing::{Direction, Listing, Row};
use super::meaning::Meaning;
use crate::scenario::input::limits::{COLUMNS, IMPORT_ROWS};
use crate::scenario::input::{Problem, check_name, counted, quoted, same_keyword};

pub const NODE_LINK: &str = "a node-link graph";
pub const MESHVIEWER: &str = "a meshviewer map";

const UNKNOWN_FORMAT: &str = "this JSON is no NetJSON NetworkGraph, meshviewer.json or node-link graph: it has no `links` or `edges` at its top";

pub fn read(text: &str, options: &Options) -> Result<Listing, Problem> {
    let root = Json::parse(text)?;
    let top = root.object().map_err(|_| UNKNOWN_FORMAT)?;
    let mut graphs = vec![root];
    if same_keyword(&top.trimmed_text("type")?, "NetworkCollection") {
        graphs.clear();
        for member in top.items("collection")? {
            if same_keyword(&member.object()?.trimmed_text("type")?, "NetworkGraph") {
                graphs.push(member);
            }
        }
    }
    let graph = options.choose_graph(&graphs)?.object()?;
    let links = match (graph.get("links")?, graph.get("edges")?) {
        (Some(links), None) | (None, Some(links)) => links.array()?,
        (Some(_), Some(edges)) => {
            let cause = "it has both `links` and `edges`; remove one";
            return Err(Problem::at(edges.offset, cause));
        }
        (None, None) => return Err(UNKNOWN_FORMAT.into()),
    };
    IMPORT_ROWS.check(links.len())?;
    // TQ is batman-adv's transmit quality, which only meshviewer maps have.
    let has_tq = |link: &Json<'_>| {
        link.object()
            .is_ok_and(|link| !matches!(link.get("source_tq"), Ok(None)))
    };
    let mut listing = if same_keyword(&graph.trimmed_text("type")?, "NetworkGraph") {
        netjson(&graph, &links)
    } else if links.iter().take(100).any(has_tq) {
        meshviewer(&graph, &links, options)
    } else {
        node_link(&graph, &links, options)
    }?;
    listing.tolerates_bad_values = true;
    Ok(listing)
}

fn netjson(graph: &Object<'_>, links: &[Json<'_>]) -> Result<Listing, Problem> {
    let mut listing = Listing::new("a NetJSON NetworkGraph");
    let mut metric = graph.trimmed_text("metric")?;
    // OLSR names its ways of measuring ETX etx_ff, etx_float and so on.
    let family = metric.split(['_', '-']).next().unwrap_or_default();
    let is_etx = same_keyword(family, "etx");
    let protocol = graph.trimmed_text("protocol")?.to_lowercase();
    let is_babel = protocol.starts_with("babel");
    listing.quality = Some(("cost", (is_etx && !is_babel).then_some(Meaning::Etx)));
    if is_babel {
        metric += " of Babel, which is scaled by 256";
    }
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
    let direction = match graph.trimmed_text("directed")?.to_lowercase().as_str() {
        "true" | "1" => Direction::OneWay,
        "false" | "0" => Direction::BothWays,
        "" => Direction::Unstated,
        _ => {
            let offset = graph.require("directed")?.offset;
            return Err(Problem::at(offset, "`directed` must be true or false"));
        }
    };
    let ids = add_nodes(&mut listing, graph, "id")?;
    add_links(&mut listing, links, direction)?;

    // NetworkX before 2.0, like d3, refers to a node by its position in the list.
    let at = |end: &str| ids.get(end.parse::<usize>().ok()?);
    let ends = || listing.rows.iter().flat_map(|row| [&row.from, &row.to]);
    let are_positions = ends().all(|end| at(end).is_some());
    let are_ids = ends().all(|end| listing.nodes.contains(end));
    if options.positions && !are_positions {
        return Err("--positions: some `source` or `target` is no position in `nodes`".into());
    } else if are_positions && are_ids && !options.positions {
        if ends().any(|end| at(end).is_some_and(|id| **id != **end)) {
            listing.notes.push("took `source` and `target` as ids; NetworkX 1.x and d3 meant positions in `nodes`, which gives another network here, and --positions reads that".to_owned());
        }
    } else if are_positions {
        for end in listing.rows.iter_mut().flat_map(Row::ends_mut) {
            let name = at(end).map_or("", String::as_str);
            check_name(name)?;
            *end = name.into();
        }
        let mut note = "took `source` and `target` as positions in `nodes`".to_owned();
        if !are_ids {
            note += ", because they are not all ids";
        }
        listing.notes.push(note);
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
    let default_types = ["wifi".to_owned()];
    let types = match &options.link_types[..] {
        [] => &default_types,
        types => types,
    };
    let is_wanted = |kind: &str| {
        let mut types = types.iter();
        types.any(|wanted| same_keyword(wanted, kind) || same_keyword(wanted, "all"))
    };
    let mut left_out: BTreeMap<String, usize> = BTreeMap::new();
    let (offline, mut to_offline) = (offline_nodes(graph)?, 0);
    listing.notes.push("a TQ is a chance of delivery under batman-adv; in the map of a Babel network it is made from a routing cost, and is no probability".to_owned());
    for link in links {
        let Some((link, source, target)) = listing.skip_if_bad(with_ends(*link), links.len())?
        else {
            continue;
        };
        let kind = link.trimmed_text("type")?.to_lowercase();
        if !is_wanted(&kind) {
            *left_out.entry(kind).or_default() += 1;
            COLUMNS.check(left_out.len())?;
            continue;
        }
        if offline.contains(&*source) || offline.contains(&*target) {
            to_offline += 1;
            continue;
        }
        for (from, to, key) in [
            (&source, &target, "source_tq"),
            (&target, &source, "target_tq"),
        ] {
            let offset = link.get(key)?.map_or(link.offset, |value| value.offset);
            listing.add_link(offset, from, to, Direction::OneWay)?;
            listing.add_attribute("tq", &link.trimmed_text(key)?)?;
        }
    }
    let others = left_out
        .iter()
        .map(|(kind, &count)| format!("{} of type {}", counted(count, "link"), quoted(kind)));
    let others = others.collect::<Vec<_>>().join(" and ");
    if to_offline > 0 {
        let links = counted(to_offline, "link");
        let note = format!("left out {links} to nodes that are offline");
        if listing.rows.is_empty() {
            return Err(format!("no usable link remains: {note}").into());
        }
        listing.notes.push(note);
    }
    if listing.rows.is_empty() {
        let sought = types.join(" or ");
        let example = left_out.get("other").map_or("all", |_| "other");
        let advice = format!("take those with --link-types {example}");
        return Err(format!("it has no {sought} link, only {others}; {advice}").into());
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
    for node in graph.objects("nodes")? {
        if node
            .trimmed_text("is_online")?
            .eq_ignore_ascii_case("false")
        {
            offline.insert(node.trimmed_text("node_id")?);
        }
    }
    Ok(offline)
}

/// Where a link's end is one of a node's `local_addresses`, replaces it by that node's id.
fn resolve_aliases(listing: &mut Listing, graph: &Object<'_>) -> Result<(), Problem> {
    let mut ids = HashMap::new();
    for node in graph.objects("nodes")? {
        let id = node.trimmed_text("id")?;
        if check_name(&id).is_err() {
            continue;
        }
        for address in node.items("local_addresses").unwrap_or_default() {
            // An address that two nodes claim stands for neither.
            ids.entry(address.name()?)
                .and_modify(|known: &mut Option<String>| drop(known.take_if(|known| *known != id)))
                .or_insert(Some(id.clone()));
        }
    }
    let mut renamed = 0;
    for end in listing.rows.iter_mut().flat_map(Row::ends_mut) {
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
            listing.add_node(id.offset, &name)?;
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
        let Some((link, source, target)) = listing.skip_if_bad(with_ends(*link), links.len())?
        else {
            continue;
        };
        listing.add_link(link.offset, &source, &target, direction)?;
        for (key, value) in &link.members {
            let key = key.trim().to_lowercase();
            if ["source", "target"].contains(&key.as_str()) {
                continue;
            }
            if value.is_object() {
                for (inner, value) in value.object()?.members {
                    let name = format!("{key:.100}.{}", inner.to_lowercase());
                    listing.add_attribute(&name, &value.text()?)?;
                }
            } else {
                listing.add_attribute(&key, &value.text()?)?;
            }
        }
    }
    Ok(())
}
