//! Drawing a [`Plot`].

use std::fmt::{self, Formatter};

use unicode_width::UnicodeWidthStr;

use super::axis::Axis;
use super::{Curve, Mark, Plot, Scale, Style};
use crate::output::markup::escaped;

const WIDTH: f64 = 680.0;
const LEFT: f64 = 72.0;
const RIGHT: f64 = WIDTH - 20.0;
const TOP: f64 = 62.0;
const BOTTOM: f64 = 392.0;
const LEGEND_TOP: f64 = BOTTOM + 66.0;
const LEGEND_ROW: f64 = 20.0;
/// About the width of a letter, as a fraction of the font's size.
const LETTER: f64 = 0.58;

/// Colours that stay apart under the common kinds of colour blindness, each with its own marker.
const LOOKS: [(&str, &str); 9] = [
    ("#0072b2", "m-4.5 0a4.5 4.5 0 1 0 9 0a4.5 4.5 0 1 0-9 0z"),
    ("#cc79a7", "m0-5.5l5.5 5.5l-5.5 5.5l-5.5-5.5z"),
    (
        "#e69f00",
        "m-2-5.5h4v3.5h3.5v4h-3.5v3.5h-4v-3.5h-3.5v-4h3.5z",
    ),
    ("#d55e00", "m-4-4h8v8h-8z"),
    ("#009e73", "m0-5.5l5.5 9.5h-11z"),
    ("#56b4e9", "m-5-5h10l-10 10h10z"),
    ("#882255", "m5.5 0l-9.5 5.5v-11z"),
    ("#777777", "m-5.5 0l9.5 5.5v-11z"),
    ("#332288", "m0 5.5l5.5-9.5h-11z"),
];
/// An arrow that hangs from an upper limit.
const LIMIT: &str = "m-5 0h10m-5 0v13m-4-5l4 5l4-5";
const LIMIT_LABEL: &str = "upper limit: the interval reaches 0";

/// A plot with its axes fitted.
struct Canvas<'a> {
    plot: &'a Plot,
    across: Axis,
    up: Axis,
}

impl fmt::Display for Plot {
    fn fmt(&self, out: &mut Formatter<'_>) -> fmt::Result {
        let marks: Vec<Mark> = self
            .curves
            .iter()
            .flat_map(|curve| curve.marks.clone())
            .collect();
        let canvas = Canvas {
            plot: self,
            across: Axis::horizontal(&self.scales.0, &marks),
            up: Axis::vertical(&self.scales.1, &marks),
        };
        let mut entries: Vec<_> = self
            .curves
            .iter()
            .map(|curve| (curve.label.as_str(), Some(curve.style)))
            .collect();
        if marks.iter().any(|&mark| canvas.is_limit(mark)) {
            entries.push((LIMIT_LABEL, None));
        }
        let places = legend_places(entries.iter().map(|(label, _)| *label));
        let height = places.last().map_or(LEGEND_TOP, |(_, y)| *y) + 18.0;
        writeln!(
            out,
            r#"<svg xmlns="http://www.w3.org/2000/svg" width="{WIDTH}" height="{height}" viewBox="0 0 {WIDTH} {height}" font-family="Helvetica, Arial, sans-serif" font-size="13" role="img">"#
        )?;
        writeln!(out, "<title>{}</title>", escaped(&self.title))?;
        writeln!(out, r#"<rect width="100%" height="100%" fill="white"/>"#)?;
        heading(out, 26.0, 16.0, r#"font-weight="bold""#, &self.title)?;
        heading(out, 46.0, 12.0, r##"fill="#555""##, &self.subtitle)?;
        canvas.axes(out)?;
        self.curves
            .iter()
            .try_for_each(|curve| canvas.curve(out, curve))?;
        for ((label, style), place) in entries.into_iter().zip(places) {
            legend_entry(out, label, style, place)?;
        }
        writeln!(out, "</svg>")
    }
}

impl Canvas<'_> {
    fn x(&self, value: f64) -> f64 {
        LEFT + (RIGHT - LEFT) * self.across.fraction(value)
    }

    fn y(&self, value: f64) -> f64 {
        BOTTOM - (BOTTOM - TOP) * self.up.fraction(value)
    }

    fn has_categories(&self) -> bool {
        matches!(self.plot.scales.0, Scale::Categories(_))
    }

    fn is_limit(&self, mark: Mark) -> bool {
        self.plot.scales.1 == Scale::Log && mark.low() <= 0.0
    }

    fn axes(&self, out: &mut Formatter<'_>) -> fmt::Result {
        for (value, label) in &self.up.ticks {
            let y = self.y(*value);
            writeln!(
                out,
                r##"<path d="M{LEFT} {y:.1}H{RIGHT}" stroke="#e4e4e4"/>"##
            )?;
            writeln!(
                out,
                r#"<text x="{}" y="{:.1}" text-anchor="end">{label}</text>"#,
                LEFT - 8.0,
                y + 4.0
            )?;
        }
        let room = (RIGHT - LEFT) / self.across.ticks.len() as f64 - 4.0;
        let sizes = self
            .across
            .ticks
            .iter()
            .map(|(_, label)| fitting(label, 13.0, room));
        let size = sizes.fold(13.0, f64::min);
        for (value, label) in &self.across.ticks {
            let (x, y, label) = (self.x(*value), BOTTOM + 20.0, escaped(label));
            writeln!(out, r##"<path d="M{x:.1} {BOTTOM}v5" stroke="#333"/>"##)?;
            writeln!(
                out,
                r#"<text x="{x:.1}" y="{y}" font-size="{size:.1}" text-anchor="middle">{label}</text>"#
            )?;
        }
        writeln!(
            out,
            r##"<path d="M{LEFT} {TOP}V{BOTTOM}H{RIGHT}" fill="none" stroke="#333"/>"##
        )?;
        let (x_label, y_label) = (escaped(&self.plot.x_label), escaped(&self.plot.y_label));
        let (centre, middle) = (LEFT.midpoint(RIGHT), TOP.midpoint(BOTTOM));
        writeln!(
            out,
            r#"<text x="{centre}" y="{}" text-anchor="middle">{x_label}</text>"#,
            BOTTOM + 40.0
        )?;
        writeln!(
            out,
            r#"<text transform="translate(18 {middle}) rotate(-90)" text-anchor="middle">{y_label}</text>"#
        )
    }

    fn curve(&self, out: &mut Formatter<'_>, curve: &Curve) -> fmt::Result {
        writeln!(out, "{}", group(curve.style))?;
        let (mut line, mut pen) = (String::new(), 'M');
        for &mark in &curve.marks {
            let (x, y) = (self.x(mark.x), self.y(mark.y));
            if self.is_limit(mark) {
                pen = 'M';
            } else if !self.has_categories() && curve.marks.len() > 1 {
                line += &format!("{pen}{x:.1} {y:.1}");
                pen = 'L';
            } else if let Style::Reference(_) = curve.style {
                let half = (RIGHT - LEFT) / (2.2 * self.across.ticks.len() as f64);
                line += &format!(
                    "M{:.1} {y:.1}H{:.1}",
                    (x - half).max(LEFT),
                    (x + half).min(RIGHT)
                );
            }
        }
        if !line.is_empty() {
            writeln!(out, r#"<path d="{line}" {}/>"#, line_style(curve.style))?;
        }
        if let Style::Measured(look) | Style::Companion(look) = curve.style {
            curve
                .marks
                .iter()
                .try_for_each(|&mark| self.mark(out, mark, look))?;
        }
        writeln!(out, "</g>")
    }

    fn mark(&self, out: &mut Formatter<'_>, mark: Mark, look: usize) -> fmt::Result {
        let (x, y) = (self.x(mark.x), self.y(mark.y));
        let (low, high) = (self.y(mark.low()), self.y(mark.high()));
        if self.is_limit(mark) {
            return writeln!(
                out,
                r#"<path d="M{x:.1} {:.1}{LIMIT}" fill="none"/>"#,
                high.min(BOTTOM - 14.0)
            );
        }
        if mark.half_width.is_some() {
            writeln!(
                out,
                r#"<path d="M{x:.1} {low:.1}m-4 0h8m-4 0V{high:.1}m-4 0h8" stroke-width="1.2"/>"#
            )?;
        }
        marker(out, look, (x, y))
    }
}

/// Opens a group with a curve's colour.
fn group(style: Style) -> String {
    let colour = match style {
        Style::Measured(look) | Style::Companion(look) | Style::Reference(Some(look)) => {
            LOOKS[look % LOOKS.len()].0
        }
        Style::Reference(None) => "black",
    };
    // Markers are never solid, so that a short error bar shows through.
    let opacity = if matches!(style, Style::Companion(_)) {
        0.0
    } else {
        0.35
    };
    format!(r#"<g stroke="{colour}" fill="{colour}" fill-opacity="{opacity}" stroke-width="1.6">"#)
}

fn line_style(style: Style) -> &'static str {
    match style {
        Style::Measured(_) => r#"fill="none""#,
        Style::Companion(_) => r#"fill="none" stroke-dasharray="2 3""#,
        Style::Reference(_) => r#"fill="none" stroke-dasharray="7 4""#,
    }
}

fn marker(out: &mut Formatter<'_>, look: usize, (x, y): (f64, f64)) -> fmt::Result {
    let shape = LOOKS[look % LOOKS.len()].1;
    writeln!(out, r#"<path d="M{x:.1} {y:.1}{shape}"/>"#)
}

/// The font size, at most `size`, at which `text` fits in `room`.
fn fitting(text: &str, size: f64, room: f64) -> f64 {
    size.min(room / (LETTER * text.width() as f64))
}

fn heading(
    out: &mut Formatter<'_>,
    y: f64,
    size: f64,
    attributes: &str,
    text: &str,
) -> fmt::Result {
    let size = fitting(text, size, RIGHT - LEFT);
    writeln!(
        out,
        r#"<text x="{LEFT}" y="{y}" font-size="{size:.1}" {attributes}>{}</text>"#,
        escaped(text)
    )
}

/// Sets the legend's entries in rows, as words are set in lines.
fn legend_places<'a>(labels: impl Iterator<Item = &'a str>) -> Vec<(f64, f64)> {
    let (mut x, mut y) = (LEFT, LEGEND_TOP);
    let place = |label: &str| {
        let width = 48.0 + 13.0 * LETTER * label.width() as f64;
        if x > LEFT && x + width > WIDTH {
            (x, y) = (LEFT, y + LEGEND_ROW);
        }
        x += width;
        (x - width, y)
    };
    labels.map(place).collect()
}

/// An entry without a style explains the arrows.
fn legend_entry(
    out: &mut Formatter<'_>,
    label: &str,
    style: Option<Style>,
    (x, y): (f64, f64),
) -> fmt::Result {
    writeln!(out, "{}", group(style.unwrap_or(Style::Reference(None))))?;
    match style {
        Some(style) => writeln!(out, r#"<path d="M{x:.1} {y}h29" {}/>"#, line_style(style))?,
        None => writeln!(
            out,
            r#"<path d="M{:.1} {}{LIMIT}" fill="none"/>"#,
            x + 20.0,
            y - 7.0
        )?,
    }
    if let Some(Style::Measured(look) | Style::Companion(look)) = style {
        marker(out, look, (x + 14.5, y))?;
    }
    writeln!(
        out,
        r#"</g><text x="{:.1}" y="{}">{}</text>"#,
        x + 35.0,
        y + 4.5,
        escaped(label)
    )
}
