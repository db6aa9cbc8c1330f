//! Which plots a campaign gets, and what is in them.
//!
//! Each numeric key is the horizontal axis in turn. One other key, the policy if that is varied,
//! gives the curves, and every combination of the remaining keys gives a plot of its own.

use std::collections::HashSet;
use std::path::Path;

use super::point::PointSummary;
use crate::bound::ceiling_names;
use crate::experiment::sweep::storage::manifest::{Manifest, combinations};
use crate::network::Objective;
use crate::policy::{Policies, PolicyName};
use crate::report::plot::{Curve, Mark, Plot, Scale, Style};
use crate::scenario::Axis;

/// The most plots against one key, and the most curves in one.
const MOST_PLOTS: usize = 48;
const MOST_CURVES: usize = 9;
/// Values that span this ratio, and crowd at the low end, get a logarithmic axis.
const LOG_SPAN: f64 = 16.0;
/// Leaves room for a number and an extension within the 255 bytes that file systems allow.
const LONGEST_NAME: usize = 200;

/// The plots with their file names, and the number left out.
pub fn plots(manifest: &Manifest, points: &[PointSummary]) -> (Vec<(String, Plot)>, usize) {
    let varied = || manifest.vary.iter().filter(|axis| axis.values.len() > 1);
    let mut horizontals = Vec::from_iter(varied().filter(|axis| numbers(axis).is_some()));
    if horizontals.is_empty() {
        horizontals.extend(varied().min_by_key(|axis| axis.key == "policy"));
    }
    let unvaried = Axis {
        key: Axis::SCENARIO.to_owned(),
        values: Vec::from_iter(manifest.scenarios.first().map(|copy| copy.file.clone())),
    };
    if horizontals.is_empty() {
        horizontals.push(manifest.vary.first().unwrap_or(&unvaried));
    }

    let (mut plots, mut names, mut left_out) = (Vec::new(), HashSet::new(), 0);
    for across in horizontals {
        let others = || manifest.vary.iter().filter(|axis| axis.key != across.key);
        let candidates = others().filter(|axis| (2..=MOST_CURVES).contains(&axis.values.len()));
        let curves = candidates.min_by_key(|axis| axis.key != "policy");
        let fixed = Vec::from_iter(others().filter(|&axis| Some(axis) != curves).cloned());
        left_out += combinations(&fixed).count().saturating_sub(MOST_PLOTS);
        for values in combinations(&fixed).take(MOST_PLOTS) {
            let fixed: Vec<(&Axis, String)> = fixed.iter().zip(values).collect();
            let belongs = |point: &&PointSummary| {
                let mut fixed = fixed.iter();
                fixed.all(|(axis, value)| point.values[&axis.key] == *value)
            };
            let points = points.iter().filter(belongs).collect();
            let panel = Panel {
                manifest,
                across,
                curves,
                fixed: &fixed,
                points,
            };
            for (quantity, plot) in [
                ("throughput", panel.throughput()),
                ("net-throughput", panel.net_throughput()),
                ("gap", panel.gap()),
                ("utility", panel.utility()),
                ("flows-met", panel.flows_met()),
            ] {
                plots.extend(plot.map(|plot| (unique(panel.name(quantity), &mut names), plot)));
            }
        }
    }
    (plots, left_out)
}

/// The points of one plot.
struct Panel<'a> {
    manifest: &'a Manifest,
    /// The key on the horizontal axis.
    across: &'a Axis,
    /// The key that has a curve for each value.
    curves: Option<&'a Axis>,
    /// The other keys, each with its value in this plot.
    fixed: &'a [(&'a Axis, String)],
    points: Vec<&'a PointSummary>,
}

impl Panel<'_> {
    fn throughput(&self) -> Option<Plot> {
        let curves =
            self.curves(|point| Some((point.weighted_throughput?, point.weighted_throughput_ci95)));
        self.with_references(curves, self.optima(), "weighted timely throughput / scale")
    }

    fn net_throughput(&self) -> Option<Plot> {
        let curves = self.curves(|point| {
            let net = point.net.as_ref()?;
            Some((net.net_throughput, net.net_throughput_ci95))
        });
        let label = "timely throughput / scale, net of airtime";
        self.with_references(curves, self.optima(), label)
    }

    /// The value of a fair objective, where all points have the same one.
    fn utility(&self) -> Option<Plot> {
        let mut goals = self.points.iter().filter_map(|point| point.goal.as_ref());
        let objective = goals.next()?.objective;
        let label = match objective {
            _ if goals.any(|goal| goal.objective != objective) => return None,
            Objective::Sum => return None,
            Objective::Proportional => "weighted geometric mean of throughputs / scale",
            Objective::MaxMin => "least on-time fraction of any flow",
        };
        let curves = self.curves(|point| {
            let goal = point.goal.as_ref()?;
            Some((goal.utility?, goal.utility_ci95))
        });
        let name = ceiling_names(self.is_bound(), false).0;
        let bounds = self.references(name, |point| point.goal.as_ref()?.utility_upper_bound);
        self.with_references(curves, bounds, label)
    }

    fn flows_met(&self) -> Option<Plot> {
        let curves = self.curves(|point| {
            let goal = point.goal.as_ref().filter(|goal| goal.flows_required > 0)?;
            Some((goal.flows_met, goal.flows_met_ci95))
        });
        let all = self.references("flows with a requirement", |point| {
            Some(point.goal.as_ref()?.flows_required as f64).filter(|&flows| flows > 0.0)
        });
        self.with_references(curves, all, "flows shown to meet their requirements")
    }

    /// The plot of measured `curves` and their `references`, unless nothing was measured.
    fn with_references(
        &self,
        mut curves: Vec<Curve>,
        references: Vec<Curve>,
        y_label: &str,
    ) -> Option<Plot> {
        if curves.is_empty() {
            return None;
        }
        let across = match numbers(self.across) {
            Some(numbers) if is_geometric(&numbers) => Scale::Log,
            Some(_) => Scale::Linear,
            None => {
                set_side_by_side(&mut curves);
                let values = self.across.values.iter();
                Scale::Categories(values.map(|value| label(self.across, value)).collect())
            }
        };
        curves.extend(references);
        Some(self.plot((across, Scale::Linear), y_label, curves))
    }

    /// The shortfall from the optimum against scale, beside the rate of 1/√N of Theorem 3. That rate is
    /// proved for the shortfall from a policy's own plan (Theorem 2), so this is drawn too.
    fn gap(&self) -> Option<Plot> {
        let mut curves = self.curves(|point| {
            let (fraction, optimum) = (point.fraction_of_optimum?, point.upper_bound?);
            let width = point.weighted_throughput_ci95.map(|width| width / optimum);
            Some((1.0 - fraction, width))
        });
        if self.across.key != "scale" || curves.is_empty() {
            return None;
        }
        for mut curve in self.curves(|point| point.gap_to_plan) {
            if let Style::Measured(marker) = curve.style {
                curve.style = Style::Companion(marker);
            }
            curve.label += ", to its own plan";
            curves.push(curve);
        }
        let scales = numbers(self.across)?.into_iter();
        let rate = scales.map(|x| Mark {
            x,
            y: x.sqrt().recip(),
            half_width: None,
        });
        curves.push(Curve::new("1/√N".to_owned(), Style::Reference(None), rate));
        let label = "gap: 1 − throughput / optimum";
        Some(self.plot((Scale::Log, Scale::Log), label, curves))
    }

    fn is_bound(&self) -> bool {
        self.points.iter().all(|point| point.is_bound)
    }

    fn optima(&self) -> Vec<Curve> {
        let solved = || self.points.iter().filter(|point| point.ceiling.is_some());
        let name = if solved().any(|point| point.misses_events) {
            "optimum before timed faults"
        } else {
            ceiling_names(self.is_bound(), solved().all(|point| point.bound_is_tight)).0
        };
        self.references(name, |point| point.upper_bound)
    }

    /// One line if all curves have the same reference, and otherwise one for each.
    fn references(&self, name: &str, value: impl Fn(&PointSummary) -> Option<f64>) -> Vec<Curve> {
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

    /// The curves of a quantity and its half-width, without the empty ones.
    fn curves(&self, quantity: impl Fn(&PointSummary) -> Option<(f64, Option<f64>)>) -> Vec<Curve> {
        let positions = numbers(self.across);
        let mark = |point: &&PointSummary| {
            let value = point.values.get(&self.across.key);
            let mut values = self.across.values.iter();
            let index = values.position(|known| Some(known) == value).unwrap_or(0);
            let x = positions.as_ref().map_or(index as f64, |all| all[index]);
            quantity(point).map(|(y, half_width)| Mark { x, y, half_width })
        };
        let mut curves = match self.curves {
            None => vec![Curve::new(
                "measured".to_owned(),
                Style::Measured(0),
                self.points.iter().filter_map(mark),
            )],
            Some(axis) => {
                let curve = |(index, value): (usize, &String)| {
                    let points = self.points.iter();
                    let on_curve = points.filter(|point| point.values[&axis.key] == *value);
                    let style = Style::Measured(fixed_marker(axis, value).unwrap_or(index));
                    Curve::new(legend(axis, value), style, on_curve.filter_map(mark))
                };
                axis.values.iter().enumerate().map(curve).collect()
            }
        };
        curves.retain(|curve| !curve.marks.is_empty());
        curves
    }

    fn plot(&self, scales: (Scale, Scale), y_label: &str, curves: Vec<Curve>) -> Plot {
        let unit = self.across.numbers().and_then(|(_, unit)| unit);
        // A key may have a time for one value and slots for another.
        let is_plain = (self.across.values.iter()).all(|value| value.parse::<f64>().is_ok());
        let x_label = match (self.across.key.as_str(), unit) {
            (key, Some(unit)) => &format!("{key} ({unit})"),
            ("scale", _) => "scale N (subchannels)",
            ("deadline", _) if is_plain => "deadline (slots)",
            ("rate", _) if is_plain => "rate (packets per release and subchannel)",
            ("load", _) => "load (multiple of the scenario's rates)",
            (key, _) => key,
        };
        let sole_file = || match &self.manifest.scenarios[..] {
            [only] => only.file.clone(),
            _ => "Timely throughput".to_owned(),
        };
        Plot {
            title: self.manifest.title.clone().unwrap_or_else(sole_file),
            subtitle: self.subtitle(),
            x_label: x_label.to_owned(),
            y_label: y_label.to_owned(),
            scales,
            curves,
        }
    }

    fn subtitle(&self) -> String {
        let fixed = self.fixed.iter().map(|(axis, value)| legend(axis, value));
        let settings = self.manifest.settings.iter();
        let settings = settings.map(|(key, value)| format!("{key} {value}"));
        let seeds = self.manifest.seeds.len();
        let method = match seeds {
            _ if self.points.iter().any(|point| point.seeds < seeds) => {
                "INCOMPLETE: some runs have no result".to_owned()
            }
            1 => "one seed, with 95% intervals from batch means".to_owned(),
            _ => format!("means of {seeds} seeds with 95% intervals"),
        };
        Vec::from_iter(fixed.chain(settings).chain([method])).join("; ")
    }

    /// A file name such as `throughput-vs-scale_deadline-10`, free of anything a shell would notice.
    fn name(&self, quantity: &str) -> String {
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

fn unique(name: String, taken: &mut HashSet<String>) -> String {
    let numbered = (2..).map(|number| format!("{name}_{number}"));
    let mut candidates = [name.clone()].into_iter().chain(numbered);
    let free = candidates.find(|name| taken.insert(name.clone()));
    free.unwrap_or_default()
}

/// The positions of a key's values on a numeric axis, if they have any.
fn numbers(axis: &Axis) -> Option<Vec<f64>> {
    axis.numbers().map(|(numbers, _)| numbers)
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

/// A value as plots show it: a scenario by its file's stem, unless another has the same.
fn label(axis: &Axis, value: &str) -> String {
    let stem = Path::new(value).file_stem();
    let has_same_stem = |file: &&String| Path::new(file).file_stem() == stem;
    let is_unique = || axis.values.iter().filter(has_same_stem).count() == 1;
    match stem {
        Some(stem) if axis.key == Axis::SCENARIO && is_unique() => {
            stem.to_string_lossy().into_owned()
        }
        _ => value.to_owned(),
    }
}

fn legend(axis: &Axis, value: &str) -> String {
    match axis.key.as_str() {
        "policy" if ignores_interference(value) => format!("{value} (ignores interference)"),
        "policy" | Axis::SCENARIO => label(axis, value),
        key => format!("{key} {value}"),
    }
}

fn ignores_interference(policy: &str) -> bool {
    let found = Policies::built_in().find(policy);
    found.is_ok_and(|policy| !policy.schema.obeys_interference)
}

/// A built-in policy has the same colour and marker in every plot.
fn fixed_marker(axis: &Axis, value: &str) -> Option<usize> {
    let is_named = |policy: &PolicyName| axis.key == "policy" && policy.as_str() == value;
    PolicyName::ALL.iter().position(is_named)
}
