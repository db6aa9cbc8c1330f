//! The points of one plot, and how their figures become curves, axes and captions.

use super::labels::{axis_label, fixed_marker, label, legend};
use super::point::PointSummary;
use crate::experiment::sweep::storage::manifest::Manifest;
use crate::report::plot::{Curve, Mark, Plot, Scale, Style};
use crate::scenario::Axis;

/// The most curves in one plot.
pub const MOST_CURVES: usize = 9;
/// Values that span this ratio, and crowd at the low end, get a logarithmic axis.
const LOG_SPAN: f64 = 16.0;
/// Leaves room for a number and an extension within the 255 bytes that file systems allow.
const LONGEST_NAME: usize = 200;

/// The points of one plot.
pub struct Panel<'a> {
    pub manifest: &'a Manifest,
    /// The key on the horizontal axis.
    pub across: &'a Axis,
    /// Its values as numbers, if they are all numbers, times or rates.
    pub positions: Option<&'a [f64]>,
    /// The key that has a curve for each value.
    pub curves: Option<&'a Axis>,
    /// The other keys, each with its value in this plot.
    pub fixed: &'a [(&'a Axis, String)],
    pub points: Vec<&'a PointSummary>,
}

impl Panel<'_> {
    /// The scale of the horizontal axis.
    pub fn scale(&self) -> Scale {
        match self.positions {
            Some(numbers) if is_geometric(numbers) => Scale::Log,
            Some(_) => Scale::Linear,
            None => {
                let values = self.across.values.iter();
                Scale::Categories(values.map(|value| label(self.across, value)).collect())
            }
        }
    }

    /// The plot of measured `curves` and their `references`, unless nothing was measured.
    pub fn with_references(
        &self,
        mut curves: Vec<Curve>,
        references: Vec<Curve>,
        y_label: &str,
    ) -> Option<Plot> {
        if curves.is_empty() {
            return None;
        }
        let across = self.scale();
        if let Scale::Categories(_) = across {
            set_side_by_side(&mut curves);
        }
        curves.extend(references);
        Some(self.plot((across, Scale::Linear), y_label, curves))
    }

    /// One line if all curves have the same reference, and otherwise one for each.
    pub fn references(
        &self,
        name: &str,
        value: impl Fn(&PointSummary) -> Option<f64>,
    ) -> Vec<Curve> {
        let mut lines = self.curves(|point| Some((value(point)?, None)));
        lines.sort_by_key(|line| std::cmp::Reverse(line.marks.len()));
        let shared = lines
            .iter()
            .all(|line| line.marks.iter().all(|mark| lines[0].marks.contains(mark)));
        lines.truncate(if shared { 1 } else { lines.len() });
        for line in &mut lines {
            (line.label, line.style) = match line.style {
                Style::Measured(marker) if !shared => (
                    format!("{name}, {}", line.label),
                    Style::Reference(Some(marker)),
                ),
                _ => (name.to_owned(), Style::Reference(None)),
            };
        }
        lines
    }

    /// A point's place on the horizontal axis.
    pub fn position(&self, point: &PointSummary) -> f64 {
        let value = point.values.get(&self.across.key);
        let mut values = self.across.values.iter();
        let index = values.position(|known| Some(known) == value).unwrap_or(0);
        self.positions.map_or(index as f64, |all| all[index])
    }

    /// For each curve: its name, its marker and its points.
    pub fn series(&self) -> Vec<(String, usize, Vec<&PointSummary>)> {
        let Some(axis) = self.curves else {
            return vec![("measured".to_owned(), 0, self.points.clone())];
        };
        let of_value = |(index, value): (usize, &String)| {
            let points = self.points.iter().copied();
            let points = points.filter(|point| point.values[&axis.key] == *value);
            let marker = fixed_marker(axis, value).unwrap_or(index);
            (legend(axis, value), marker, points.collect())
        };
        axis.values.iter().enumerate().map(of_value).collect()
    }

    /// The curves of a quantity and its half-width, without the empty ones.
    pub fn curves(
        &self,
        quantity: impl Fn(&PointSummary) -> Option<(f64, Option<f64>)>,
    ) -> Vec<Curve> {
        self.curves_of(|point| {
            let (x, (y, half_width)) = (self.position(point), quantity(point)?);
            Some(Mark { x, y, half_width })
        })
    }

    pub fn curves_of(&self, mark: impl Fn(&PointSummary) -> Option<Mark>) -> Vec<Curve> {
        let curves = self.series().into_iter().map(|(name, marker, points)| {
            Curve::new(
                name,
                Style::Measured(marker),
                points.into_iter().filter_map(&mark),
            )
        });
        curves.filter(|curve| !curve.marks.is_empty()).collect()
    }

    pub fn plot(&self, scales: (Scale, Scale), y_label: &str, curves: Vec<Curve>) -> Plot {
        Plot {
            title: self.title(),
            subtitle: self.subtitle([
                "one seed, with 95% intervals from batch means".to_owned(),
                format!(
                    "means of {} seeds with 95% intervals",
                    self.manifest.seeds.len()
                ),
            ]),
            x_label: axis_label(self.across),
            y_label: y_label.to_owned(),
            scales,
            curves,
        }
    }

    pub fn title(&self) -> String {
        let sole_file = || match &self.manifest.scenarios[..] {
            [only] => only.file.clone(),
            _ => "Timely throughput".to_owned(),
        };
        self.manifest.title.clone().unwrap_or_else(sole_file)
    }

    /// What is held fixed, and the method for one seed or for several.
    pub fn subtitle(&self, [of_one, of_several]: [String; 2]) -> String {
        let fixed = self.fixed.iter().map(|(axis, value)| legend(axis, value));
        let settings = self.manifest.settings.iter();
        let settings = settings.map(|(key, value)| format!("{key} {value}"));
        let method = match self.manifest.seeds.len() {
            seeds if self.points.iter().any(|point| point.seeds < seeds) => {
                "INCOMPLETE: some runs have no result".to_owned()
            }
            1 => of_one,
            _ => of_several,
        };
        Vec::from_iter(fixed.chain(settings).chain([method])).join("; ")
    }

    /// A file name such as `throughput-vs-scale_deadline-10`, free of anything a shell would notice.
    pub fn name(&self, quantity: &str) -> String {
        let mut name = format!("{quantity}-vs-{}", self.across.key);
        for (axis, value) in self.fixed.iter().filter(|(axis, _)| axis.values.len() > 1) {
            name += &format!("_{}-{}", axis.key, label(axis, value));
        }
        let plain = |letter: char| letter.is_ascii_alphanumeric() || "._-".contains(letter);
        let name = name.replace(|letter| !plain(letter), "-");
        name[..name.len().min(LONGEST_NAME)].to_ascii_lowercase()
    }
}

/// Spreads the marks of each category, which would otherwise hide each other.
fn set_side_by_side(curves: &mut [Curve]) {
    let middle = (curves.len() as f64 - 1.0) / 2.0;
    for (index, curve) in curves.iter_mut().enumerate() {
        let shift = (index as f64 - middle) * 0.8 / MOST_CURVES as f64;
        curve.marks.iter_mut().for_each(|mark| mark.x += shift);
    }
}

/// Whether the median lies nearer the middle of a logarithmic axis than of a linear one.
fn is_geometric(numbers: &[f64]) -> bool {
    let mut sorted = numbers.to_vec();
    sorted.sort_by(f64::total_cmp);
    let (least, most) = (sorted[0], sorted[sorted.len() - 1]);
    let median = sorted[(sorted.len() - 1) / 2].midpoint(sorted[sorted.len() / 2]);
    let on_linear = (median - least) / (most - least);
    let on_log = libm::log(median / least) / libm::log(most / least);
    least > 0.0 && most >= LOG_SPAN * least && (on_log - 0.5).abs() < (on_linear - 0.5).abs()
}
