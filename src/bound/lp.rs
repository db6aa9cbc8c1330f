//! Linear programs, solved by Clarabel's interior-point method.

use clarabel::algebra::CscMatrix;
use clarabel::solver::{
    DefaultSettings, DefaultSolver, ExponentialConeT, IPSolver, NonnegativeConeT,
};

use super::budget::Budget;

/// An interior-point method needs a few tens of iterations, whatever the size.
const MOST_ITERATIONS: u64 = 100;

/// A variable that is not negative.
#[derive(Clone)]
pub struct Column {
    /// Its coefficient in the objective.
    pub gain: f64,
    /// (row, coefficient), sorted by row.
    pub entries: Vec<(usize, f64)>,
}

impl Column {
    pub fn new(gain: f64, entries: Vec<(usize, f64)>) -> Self {
        Self { gain, entries }
    }
}

/// The solver's last iterate. It is finite and not negative, but only nearly feasible, or far
/// from it if the budget ran out: callers make the primal feasible, and derive a valid bound from the dual.
pub struct Solution {
    /// A value for each column.
    pub primal: Vec<f64>,
    /// A multiplier for each row.
    pub dual: Vec<f64>,
}

/// Maximizes the gain while each row sums to at most its limit.
pub fn maximize(columns: &[Column], limits: &[f64], budget: &mut Budget) -> Option<Solution> {
    maximize_with_logs(columns, limits, 0, budget)
}

/// The same, where the last 2 × `logs` columns are pairs (x, y) with x ≥ −log y.
pub fn maximize_with_logs(
    columns: &[Column],
    limits: &[f64],
    logs: usize,
    budget: &mut Budget,
) -> Option<Solution> {
    if budget.is_spent() {
        return None;
    }
    let (rows, width) = (limits.len(), columns.len());
    let mut starts = vec![0];
    let (mut indices, mut values) = (Vec::new(), Vec::new());
    for (index, column) in columns.iter().enumerate() {
        for &(row, value) in column.entries.iter().chain(&[(rows + index, -1.0)]) {
            indices.push(row);
            values.push(value);
        }
        // A pair's cone is (−x, 1, y), with exp(−x) ≤ y.
        if let Some(place) = (index + 2 * logs).checked_sub(width) {
            indices.push(rows + width + place / 2 * 3 + place % 2 * 2);
            values.push(if place % 2 == 0 { 1.0 } else { -1.0 });
        }
        starts.push(indices.len());
    }
    let costs: Vec<f64> = columns.iter().map(|column| -column.gain).collect();
    let mut bounds = limits.to_vec();
    bounds.resize(rows + width, 0.0);
    bounds.extend([0.0, 1.0, 0.0].repeat(logs));
    let mut cones = vec![NonnegativeConeT(rows + width)];
    cones.extend(vec![ExponentialConeT(); logs]);
    let mut settings = DefaultSettings {
        verbose: false,
        tol_gap_abs: 1e-9,
        tol_gap_rel: 1e-9,
        tol_feas: 1e-9,
        // Callers scale their rows and columns.
        equilibrate_enable: false,
        time_limit: (budget.time_left()).map_or(f64::INFINITY, |left| left.as_secs_f64()),
        ..DefaultSettings::default()
    };
    let mut solver = DefaultSolver::new(
        &CscMatrix::zeros((width, width)),
        &costs,
        &CscMatrix::new(bounds.len(), width, starts, indices, values),
        &bounds,
        &cones,
        settings.clone(),
    )
    .ok()?;

    // A factorization, a few solves with the factor, and the vector arithmetic.
    let fill = solver.info.linsolver.nnzL;
    let iteration_cost = fill * fill.isqrt() / 4 + 40 * fill + 400 * (rows + width);
    let affordable = budget.steps_left() / iteration_cost.max(1) as u64;
    settings.max_iter = affordable.clamp(1, MOST_ITERATIONS) as u32;
    solver.update_settings(settings).ok()?;
    solver.solve();
    budget.spend(iteration_cost.saturating_mul(solver.info.iterations as usize + 1));

    let cleaned = |values: &[f64]| -> Option<Vec<f64>> {
        let clean = |value: &f64| value.is_finite().then_some(value.max(0.0));
        values.iter().map(clean).collect()
    };
    Some(Solution {
        primal: cleaned(&solver.solution.x)?,
        dual: cleaned(&solver.solution.z[..rows])?,
    })
}
