//! The order in which a link's channels are listed, which is the order in which a run hops through them.
//!
//! Neighbouring channels fade together, so retries in the order of their numbers fail together more often than a real radio's do.

use crate::scenario::input::quoted;

/// TSCH's default hopping sequence for the sixteen channels of IEEE 802.15.4 at 2.4 GHz.
const TSCH_SEQUENCE: [u32; 16] = [
    16, 17, 23, 18, 26, 15, 25, 22, 19, 11, 12, 13, 24, 14, 20, 21,
];
const FIRST_CHANNEL: u32 = 11;

/// The ways of numbering those channels: the first one's number, the step, and what a note says of it.
const NUMBERINGS: [(u32, u32, &str); 4] = [
    (FIRST_CHANNEL, 1, ""),
    (0, 1, ", taking 0 for channel 11"),
    (1, 1, ", taking 1 for channel 11"),
    (2405, 5, ", taking them for megahertz"),
];

/// Sorts distinct channels into TSCH's hopping order, if they can be its channels, and gives a note of the order.
pub fn sort_for_hopping(channels: &mut [u32]) -> String {
    let numbering = NUMBERINGS.iter().find_map(|&(first, step, remark)| {
        let sequence = TSCH_SEQUENCE.map(|channel| first + step * (channel - FIRST_CHANNEL));
        let fits = channels.iter().all(|channel| sequence.contains(channel));
        fits.then_some((sequence, remark))
    });
    let order = match numbering {
        Some((sequence, remark)) => {
            channels.sort_by_key(|channel| sequence.iter().position(|each| each == channel));
            format!("TSCH's default hopping order{remark}")
        }
        None => "their own order, as they are not those of 802.15.4 at 2.4 GHz".to_owned(),
    };
    let numbers = Vec::from_iter(channels.iter().map(u32::to_string));
    format!("listed the channels in {order}: {}", numbers.join(", "))
}

/// The channels in `11`, `11.0` or `[11;12]`; an empty cell has none.
pub fn channel_numbers(cell: &str) -> Result<Vec<u32>, String> {
    let words = cell
        .split(['[', ']', ';', ',', ' '])
        .filter(|word| !word.is_empty());
    let number = |word: &str| word.strip_suffix(".0").unwrap_or(word).parse();
    let numbers: Result<_, _> = words.map(number).collect();
    numbers.map_err(|_| format!("{} is not a channel's number", quoted(cell)))
}

#[cfg(test)]
mod tests {
    use super::*;

    fn sorted(channels: impl IntoIterator<Item = u32>) -> Vec<u32> {
        let mut channels = Vec::from_iter(channels);
        sort_for_hopping(&mut channels);
        channels
    }

    #[test]
    fn each_numbering_gives_the_published_sequence() {
        // The same sequence as OpenWSN's template has it, counted from 0.
        let template = [5, 6, 12, 7, 15, 4, 14, 11, 8, 0, 1, 2, 13, 3, 9, 10];
        assert_eq!(sorted(0..16), template);
        assert_eq!(sorted(1..=16), template.map(|index| index + 1));
        assert_eq!(sorted((11..=26).rev()), template.map(|index| index + 11));
        let megahertz = (2405..=2480).step_by(5);
        assert_eq!(sorted(megahertz), template.map(|index| 2405 + 5 * index));
    }

    #[test]
    fn missing_channels_are_passed_over_and_other_bands_keep_their_order() {
        assert_eq!(sorted([15, 20, 25, 26]), [26, 15, 25, 20]);
        assert_eq!(sorted(11..=15), [15, 11, 12, 13, 14]);
        assert_eq!(sorted([44, 36, 11]), [44, 36, 11]);
    }
}
