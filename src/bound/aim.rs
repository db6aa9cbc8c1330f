//! Goals other than the plain weighted sum, as functions of the flows' on-time fractions.
//!
//! The linear program's multipliers give each flow a weight. At any weights and prices, the single-packet
//! recursion limits the weighted sum of all that can be delivered, and the best that the goal can make
//! of that one limit is its upper bound.

use super::lp::Column;
use super::timeline::Timeline;
use super::traffic::Traffic;
use crate::network::{Objective, Service};

/// A solution may miss a requirement by this fraction of it, for the solver's rounding.
pub const TOLERANCE: f64 = 2e-5;
/// What missing a requirement costs in the linear program, where the objective is about 1.
const PENALTY: f64 = 1e4;
/// A larger headroom than this is not told apart from it.
const MOST_LOAD: f64 = 1e6;

/// What to raise.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Figure {
    /// An objective. For the proportional one, the mean is of on-time fractions.
    Utility(Objective),
    /// The multiplier of all arrivals at which every requirement can still be met.
    Load,
}

/// A flow that has packets in the timeline.
#[derive(Clone, Copy, Debug)]
pub struct Member {
    /// Its position in the network.
    pub flow: usize,
    /// Its packets in the timeline.
    pub offered: f64,
    pub weight: f64,
    /// The on-time fraction that it must get.
    pub floor: f64,
}

/// A figure to raise over one timeline.
#[derive(Clone, Debug)]
pub struct Aim {
    pub figure: Figure,
    /// Sorted by flow.
    pub members: Vec<Member>,
    /// The search may stop at this value, since something else holds the figure below it.
    pub enough: f64,
}

impl Aim {
    /// The position among the members of a flow that has packets.
    pub fn member(&self, flow: usize) -> usize {
        self.members.partition_point(|member| member.flow < flow)
    }

    /// What `traffic` reaches, or 0 if it misses a requirement.
    pub fn value(&self, traffic: &Traffic, timeline: &Timeline) -> f64 {
        let mut on_time = vec![0.0; self.members.len()];
        let mut used = vec![0.0; timeline.releases.len()];
        for (rule, rate) in &traffic.0 {
            let member = self.member(rule.flow);
            on_time[member] += rate * rule.route.delivery / self.members[member].offered;
            used[rule.release] += rate / timeline.releases[rule.release].packets;
        }
        let (mut load, members) = (1.0, self.members.iter());
        if self.figure == Figure::Load {
            load = (members.clone().zip(&on_time)).fold(MOST_LOAD, |least, (member, own)| {
                least.min(own / member.floor)
            });
            // At that load a flow cannot send more packets than it has.
            let mut sent = vec![load; on_time.len()];
            for (release, used) in timeline.releases.iter().zip(used) {
                let most = &mut sent[self.member(release.flow)];
                *most = used.max(*most);
            }
            on_time
                .iter_mut()
                .zip(sent)
                .for_each(|(own, sent)| *own /= sent);
        }
        let is_met = |(member, &own): (&Member, &f64)| own >= member.floor * (1.0 - TOLERANCE);
        match self.figure {
            _ if !members.zip(&on_time).all(is_met) => 0.0,
            Figure::Load => load,
            Figure::Utility(objective) => self.utility(objective, &on_time),
        }
    }

    /// The upper bound, if no deliveries weighted by `weights` exceed `rent` plus what the packets have `earned`.
    pub fn bound(&self, weights: &[f64], rent: f64, earned: f64) -> f64 {
        let costs = Vec::from_iter(
            self.members
                .iter()
                .map(|member| weights[member.flow] * member.offered),
        );
        let cost = |on_time: &[f64]| -> f64 {
            costs
                .iter()
                .zip(on_time)
                .map(|(cost, own)| cost * own)
                .sum()
        };
        let floors = Vec::from_iter(self.members.iter().map(|member| member.floor));
        let objective = match self.figure {
            Figure::Load if cost(&floors) > earned => {
                return MOST_LOAD.min(rent / (cost(&floors) - earned));
            }
            Figure::Load => return MOST_LOAD,
            Figure::Utility(objective) => objective,
        };
        // The best on-time fractions when the limit has this price. All rise as it falls.
        let wanted = |price: f64| {
            let fractions = self
                .members
                .iter()
                .zip(&costs)
                .map(|(member, cost)| match objective {
                    _ if *cost == 0.0 => 1.0,
                    Objective::Sum => f64::from(member.weight * member.offered > price * cost),
                    Objective::Proportional => member.weight / (price * cost),
                    Objective::MaxMin => 1.0 / price,
                });
            Vec::from_iter(
                fractions
                    .zip(&floors)
                    .map(|(own, &floor)| own.clamp(floor, 1.0)),
            )
        };
        let (mut low, mut high) = (1e-40, 1e40);
        for _ in 0..64 {
            let middle = f64::sqrt(low * high);
            *(if cost(&wanted(middle)) > rent + earned {
                &mut low
            } else {
                &mut high
            }) = middle;
        }
        let over = wanted(low);
        let excess = (cost(&over) - rent - earned).max(0.0);
        self.utility(objective, &over)
            - if objective == Objective::Sum {
                low * excess
            } else {
                0.0
            }
    }

    /// What the linear program's gains are divided by.
    pub fn unit(&self) -> f64 {
        let worth = |member: &Member| match self.figure {
            Figure::Utility(Objective::Sum) => member.weight * member.offered,
            _ => member.weight,
        };
        self.members
            .iter()
            .map(worth)
            .sum::<f64>()
            .max(f64::MIN_POSITIVE)
    }

    /// Completes a linear program whose first `band_rows` are limits on shares, and whose last hold each member's
    /// on-time fraction, negated. Gives the number of pairs of columns at the end that are bound by a logarithm.
    pub fn complete(
        &self,
        columns: &mut Vec<Column>,
        limits: &mut Vec<f64>,
        band_rows: usize,
    ) -> usize {
        let first = limits.len() - self.members.len();
        let Figure::Utility(objective) = self.figure else {
            // The narrowest band that meets the requirements is one over the load.
            limits[..band_rows].fill(0.0);
            for (limit, member) in limits[first..].iter_mut().zip(&self.members) {
                *limit = -member.floor * (1.0 - TOLERANCE / 4.0);
            }
            columns.push(Column {
                gain: -1.0,
                entries: (0..band_rows).map(|row| (row, -1.0)).collect(),
            });
            return 0;
        };
        let (mut least, mut pairs) = (Vec::new(), Vec::new());
        for (row, member) in (first..).zip(&self.members) {
            // This column is the on-time fraction that the member is credited with.
            let mut entries = vec![(row, 1.0)];
            let mut add_row = |limit| {
                entries.push((limits.len(), -1.0));
                limits.push(limit);
                limits.len() - 1
            };
            if member.floor > 0.0 {
                let row = add_row(-member.floor * (1.0 - TOLERANCE / 4.0));
                columns.push(Column {
                    gain: -PENALTY,
                    entries: vec![(row, -1.0)],
                });
            }
            if objective == Objective::MaxMin {
                least.push((add_row(0.0), 1.0));
            }
            let share = member.weight / self.unit();
            match objective {
                Objective::Sum => columns.push(Column {
                    gain: share * member.offered,
                    entries,
                }),
                Objective::Proportional if share > 0.0 => pairs.extend([
                    Column {
                        gain: -share,
                        entries: Vec::new(),
                    },
                    Column { gain: 0.0, entries },
                ]),
                _ => columns.push(Column { gain: 0.0, entries }),
            }
        }
        columns.extend((!least.is_empty()).then_some(Column {
            gain: 1.0,
            entries: least,
        }));
        let logs = pairs.len() / 2;
        columns.append(&mut pairs);
        logs
    }

    fn utility(&self, objective: Objective, on_time: &[f64]) -> f64 {
        let members = self.members.iter().zip(on_time);
        objective.utility(members.map(|(member, &on_time)| Service {
            weight: member.weight,
            offered: member.offered,
            on_time,
        }))
    }
}
