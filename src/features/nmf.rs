//! Non-negative matrix factorisation, by hierarchical alternating least squares.
//!
//! It minimises `|X − WH|²` over coefficients W ≥ 0 and factors H ≥ 0, by coordinate descent on each
//! in turn (Cichocki and Phan, "Fast Local Algorithms for Large Scale Nonnegative Matrix and Tensor
//! Factorizations").

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::error::{Result, ensure, error};
use crate::fit::{Fit, Watch, pause};
use crate::geometry::Points;
use crate::notes::{Note, Warned, Warning, impl_warned};
use crate::numerics::random::{Stream, seed_or_fresh};
use crate::numerics::vector::{add_scaled, dot, largest_magnitude, norm, scale};
use crate::{check, limits};

/// The passes of coordinate descent on a row of W or a column of H, for each pass over the data.
const INNER_PASSES: usize = 4;
/// The passes that find a row's coefficients from zero, when the factors are fixed.
const COEFFICIENT_PASSES: usize = 500;
/// The tolerance is relative to the squared error, or to this share of |X|² if that is more.
const MIN_ERROR_SHARE: f64 = 1e-6;

/// Settings of [`fit_nmf`].
#[derive(Clone, Debug, Deserialize, JsonSchema)]
#[serde(default, rename_all = "camelCase")]
pub struct NmfOptions {
    /// The number of factors.
    pub components: usize,
    /// Runs from random starts. The closest is returned.
    pub restarts: usize,
    /// A run ends when its squared error falls by less than this share.
    pub tolerance: f64,
    /// The most iterations in one run.
    pub max_iterations: usize,
    /// Drawn and reported if absent.
    pub seed: Option<u64>,
}

impl Default for NmfOptions {
    fn default() -> Self {
        Self { components: 5, restarts: 10, tolerance: 1e-5, max_iterations: 1000, seed: None }
    }
}

/// rows ≈ coefficients × factors.
#[derive(Clone, Debug, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Nmf {
    /// One row of unit length per factor.
    pub factors: Points,
    /// How much of each factor each row has.
    pub coefficients: Points,
    /// The Frobenius norm of the residual, over that of the rows.
    pub relative_error: f64,
    /// Whether the best run met the tolerance.
    pub converged: bool,
    /// Iterations of that run.
    pub iterations: usize,
    /// The seed that gives this fit again.
    pub seed: u64,
    /// What the caller should know about this fit.
    pub warnings: Vec<String>,
    /// One for each of `warnings`, in the same order, with a code.
    #[serde(default)]
    pub notes: Vec<Note>,
}

impl_warned!(Nmf);

/// Reported as restarts finish, and as iteration 0 during a long first one.
#[derive(Clone, Debug, Serialize, JsonSchema)]
#[serde(rename_all = "camelCase")]
#[non_exhaustive]
pub struct NmfProgress {
    /// The least so far.
    pub relative_error: f64,
}

/// Starts the factorisation. Replicas share the restarts.
pub fn fit_nmf(rows: Points, options: NmfOptions) -> Result<Fit<Nmf, NmfProgress>> {
    check_non_negative(&rows)?;
    let components = options.components;
    let most = rows.len().min(rows.width());
    check::count("components", components, limits::CLUSTERS)?;
    ensure!(
        components <= most,
        InvalidOption,
        "components must be at most {most}, not {components}"
    );
    check::count("restarts", options.restarts, limits::RESTARTS)?;
    check::count("`max_iterations`", options.max_iterations, limits::ITERATIONS)?;
    check::within("tolerance", options.tolerance, 0.0..=1.0)?;
    ensure!(
        largest_magnitude(rows.values()) > 1e-100,
        InvalidInput,
        "every number in the rows is zero"
    );
    let seed = seed_or_fresh(options.seed)?;
    Ok(Fit::new(async move |replicas, reporter| {
        let finish = |run| Ok(Nmf { seed, ..run });
        let progress = |best: &Nmf| NmfProgress { relative_error: best.relative_error };
        let watch = Watch { reporter, total: options.restarts, progress, finish: &finish };
        let run = async |restart| {
            let stream = Stream::for_task(seed, restart);
            finish(factorize(&rows, &options, stream, (restart == 0).then_some(&watch)).await?)
        };
        reporter.best_of(replicas, options.restarts, run, |run| run.relative_error, progress).await
    }))
}

/// The non-negative coefficients that best rebuild each row from the given factors.
pub fn nmf_coefficients(factors: &Points, rows: &Points) -> Result<Points> {
    let found = rows.width();
    let expected = factors.width();
    ensure!(
        found == expected,
        InvalidInput,
        "the rows have {found} columns, but the factors have {expected}"
    );
    check::at_most("the number of factors", factors.len(), limits::CLUSTERS)?;
    check::table("coefficients", rows.len(), factors.len())?;
    check_non_negative(rows)?;
    let gram = gram(factors.values(), expected);
    let mut values = Vec::new();
    for row in rows.rows() {
        let mut coefficients = vec![0.0; factors.len()];
        let targets: Vec<f64> = factors.rows().map(|factor| dot(factor, row)).collect();
        coordinate_descent(&mut coefficients, &gram, &targets, COEFFICIENT_PASSES);
        values.extend(coefficients);
    }
    Ok(Points::from_computed(values, factors.len()))
}

fn check_non_negative(rows: &Points) -> Result<()> {
    let Some(index) = rows.values().iter().position(|&value| value < 0.0) else { return Ok(()) };
    let row = index / rows.width();
    let column = index % rows.width();
    Err(error!(InvalidInput, "row {row}, column {column} is negative; expected no negative number"))
}

/// The inner products of every pair of rows.
fn gram(rows: &[f64], width: usize) -> Vec<f64> {
    rows.chunks_exact(width).flat_map(|a| rows.chunks_exact(width).map(|b| dot(a, b))).collect()
}

/// Coordinate descent on ½ xᵀ·gram·x − targetsᵀx over x ≥ 0.
fn coordinate_descent(x: &mut [f64], gram: &[f64], targets: &[f64], passes: usize) {
    for (i, row) in gram.chunks_exact(x.len()).enumerate().cycle().take(passes * x.len()) {
        if row[i] > 0.0 {
            let next = x[i] + (targets[i] - dot(row, x)) / row[i];
            x[i] = if next > 0.0 { next } else { 0.0 };
        }
    }
}

async fn factorize(
    rows: &Points,
    options: &NmfOptions,
    mut stream: Stream,
    watch: Option<&Watch<'_, Nmf, NmfProgress>>,
) -> Result<Nmf> {
    let rank = options.components;
    let width = rows.width();
    let total_squares = dot(rows.values(), rows.values());
    let mut factors: Vec<f64> = (0..rank * width).map(|_| stream.uniform()).collect();
    let start_scale = (total_squares / (rows.values().len() * rank) as f64).sqrt();
    let mut coefficients: Vec<f64> =
        (0..rows.len() * rank).map(|_| start_scale * stream.uniform()).collect();
    let mut previous_error = f64::INFINITY;
    let mut iterations = 0;
    loop {
        // One pass over the rows updates W, and sums the WᵀX and WᵀW that the update of H needs.
        let factor_gram = gram(&factors, width);
        let mut cross_products = vec![0.0; rank * width];
        let mut coefficient_gram = vec![0.0; rank * rank];
        // For each row, |x − Hᵀw|² = |x|² + wᵀ(HHᵀw − 2Hx).
        let mut squared_error = total_squares;
        for (row, weights) in rows.rows().zip(coefficients.chunks_exact_mut(rank)) {
            let targets: Vec<f64> =
                factors.chunks_exact(width).map(|factor| dot(factor, row)).collect();
            coordinate_descent(weights, &factor_gram, &targets, INNER_PASSES);
            for (i, &weight) in weights.iter().enumerate() {
                let fitted = dot(&factor_gram[i * rank..][..rank], weights);
                squared_error += weight * (fitted - 2.0 * targets[i]);
                add_scaled(&mut cross_products[i * width..][..width], weight, row);
                add_scaled(&mut coefficient_gram[i * rank..][..rank], weight, weights);
            }
            pause().await;
        }
        iterations += 1;
        let error_scale = squared_error.max(MIN_ERROR_SHARE * total_squares);
        let converged = previous_error - squared_error <= options.tolerance * error_scale;
        previous_error = squared_error;
        // A result is taken before the factors move, so that the error belongs to them.
        let result = |coefficients: Vec<f64>| {
            let factors = Points::from_computed(factors.clone(), width);
            let unexplained = squared_error.max(0.0) / total_squares;
            result_of(factors, coefficients, unexplained, converged, iterations)
        };
        if converged || iterations == options.max_iterations {
            return Ok(result(coefficients));
        }
        Watch::offer(watch, async || Ok(result(coefficients.clone()))).await?;
        for column in 0..width {
            let column_of = |matrix: &[f64]| {
                matrix[column..].iter().step_by(width).copied().collect::<Vec<_>>()
            };
            let mut entries = column_of(&factors);
            coordinate_descent(
                &mut entries,
                &coefficient_gram,
                &column_of(&cross_products),
                INNER_PASSES,
            );
            for (slot, entry) in factors[column..].iter_mut().step_by(width).zip(entries) {
                *slot = entry;
            }
            pause().await;
        }
    }
}

/// Scales each factor to unit length, and its coefficients to match. `unexplained` is the squared
/// error, as a share of the rows' sum of squares.
fn result_of(
    factors: Points,
    mut coefficients: Vec<f64>,
    unexplained: f64,
    converged: bool,
    iterations: usize,
) -> Nmf {
    let rank = factors.len();
    let width = factors.width();
    let mut factors = factors.into_values();
    for (index, factor) in factors.chunks_exact_mut(width).enumerate() {
        let length = norm(factor).max(f64::MIN_POSITIVE);
        scale(factor, length.recip());
        coefficients[index..]
            .iter_mut()
            .step_by(rank)
            .for_each(|coefficient| *coefficient *= length);
    }
    Nmf {
        factors: Points::from_computed(factors, width),
        coefficients: Points::from_computed(coefficients, rank),
        relative_error: unexplained.sqrt(),
        converged,
        iterations,
        seed: 0,
        warnings: Vec::new(),
        notes: Vec::new(),
    }
    .with_warnings((!converged).then_some(Warning::NmfNotConverged { iterations }))
}
