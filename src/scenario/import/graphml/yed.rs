//! What yEd draws: labels and arrowheads, which it keeps in elements of its own inside `data`.

use roxmltree::Node;

use super::{children, content, is_named};
use crate::scenario::import::listing::Listing;
use crate::scenario::import::meaning::Meaning;
use crate::scenario::import::number::Number;
use crate::scenario::input::Problem;

/// The column for labels that are bare values.
const LABEL: &str = "label";

fn drawing<'a, 'input>(element: Node<'a, 'input>) -> impl Iterator<Item = Node<'a, 'input>> {
    children(element, "data").flat_map(|data| data.descendants())
}

/// The labels of a node or an edge that have any text, each on one line.
pub fn labels(element: Node<'_, '_>) -> impl Iterator<Item = String> {
    // The last two are yEd Live's.
    let texts = drawing(element).filter_map(|part| match part.tag_name().name() {
        "NodeLabel" | "EdgeLabel" | "Label.Text" => Some(content(part)),
        "Label" => part.attribute("Text").map(str::to_owned),
        _ => None,
    });
    let lines = texts.map(|text| Vec::from_iter(text.split_whitespace()).join(" "));
    lines.filter(|line| !line.is_empty())
}

/// Whether an edge has an arrowhead at its source and at its target, if it is drawn.
/// yEd calls every graph directed, and an edge's source is merely where the mouse started.
pub fn arrowheads(edge: Node<'_, '_>) -> Option<[bool; 2]> {
    let arrows = drawing(edge).find(|part| is_named(*part, "Arrows"))?;
    Some(["source", "target"].map(|end| arrows.attribute(end).is_some_and(|head| head != "none")))
}

/// Gives the latest link its edge's labels, of which one like `pdr = 0.9` names its own column. Says if there was a bare number.
pub fn add_labels(listing: &mut Listing, edge: Node<'_, '_>) -> Result<bool, Problem> {
    let mut has_number = false;
    for label in labels(edge) {
        let named = label.split_once(['=', ':']).or(label.split_once(' '));
        match named.filter(|(name, _)| Meaning::of_name(name).is_some()) {
            Some((name, value)) => listing.add_attribute(&name.trim().to_lowercase(), value)?,
            None => {
                has_number |= Number::is_number(&label);
                listing.add_attribute(LABEL, &label)?;
            }
        }
    }
    Ok(has_number)
}

/// Takes the numbers on the edges for chances of delivery, unless the links have other numbers.
pub fn reserve_labels(listing: &mut Listing) {
    if matches!(listing.numeric_columns()[..], [only] if listing.columns[only] == LABEL) {
        listing.quality = Some((LABEL, Some(Meaning::Probability)));
        let note = "took the edges' labels for their quality; --quality-as says what they mean";
        listing.notes.push(note.to_owned());
    }
}
