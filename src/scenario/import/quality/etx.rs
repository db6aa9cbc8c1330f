//! Expected transmissions as routing protocols store them.

use super::column::Column;
use crate::scenario::import::number::Number;
use crate::scenario::input::counted;

/// The cost that OLSR can give to Ethernet links, so that routes prefer them.
const CABLE_ETX: f64 = 0.1;
/// From this cost on, OLSR takes a link to be broken.
const BROKEN_ETX: f64 = 4096.0;
/// The largest value of the 16 bits in which RPL (RFC 6551) and Babel (RFC 8966) store a cost. It marks a broken link.
const BROKEN_SCALED: f64 = 65535.0;

pub const SCALE_ADVICE: &str = "--etx-scale 128 if they are ETX × 128, as RPL stores it. Babel's scale is 256, and that of TinyOS 10";

/// Whether even the best link would be useless, unless the values are ETX in fixed point.
pub fn looks_scaled(numbers: &[Option<Number>]) -> bool {
    let values = numbers.iter().flatten().map(|number| number.value);
    let usable = Vec::from_iter(values.filter(|&value| 0.0 < value && value < BROKEN_ETX));
    let are_whole = usable.len() > 1 && usable.iter().all(|value| value.fract() == 0.0);
    // The least scale in use is 10. Averaged values are no longer whole, and need more evidence.
    let least = if are_whole { 10.0 } else { 100.0 };
    !usable.is_empty() && usable.iter().all(|&value| value >= least)
}

/// Divides the costs by their scale, and takes out those that mark a cable or a broken link.
pub fn normalize(
    column: &Column<'_>,
    numbers: &mut [Option<Number>],
    scale: Option<u32>,
    notes: &mut Vec<String>,
) -> Result<(), String> {
    if scale.is_none() && looks_scaled(numbers) {
        return Err(format!(
            "the values of {} are too high for expected transmissions. Give {SCALE_ADVICE}; --etx-scale 1 takes them as they are",
            column.name()
        ));
    }
    notes.push("took 1/ETX for the reliability; it includes the loss of acknowledgements, so a packet alone gets through more often".to_owned());
    let scale = f64::from(scale.unwrap_or(1));
    let broken_cost = if scale > 1.0 {
        BROKEN_SCALED
    } else {
        BROKEN_ETX
    };
    let mut remove = |is_marked: &dyn Fn(f64) -> bool| {
        numbers
            .iter_mut()
            .filter_map(|number| number.take_if(|cost| is_marked(cost.value)))
            .count()
    };
    let cables = remove(&|cost| column.listing.metric.is_some() && (cost - CABLE_ETX).abs() < 0.01);
    let broken = remove(&|cost| cost >= broken_cost);
    if cables > 0 {
        notes.push(format!(
            "took the ETX of {CABLE_ETX} on {} for a cable's, which is no radio quality",
            counted(cables, "link")
        ));
    }
    if broken > 0 {
        notes.push(format!(
            "took an ETX of {broken_cost} or more on {} for the mark of a broken link",
            counted(broken, "link")
        ));
    }
    if scale > 1.0 {
        notes.push(format!("divided {} by {scale}", column.name()));
        numbers
            .iter_mut()
            .flatten()
            .for_each(|cost| cost.value /= scale);
    }
    Ok(())
}
