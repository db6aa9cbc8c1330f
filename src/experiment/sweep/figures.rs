//! Which plots a campaign gets, and what is in them.
//!
//! Each numeric key is the horizontal axis in turn. One other key, the policy if that is varied,
//! gives the curves, and every combination of the remaining keys gives a plot of its own.

use std::collections::HashSet;
use std::path::Path;

use super::Manifest;
use super::manifest::combinations;
use super::point::PointSummary;
use crate::bound::ceiling_names;
use crate::network::Objective;
use crate::policy::{Policies, PolicyName};
use crate::report::plot::{Curve, Mark, Plot, Scale, Style};
use crate::scenario::Axis;

/// The most plots against one key, and the most curves in one.
const MOST_PLOTS: usize = 48;
const MOST_CURVES: usize = 9;
/// Values that span this ratio, and crowd at the low end, get a logarithmic axis.
const LOG_SPAN: f64 = 16.0;

/// The plots with their file names, and the number left out.
pub fn plots(manifest: &Manifest, points: &[PointSummary]) -> (Vec<(String, Plot)>, usize) {
    let varied: Vec<&Axis> = manifest
        .vary
        .iter()
        .filter(|axis| axis.values.len() > 1)
        .collect();
    let mut horizontals: Vec<&Axis> = varied
        .iter()
        .copied()
        .filter(|axis| numbers(axis).is_some())
        .collect();
    if horizontals.is_empty() {
        horizontals.extend(varied.iter().min_by_key(|axis| axis.key == "policy"));
    }
    let unvaried = Axis {
        key: Axis::SCENARIO.to_owned(),
        values: manifest
            .scenarios
            .iter()
            .take(1)
            .map(|copy| copy.file.clone())
            .collect(),
    };
    if horizontals.is_empty() {
        horizontals.push(manifest.vary.first().unwrap_or(&unvaried));
    }

    let (mut plots, mut names, mut left_out) = (Vec::new(), HashSet::new(), 0);
    for across in horizontals {
        let others = manifest.vary.iter().filter(|axis| axis.key != across.key);
        let candidates = others
            .clone()
            .filter(|axis| (2..=MOST_CURVES).contains(&axis.values.len()));
        let curves = candidates.min_by_key(|axis| axis.key != "policy");
        let fixed: Vec<Axis> = others
            .filter(|&axis| Some(axis) != curves)
            .cloned()
            .collect();
        left_out += combinations(&fixed).count().saturating_sub(MOST_PLOTS);
        for values in combinations(&fixed).take(MOST_PLOTS) {
            let fixed: Vec<(&Axis, String)> = fixed.iter().zip(values).collect();
            let belongs = |point: &&PointSummary| {
                fixed
                    .iter()
                    .all(|(axis, value)| point.values[&axis.key] == *value)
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
    across: &'a Axis,
    curves: Option<&'a Axis>,
    fixed: &'a [(&'a Axis, String)],
    points: Vec<&'a PointSummary>,
}

impl Panel<'_> {
    fn throughput(&self) -> Option<Plot> {
        let curves =
            self.curves(|point| Some((point.weighted_throughput?, point.weighted_throughput_ci95)));
        self.beside(curves, self.optima(), "weighted timely throughput / scale")
    }

    fn net_throughput(&self) -> Option<Plot> {
        let curves = self.curves(|point| {
            point
                .net
                .as_ref()
                .map(|net| (net.net_throughput, net.net_throughput_ci95))
        });
        self.beside(
            curves,
            self.optima(),
            "timely throughput / scale, net of airtime",
        )
    }

    /// The value of a fair objective, where all points have the same one.
    fn utility(&self) -> Option<Plot> {
        let mut objectives = self
            .points
            .iter()
            .filter_map(|point| Some(point.goal.as_ref()?.objective));
        let objective = objectives
            .next()
            .filter(|&first| objectives.all(|other| other == first))?;
        let label = match objective {
            Objective::Sum => return None,
            Objective::Proportional => "weighted geometric mean of throughputs / scale",
            Objective::MaxMin => "least on-time fraction of any flow",
        };
        let curves = self.curves(|point| {
            point
                .goal
                .as_ref()
                .and_then(|goal| Some((goal.utility?, goal.utility_ci95)))
        });
        self.beside(
            curves,
            self.references(ceiling_names(self.is_bound(), false).0, |point| {
                point.goal.as_ref()?.utility_upper_bound
            }),
            label,
        )
    }

    fn flows_met(&self) -> Option<Plot> {
        let with_requirements = |point: &PointSummary| {
            point
                .goal
                .as_ref()
                .filter(|goal| goal.flows_required > 0)
                .map(|goal| (goal.flows_met, goal.flows_met_ci95, goal.flows_required))
        };
        let curves =
            self.curves(|point| with_requirements(point).map(|(met, width, _)| (met, width)));
        let all = self.references("flows with a requirement", |point| {
            Some(with_requirements(point)?.2 as f64)
        });
        self.beside(curves, all, "flows shown to meet their requirements")
    }

    fn beside(
        &self,
        mut curves: Vec<Curve>,
        references: Vec<Curve>,
        y_label: &str,
    ) -> Option<Plot> {
        if curves.is_empty() {
            return None;
        }
        if numbers(self.across).is_none() {
            set_side_by_side(&mut curves);
        }
        curves.extend(references);
        let across = match numbers(self.across) {
            Some(numbers) if is_geometric(&numbers) => Scale::Log,
            Some(_) => Scale::Linear,
            None => Scale::Categories(
                self.across
                    .values
                    .iter()
                    .map(|value| label(self.across, value))
                    .collect(),
            ),
        };
        Some(self.plot((across, Scale::Linear), y_label, curves))
    }

    /// The shortfall from the optimum against scale, beside the paper's rate of 1/√N. That rate is
    /// proved for the shortfall from a policy's own plan, so this is drawn too.
    fn gap(&self) -> Option<Plot> {
        let mut curves = self.curves(|point| {
            let (fraction, optimum) = (point.fraction_of_optimum?, point.upper_bound?);
            Some((
                1.0 - fraction,
                point.weighted_throughput_ci95.map(|width| width / optimum),
            ))
        });
        if self.across.key != "scale" || curves.is_empty() {
            return None;
        }
        for mut curve in self.curves(|point| point.gap_to_plan) {
            if let Style::Measured(look) = curve.style {
                curve.style = Style::Companion(look);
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
        Some(self.plot(
            (Scale::Log, Scale::Log),
            "gap: 1 − throughput / optimum",
            curves,
        ))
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
                Style::Measured(look) if !shared => (
                    format!("{name}, {}", line.label),
                    Style::Reference(Some(look)),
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
            let own = point.values.get(&self.across.key);
            let index = self
                .across
                .values
                .iter()
                .position(|value| Some(value) == own)
                .unwrap_or(0);
            let x = positions
                .as_ref()
                .map_or(index as f64, |numbers| numbers[index]);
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
                    let own = self
                        .points
                        .iter()
                        .filter(|point| point.values[&axis.key] == *value);
                    let style = Style::Measured(look(axis, value).unwrap_or(index));
                    Curve::new(legend(axis, value), style, own.filter_map(mark))
                };
                axis.values.iter().enumerate().map(curve).collect()
            }
        };
        curves.retain(|curve| !curve.marks.is_empty());
        curves
    }

    fn plot(&self, scales: (Scale, Scale), y_label: &str, curves: Vec<Curve>) -> Plot {
        let x_label = match self.across.key.as_str() {
            "scale" => "scale N (subchannels)",
            "deadline" => "deadline (slots)",
            "load" => "load (multiple of the scenario's rates)",
            key => key,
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
        let settings = self
            .manifest
            .settings
            .iter()
            .map(|(key, value)| format!("{key} {value}"));
        let seeds = self.manifest.seeds.len();
        let method = match seeds {
            _ if self.points.iter().any(|point| point.seeds < seeds) => {
                "INCOMPLETE: some runs have no result".to_owned()
            }
            1 => "one seed, with 95% intervals from batch means".to_owned(),
            _ => format!("means of {seeds} seeds with 95% intervals"),
        };
        fixed
            .chain(settings)
            .chain([method])
            .collect::<Vec<_>>()
            .join("; ")
    }

    /// A file name such as `throughput-vs-scale_deadline-10`, free of anything a shell would notice.
    fn name(&self, quantity: &str) -> String {
        let mut name = format!("{quantity}-vs-{}", self.across.key);
        for (axis, value) in self.fixed.iter().filter(|(axis, _)| axis.values.len() > 1) {
            name += &format!("_{}-{}", axis.key, label(axis, value));
        }
        let plain = |letter: char| letter.is_ascii_alphanumeric() || "._-".contains(letter);
        name.chars()
            .take(200)
            .map(|letter| {
                if plain(letter) {
                    letter.to_ascii_lowercase()
                } else {
                    '-'
                }
            })
            .collect()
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
    let free = [name.clone()]
        .into_iter()
        .chain(numbered)
        .find(|name| taken.insert(name.clone()));
    free.unwrap_or_default()
}

fn numbers(axis: &Axis) -> Option<Vec<f64>> {
    let is_numeric = axis.key != Axis::SCENARIO && axis.values.len() > 1;
    axis.values
        .iter()
        .map(|value| value.parse().ok().filter(|_| is_numeric))
        .collect()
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
    let stem = |file: &str| {
        Path::new(file)
            .file_stem()
            .map(|stem| stem.to_string_lossy().into_owned())
    };
    let is_alone = |own: &String| {
        axis.values
            .iter()
            .filter(|file| stem(file).as_ref() == Some(own))
            .count()
            == 1
    };
    let short = stem(value).filter(|own| axis.key == Axis::SCENARIO && is_alone(own));
    short.unwrap_or_else(|| value.to_owned())
}

fn legend(axis: &Axis, value: &str) -> String {
    match axis.key.as_str() {
        "policy" if ignores_interference(value) => {
            format!("{value} (ignores interference)")
        }
        "policy" | Axis::SCENARIO => label(axis, value),
        key => format!("{key} {value}"),
    }
}

fn ignores_interference(policy: &str) -> bool {
    let found = Policies::built_in().find(policy);
    found.is_ok_and(|policy| !policy.schema.obeys_interference)
}

/// A built-in policy has the same colour and marker in every plot.
fn look(axis: &Axis, value: &str) -> Option<usize> {
    let is_it = |policy: &PolicyName| axis.key == "policy" && policy.as_str() == value;
    PolicyName::ALL.iter().position(is_it)
}
