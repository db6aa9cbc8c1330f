//! Which plots a campaign gets, and what is in them.
//!
//! Each numeric key is the horizontal axis in turn. One other key, the policy if that is varied,
//! gives the curves, and every combination of the remaining keys gives a plot of its own.

use std::collections::HashSet;

use super::labels::{axis_label, fixed_marker, label, legend};
use super::point::PointSummary;
use crate::bound::ceiling_names;
use crate::experiment::sweep::storage::manifest::{Manifest, combinations};
use crate::network::Objective;
use crate::report::Unphysical;
use crate::report::plot::{Bar, Curve, Mark, Plot, Scale, Style, VerdictBars};
use crate::scenario::Axis;

/// The most plots against one key, and the most curves in one.
const MOST_PLOTS: usize = 48;
const MOST_CURVES: usize = 9;
/// Values that span this ratio, and crowd at the low end, get a logarithmic axis.
const LOG_SPAN: f64 = 16.0;
/// Leaves room for a number and an extension within the 255 bytes that file systems allow.
const LONGEST_NAME: usize = 200;

/// The plots' file names, each with its SVG, and the number left out.
pub fn plots(manifest: &Manifest, points: &[PointSummary]) -> (Vec<(String, String)>, usize) {
    let varied = || manifest.vary.iter().filter(|axis| axis.values.len() > 1);
    let mut horizontals = Vec::from_iter(varied().filter(|axis| axis.numbers().is_some()));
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
        let positions = across.numbers().map(|(numbers, _)| numbers);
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
                positions: positions.as_deref(),
                curves,
                fixed: &fixed,
                points,
            };
            let drawn = |plot: Option<Plot>| plot.map(|plot| plot.to_string());
            for (quantity, plot) in [
                ("throughput", drawn(panel.throughput())),
                ("net-throughput", drawn(panel.net_throughput())),
                ("gap", drawn(panel.gap())),
                ("utility", drawn(panel.utility())),
                ("flows-met", panel.verdicts().map(|bars| bars.to_string())),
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
    /// Its values as numbers, if they are all numbers, times or rates.
    positions: Option<&'a [f64]>,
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
            let has_airtime = point.unphysical != Some(Unphysical::NoAirtime);
            has_airtime.then_some((goal.utility?, goal.utility_ci95))
        });
        let name = ceiling_names(self.is_bound(), false).0;
        let bounds = self.references(name, |point| point.goal.as_ref()?.utility_upper_bound);
        self.with_references(curves, bounds, label)
    }

    fn verdicts(&self) -> Option<VerdictBars> {
        let bar = |point: &PointSummary| {
            let goal = point.goal.as_ref().filter(|goal| goal.flows_required > 0)?;
            let (x, verdicts) = (self.position(point), goal.verdicts());
            Some(Bar { x, verdicts })
        };
        let strips = self.series().into_iter().filter_map(|(name, _, points)| {
            let bars = Vec::from_iter(points.into_iter().filter_map(bar));
            let name = self.curves.map_or_else(String::new, |_| name);
            (!bars.is_empty()).then_some((name, bars))
        });
        let strips = Vec::from_iter(strips);
        (!strips.is_empty()).then(|| VerdictBars {
            title: self.title(),
            subtitle: self.subtitle([
                "verdicts of one seed".to_owned(),
                format!(
                    "verdicts on the packets of {} seeds",
                    self.manifest.seeds.len()
                ),
            ]),
            x_label: axis_label(self.across),
            scale: self.scale(),
            strips,
        })
    }

    /// The scale of the horizontal axis.
    fn scale(&self) -> Scale {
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
    fn with_references(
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
        let scales = self.positions?.iter().copied();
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

    /// A point's place on the horizontal axis.
    fn position(&self, point: &PointSummary) -> f64 {
        let value = point.values.get(&self.across.key);
        let mut values = self.across.values.iter();
        let index = values.position(|known| Some(known) == value).unwrap_or(0);
        self.positions.map_or(index as f64, |all| all[index])
    }

    /// For each curve: its name, its marker and its points.
    fn series(&self) -> Vec<(String, usize, Vec<&PointSummary>)> {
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
    fn curves(&self, quantity: impl Fn(&PointSummary) -> Option<(f64, Option<f64>)>) -> Vec<Curve> {
        let mark = |point: &PointSummary| {
            let (x, (y, half_width)) = (self.position(point), quantity(point)?);
            Some(Mark { x, y, half_width })
        };
        let curves = self.series().into_iter().map(|(name, marker, points)| {
            Curve::new(
                name,
                Style::Measured(marker),
                points.into_iter().filter_map(mark),
            )
        });
        curves.filter(|curve| !curve.marks.is_empty()).collect()
    }

    fn plot(&self, scales: (Scale, Scale), y_label: &str, curves: Vec<Curve>) -> Plot {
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

    fn title(&self) -> String {
        let sole_file = || match &self.manifest.scenarios[..] {
            [only] => only.file.clone(),
            _ => "Timely throughput".to_owned(),
        };
        self.manifest.title.clone().unwrap_or_else(sole_file)
    }

    /// What is held fixed, and the method for one seed or for several.
    fn subtitle(&self, [of_one, of_several]: [String; 2]) -> String {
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
