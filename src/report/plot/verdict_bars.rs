//! Requirements that are met, undecided and missed, as stacked bars: a strip for each policy, over one horizontal axis.

use std::fmt::{self, Formatter};

use super::axis::{Axis, label};
use super::frame::{LEFT, RIGHT, TOP, open_picture, x_axis, y_label};
use super::{Mark, Scale};
use crate::output::markup::escaped;

// The heights of a strip's bars and of the name above them, and the limits of a bar's width, in pixels.
const BAR_HEIGHT: f64 = 84.0;
const NAME_HEIGHT: f64 = 28.0;
const WIDEST_BAR: f64 = 56.0;
const NARROWEST_BAR: f64 = 14.0;
/// A part of a bar shows its count if it is at least this high and wide.
const DIGIT_SIZE: f64 = 11.0;

/// From the bottom of a bar: each part's name, its position in `Bar::verdicts`, its fill and the colour of its count.
/// They differ in lightness and pattern too, for those who cannot tell the colours apart.
const PARTS: [(&str, usize, &str, &str); 3] = [
    ("met", 0, "#8fd6bf", "black"),
    ("undecided", 2, "url(#hatching)", "black"),
    ("missed", 1, "#a63a00", "white"),
];
const HATCHING: &str = r##"<defs><pattern id="hatching" width="6" height="6" patternUnits="userSpaceOnUse" patternTransform="rotate(45)"><rect width="6" height="6" fill="white"/><rect width="1.5" height="6" fill="#bbb"/></pattern></defs>"##;

/// A picture of verdicts. It displays as an SVG file.
#[derive(Clone, Debug)]
pub struct VerdictBars {
    /// The heading.
    pub title: String,
    /// The line under it.
    pub subtitle: String,
    /// What the horizontal axis shows.
    pub x_label: String,
    /// The horizontal scale.
    pub scale: Scale,
    /// Each strip's name and bars, from the top.
    pub strips: Vec<(String, Vec<Bar>)>,
}

/// The verdicts at one point.
#[derive(Clone, Copy, Debug)]
pub struct Bar {
    /// Its position on the horizontal axis.
    pub x: f64,
    /// The requirements that are met, missed and undecided.
    pub verdicts: [usize; 3],
}

/// Where bars stand.
struct Columns {
    axis: Axis,
    /// Each distinct value with its position in pixels.
    places: Vec<(f64, f64)>,
    /// The pixels between the two nearest.
    spacing: f64,
    /// The pixels at which the axis starts and ends. They leave room for half a bar.
    ends: (f64, f64),
}

impl Columns {
    /// Columns at the `values` on `scale`, or evenly spaced in their order if some would hide each other.
    fn new(scale: &Scale, values: &[f64]) -> Self {
        let true_to_scale = Self::at(scale, values, values);
        if true_to_scale.spacing >= NARROWEST_BAR || matches!(scale, Scale::Categories(_)) {
            return true_to_scale;
        }
        let names = Scale::Categories(values.iter().copied().map(label).collect());
        let indices = Vec::from_iter((0..values.len()).map(|index| index as f64));
        Self::at(&names, values, &indices)
    }

    fn at(scale: &Scale, values: &[f64], positions: &[f64]) -> Self {
        let mark = |&x| Mark {
            x,
            y: 0.0,
            half_width: None,
        };
        let axis = Axis::horizontal(scale, &Vec::from_iter(positions.iter().map(mark)));
        let ends = (LEFT + WIDEST_BAR / 4.0, RIGHT - WIDEST_BAR / 4.0);
        let pixel = |&position| ends.0 + (ends.1 - ends.0) * axis.fraction(position);
        let places = Vec::from_iter(values.iter().copied().zip(positions.iter().map(pixel)));
        let gaps = places.windows(2).map(|pair| pair[1].1 - pair[0].1);
        Self {
            spacing: gaps.fold(f64::INFINITY, f64::min),
            axis,
            places,
            ends,
        }
    }

    fn bar(&self, out: &mut Formatter<'_>, bar: Bar, mut bottom: f64, unit: f64) -> fmt::Result {
        let place = self.places.iter().find(|(value, _)| *value == bar.x);
        let centre = place.map_or(LEFT, |&(_, pixel)| pixel);
        let width = (0.8 * self.spacing).min(WIDEST_BAR);
        for (name, kind, fill, ink) in PARTS {
            let count = bar.verdicts[kind];
            let height = unit * count as f64;
            if count == 0 {
                continue;
            }
            bottom -= height;
            writeln!(
                out,
                r##"<rect x="{:.1}" y="{bottom:.1}" width="{width:.1}" height="{height:.1}" fill="{fill}" stroke="#333" stroke-width="0.6"><title>{count} {name}</title></rect>"##,
                centre - width / 2.0
            )?;
            let digits = f64::from(count.ilog10() + 1);
            if height >= DIGIT_SIZE && width >= 0.7 * DIGIT_SIZE * digits {
                writeln!(
                    out,
                    r#"<text x="{centre:.1}" y="{:.1}" font-size="{DIGIT_SIZE}" fill="{ink}" text-anchor="middle">{count}</text>"#,
                    bottom + height / 2.0 + 4.0
                )?;
            }
        }
        Ok(())
    }
}

impl fmt::Display for VerdictBars {
    fn fmt(&self, out: &mut Formatter<'_>) -> fmt::Result {
        let bars = || self.strips.iter().flat_map(|(_, bars)| bars);
        let mut values = Vec::from_iter(bars().map(|bar| bar.x));
        values.sort_by(f64::total_cmp);
        values.dedup();
        let columns = Columns::new(&self.scale, &values);
        let most = bars().map(|bar| bar.verdicts.iter().sum::<usize>()).max();
        let most = most.unwrap_or(0).max(1);
        let base_of = |strips: usize| TOP - 8.0 + strips as f64 * (NAME_HEIGHT + BAR_HEIGHT);
        let bottom = base_of(self.strips.len());

        open_picture(out, bottom + 84.0, &self.title, &self.subtitle)?;
        writeln!(out, "{HATCHING}")?;
        for (strip, (name, bars)) in self.strips.iter().enumerate() {
            let base = base_of(strip + 1);
            let top = base - BAR_HEIGHT;
            writeln!(
                out,
                r##"<text x="{LEFT}" y="{}" font-weight="bold">{}</text><path d="M{LEFT} {top}V{base}H{RIGHT}" fill="none" stroke="#333"/>"##,
                top - 7.0,
                escaped(name)
            )?;
            for (count, y) in [(most, top + 9.0), (0, base)] {
                let x = LEFT - 8.0;
                writeln!(
                    out,
                    r#"<text x="{x}" y="{y}" text-anchor="end">{count}</text>"#
                )?;
            }
            let unit = BAR_HEIGHT / most as f64;
            (bars.iter()).try_for_each(|&bar| columns.bar(out, bar, base, unit))?;
        }
        x_axis(out, &columns.axis, columns.ends, bottom, &self.x_label)?;
        y_label(out, TOP.midpoint(bottom), "requirements")?;
        for (index, (name, _, fill, _)) in PARTS.into_iter().enumerate() {
            let (x, y) = (LEFT + 110.0 * index as f64, bottom + 58.0);
            writeln!(
                out,
                r##"<rect x="{x}" y="{y}" width="22" height="14" fill="{fill}" stroke="#333" stroke-width="0.6"/><text x="{}" y="{}">{name}</text>"##,
                x + 28.0,
                y + 12.0
            )?;
        }
        writeln!(out, "</svg>")
    }
}
