//! The quantities that a campaign plots. Each gives no plot unless some point has it.

use super::labels::axis_label;
use super::panel::Panel;
use super::point::PointSummary;
use crate::bound::ceiling_names;
use crate::network::Objective;
use crate::report::Unphysical;
use crate::report::plot::{Bar, Curve, Mark, Plot, Scale, Style, VerdictBars};

const ON_TIME: &str = "fraction of all packets on time";

impl Panel<'_> {
    pub fn throughput(&self) -> Option<Plot> {
        let curves =
            self.curves(|point| Some((point.weighted_throughput?, point.weighted_throughput_ci95)));
        self.with_references(curves, self.optima(), "weighted timely throughput / scale")
    }

    pub fn net_throughput(&self) -> Option<Plot> {
        if self.points.iter().all(|point| point.is_tsch()) {
            return None;
        }
        let curves = self.curves(|point| {
            let net = point.net.as_ref()?;
            Some((net.net_throughput, net.net_throughput_ci95))
        });
        let label = "timely throughput / scale, net of airtime";
        self.with_references(curves, self.optima(), label)
    }

    pub fn on_time(&self) -> Option<Plot> {
        let curves = self.curves(|point| Some((point.on_time?, point.on_time_ci95)));
        self.with_references(curves, Vec::new(), ON_TIME)
    }

    pub fn duty_cycle(&self) -> Option<Plot> {
        let mut curves =
            self.curves(|point| Some((point.energy?.duty_cycle_max, point.duty_cycle_max_ci95)));
        let means = self.curves(|point| Some((point.energy?.duty_cycle_mean, None)));
        curves
            .iter_mut()
            .for_each(|curve| curve.label += ", highest");
        curves.extend(means.into_iter().map(|curve| companion(curve, ", mean")));
        self.with_references(curves, Vec::new(), "duty cycle of the nodes with batteries")
    }

    /// What the energy buys: each mark is a value of the key that other plots have on their horizontal axis.
    pub fn on_time_by_duty_cycle(&self) -> Option<Plot> {
        let curves = self.curves_of(|point| {
            Some(Mark {
                x: point.energy?.duty_cycle_max,
                y: point.on_time?,
                half_width: point.on_time_ci95,
            })
        });
        (!curves.is_empty()).then(|| Plot {
            x_label: format!(
                "highest duty cycle of a node with a battery, as {} varies",
                self.across.key
            ),
            ..self.plot((Scale::Linear, Scale::Linear), ON_TIME, curves)
        })
    }

    /// The value of a fair objective, where all points have the same one.
    pub fn utility(&self) -> Option<Plot> {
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

    pub fn verdicts(&self) -> Option<VerdictBars> {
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

    /// The shortfall from the optimum against scale, beside the rate of 1/√N of Theorem 3. That rate is
    /// proved for the shortfall from a policy's own plan (Theorem 2), so this is drawn too.
    pub fn gap(&self) -> Option<Plot> {
        let mut curves = self.curves(|point| {
            let (fraction, optimum) = (point.fraction_of_optimum?, point.upper_bound?);
            let width = point.weighted_throughput_ci95.map(|width| width / optimum);
            Some((1.0 - fraction, width))
        });
        if self.across.key != "scale" || curves.is_empty() {
            return None;
        }
        let to_plan = self.curves(|point| point.gap_to_plan).into_iter();
        curves.extend(to_plan.map(|curve| companion(curve, ", to its own plan")));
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
}

/// A measured curve as a second quantity, with this added to its name.
fn companion(mut curve: Curve, suffix: &str) -> Curve {
    if let Style::Measured(marker) = curve.style {
        curve.style = Style::Companion(marker);
    }
    curve.label += suffix;
    curve
}
