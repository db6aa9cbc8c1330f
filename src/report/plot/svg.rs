//! Drawing a [`Plot`].

use std::fmt::{self, Formatter};

use unicode_width::UnicodeWidthStr;

use super::axis::Axis;
use super::frame::{LEFT, LETTER_WIDTH, RIGHT, TOP, WIDTH, open_picture, x_axis, y_label};
use super::{Curve, Mark, Plot, Scale, Style};
use crate::output::markup::escaped;

// The lower edge of the plotting area, and the legend, in pixels.
const BOTTOM: f64 = 392.0;
const LEGEND_TOP: f64 = BOTTOM + 66.0;
const LEGEND_ROW: f64 = 20.0;

/// Colours that stay apart under the common kinds of colour blindness, each with its own marker.
const PALETTE: [(&str, &str); 9] = [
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
const LIMIT_ARROW: &str = "m-5 0h10m-5 0v13m-4-5l4 5l4-5";
const LIMIT_LABEL: &str = "upper limit: the interval reaches 0";

/// A plot with its axes fitted.
struct Canvas<'a> {
    plot: &'a Plot,
    x_axis: Axis,
    y_axis: Axis,
}

impl fmt::Display for Plot {
    fn fmt(&self, out: &mut Formatter<'_>) -> fmt::Result {
        let curves = || self.curves.iter();
        let marks = Vec::from_iter(curves().flat_map(|curve| curve.marks.clone()));
        let canvas = Canvas {
            plot: self,
            x_axis: Axis::horizontal(&self.scales.0, &marks),
            y_axis: Axis::vertical(&self.scales.1, &marks),
        };
        let mut entries = Vec::from_iter(curves().map(|curve| (&*curve.label, Some(curve.style))));
        if marks.iter().any(|&mark| canvas.is_limit(mark)) {
            entries.push((LIMIT_LABEL, None));
        }
        let places = legend_places(entries.iter().map(|(label, _)| *label));
        let height = places.last().map_or(LEGEND_TOP, |(_, y)| *y) + 18.0;
        open_picture(out, height, &self.title, &self.subtitle)?;
        canvas.axes(out)?;
        curves().try_for_each(|curve| canvas.curve(out, curve))?;
        for ((label, style), place) in entries.into_iter().zip(places) {
            legend_entry(out, label, style, place)?;
        }
        writeln!(out, "</svg>")
    }
}

impl Canvas<'_> {
    fn x(&self, value: f64) -> f64 {
        LEFT + (RIGHT - LEFT) * self.x_axis.fraction(value)
    }

    fn y(&self, value: f64) -> f64 {
        BOTTOM - (BOTTOM - TOP) * self.y_axis.fraction(value)
    }

    fn has_categories(&self) -> bool {
        matches!(self.plot.scales.0, Scale::Categories(_))
    }

    /// Whether a mark's interval reaches zero on a logarithmic axis, so that only its upper limit can be drawn.
    fn is_limit(&self, mark: Mark) -> bool {
        self.plot.scales.1 == Scale::Log && mark.low() <= 0.0
    }

    fn axes(&self, out: &mut Formatter<'_>) -> fmt::Result {
        for (value, label) in &self.y_axis.ticks {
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
        writeln!(
            out,
            r##"<path d="M{LEFT} {TOP}V{BOTTOM}H{RIGHT}" fill="none" stroke="#333"/>"##
        )?;
        x_axis(out, &self.x_axis, (LEFT, RIGHT), BOTTOM, &self.plot.x_label)?;
        y_label(out, TOP.midpoint(BOTTOM), &self.plot.y_label)
    }

    fn curve(&self, out: &mut Formatter<'_>, curve: &Curve) -> fmt::Result {
        writeln!(out, "{}", open_group(curve.style))?;
        let (mut line, mut pen) = (String::new(), 'M');
        for &mark in &curve.marks {
            let (x, y) = (self.x(mark.x), self.y(mark.y));
            if self.is_limit(mark) {
                pen = 'M';
            } else if !self.has_categories() && curve.marks.len() > 1 {
                line += &format!("{pen}{x:.1} {y:.1}");
                pen = 'L';
            } else if let Style::Reference(_) = curve.style {
                let half = (RIGHT - LEFT) / (2.2 * self.x_axis.ticks.len() as f64);
                let (from, to) = ((x - half).max(LEFT), (x + half).min(RIGHT));
                line += &format!("M{from:.1} {y:.1}H{to:.1}");
            }
        }
        if !line.is_empty() {
            writeln!(out, r#"<path d="{line}" {}/>"#, line_style(curve.style))?;
        }
        if let Style::Measured(index) | Style::Companion(index) = curve.style {
            for &mark in &curve.marks {
                self.mark(out, mark, index)?;
            }
        }
        writeln!(out, "</g>")
    }

    fn mark(&self, out: &mut Formatter<'_>, mark: Mark, index: usize) -> fmt::Result {
        let (x, y) = (self.x(mark.x), self.y(mark.y));
        let (low, high) = (self.y(mark.low()), self.y(mark.high()));
        if self.is_limit(mark) {
            return limit_arrow(out, x, format_args!("{:.1}", high.min(BOTTOM - 14.0)));
        }
        if mark.half_width.is_some() {
            writeln!(
                out,
                r#"<path d="M{x:.1} {low:.1}m-4 0h8m-4 0V{high:.1}m-4 0h8" stroke-width="1.2"/>"#
            )?;
        }
        marker(out, index, (x, y))
    }
}

/// Opens a group with a curve's colour.
fn open_group(style: Style) -> String {
    let colour = match style {
        Style::Measured(index) | Style::Companion(index) | Style::Reference(Some(index)) => {
            PALETTE[index % PALETTE.len()].0
        }
        Style::Reference(None) => "black",
    };
    // Markers are never solid, so that a short error bar shows through.
    let opacity = match style {
        Style::Companion(_) => 0.0,
        _ => 0.35,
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

fn marker(out: &mut Formatter<'_>, index: usize, (x, y): (f64, f64)) -> fmt::Result {
    let shape = PALETTE[index % PALETTE.len()].1;
    writeln!(out, r#"<path d="M{x:.1} {y:.1}{shape}"/>"#)
}

fn limit_arrow(out: &mut Formatter<'_>, x: f64, y: impl fmt::Display) -> fmt::Result {
    writeln!(out, r#"<path d="M{x:.1} {y}{LIMIT_ARROW}" fill="none"/>"#)
}

/// The position of each entry of the legend, which wraps into rows.
fn legend_places<'a>(labels: impl Iterator<Item = &'a str>) -> Vec<(f64, f64)> {
    let (mut x, mut y) = (LEFT, LEGEND_TOP);
    let place = |label: &str| {
        let width = 48.0 + 13.0 * LETTER_WIDTH * label.width() as f64;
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
    writeln!(
        out,
        "{}",
        open_group(style.unwrap_or(Style::Reference(None)))
    )?;
    match style {
        Some(style) => writeln!(out, r#"<path d="M{x:.1} {y}h29" {}/>"#, line_style(style))?,
        None => limit_arrow(out, x + 20.0, y - 7.0)?,
    }
    if let Some(Style::Measured(index) | Style::Companion(index)) = style {
        marker(out, index, (x + 14.5, y))?;
    }
    let (x, y, label) = (x + 35.0, y + 4.5, escaped(label));
    writeln!(out, r#"</g><text x="{x:.1}" y="{y}">{label}</text>"#)
}
