//! What all pictures share: their width, headings and the labels of their axes.

use std::fmt::{self, Formatter};

use unicode_width::UnicodeWidthStr;

use super::axis::Axis;
use crate::output::markup::escaped;

// The picture's width and the edges of the plotting area, in pixels.
pub const WIDTH: f64 = 680.0;
pub const LEFT: f64 = 72.0;
pub const RIGHT: f64 = WIDTH - 20.0;
pub const TOP: f64 = 62.0;
/// About the width of a letter, as a fraction of the font's size.
pub const LETTER_WIDTH: f64 = 0.58;

/// Opens the `svg` element, and writes the headings.
pub fn open_picture(
    out: &mut Formatter<'_>,
    height: f64,
    title: &str,
    subtitle: &str,
) -> fmt::Result {
    writeln!(
        out,
        r#"<svg xmlns="http://www.w3.org/2000/svg" width="{WIDTH}" height="{height}" viewBox="0 0 {WIDTH} {height}" font-family="Helvetica, Arial, sans-serif" font-size="13" role="img">"#
    )?;
    writeln!(out, "<title>{}</title>", escaped(title))?;
    writeln!(out, r#"<rect width="100%" height="100%" fill="white"/>"#)?;
    heading(out, 26.0, 16.0, r#"font-weight="bold""#, title)?;
    heading(out, 46.0, 12.0, r##"fill="#555""##, subtitle)
}

/// The ticks and the name of a horizontal axis that runs from `left` to `right` at the height `bottom`.
pub fn x_axis(
    out: &mut Formatter<'_>,
    axis: &Axis,
    (left, right): (f64, f64),
    bottom: f64,
    name: &str,
) -> fmt::Result {
    let room = (right - left) / axis.ticks.len() as f64 - 4.0;
    let sizes = (axis.ticks.iter()).map(|(_, label)| font_size_to_fit(label, 13.0, room));
    let size = sizes.fold(13.0, f64::min);
    for (value, label) in &axis.ticks {
        let x = left + (right - left) * axis.fraction(*value);
        let (y, label) = (bottom + 20.0, escaped(label));
        writeln!(out, r##"<path d="M{x:.1} {bottom}v5" stroke="#333"/>"##)?;
        writeln!(
            out,
            r#"<text x="{x:.1}" y="{y}" font-size="{size:.1}" text-anchor="middle">{label}</text>"#
        )?;
    }
    let (centre, y, name) = (left.midpoint(right), bottom + 40.0, escaped(name));
    writeln!(
        out,
        r#"<text x="{centre}" y="{y}" text-anchor="middle">{name}</text>"#
    )
}

/// The name of a vertical axis, centred at the height `middle`.
pub fn y_label(out: &mut Formatter<'_>, middle: f64, name: &str) -> fmt::Result {
    writeln!(
        out,
        r#"<text transform="translate(18 {middle}) rotate(-90)" text-anchor="middle">{}</text>"#,
        escaped(name)
    )
}

/// The font size, at most `size`, at which `text` fits in `room`.
fn font_size_to_fit(text: &str, size: f64, room: f64) -> f64 {
    size.min(room / (LETTER_WIDTH * text.width() as f64))
}

fn heading(
    out: &mut Formatter<'_>,
    y: f64,
    size: f64,
    attributes: &str,
    text: &str,
) -> fmt::Result {
    let size = font_size_to_fit(text, size, RIGHT - LEFT);
    writeln!(
        out,
        r#"<text x="{LEFT}" y="{y}" font-size="{size:.1}" {attributes}>{}</text>"#,
        escaped(text)
    )
}
