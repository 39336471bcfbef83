//! The geometric median: the point with the least mean distance to the data.

use schemars::JsonSchema;
use serde::Serialize;

use super::circular::{Center, circular_axes, recentered};
use super::mean::CheckedOptions;
use super::{MeanOptions, MeanSearch};
use crate::error::Result;
use crate::fit::block_on;
use crate::geometry::{Dataset, SharedChart, Tile, TileLogs};
use crate::notes::{Note, NoteCode, Warned, Warning, impl_warned};
use crate::numerics::lanes::{Lanes, flatten, splat, squared_norm, total};
use crate::numerics::vector::{dot, norm, scaled};

/// A data point is taken as the median only if its mean distance is lower by this share.
const MIN_IMPROVEMENT: f64 = 1e-12;

/// A geometric median.
#[derive(Clone, Debug, Serialize, JsonSchema)]
#[non_exhaustive]
pub struct Median {
    /// The minimiser. On a circle it is the global one.
    pub point: Vec<f64>,
    /// Whether the tolerance was met.
    pub converged: bool,
    /// Steps tried.
    pub iterations: usize,
    /// What the caller should know about it.
    pub warnings: Vec<String>,
    /// One for each of `warnings`, in the same order, with a code.
    #[serde(default)]
    pub notes: Vec<Note>,
}

impl_warned!(Median);

impl Median {
    fn new(point: Vec<f64>, converged: bool, iterations: usize) -> Self {
        Self { point, converged, iterations, warnings: Vec::new(), notes: Vec::new() }
    }
}

/// The objective at one point.
struct Evaluation {
    chart: SharedChart,
    mean_distance: f64,
    /// Weiszfeld's step.
    step: Vec<f64>,
    /// The length of the least subgradient.
    slope: f64,
    nearest_row: usize,
}

/// The point m that minimises `Σ wᵢ·dᵢ`, where dᵢ is its distance to the point xᵢ of weight wᵢ.
///
/// Weiszfeld's iteration moves m along the tangent vector
///
/// ```text
/// max(0, 1 − η / |R|) · R / Σ (wᵢ / dᵢ),    R = Σ (wᵢ / dᵢ)·Log_m xᵢ,
/// ```
///
/// where the sums leave out the points at m, whose total weight is η. The first factor is from
/// Vardi and Zhang, "The multivariate L1-median and associated data depth".
pub fn frechet_median(data: &Dataset, options: &MeanOptions) -> Result<Median> {
    let CheckedOptions { weights, start } = options.checked(data)?;
    let mean_search =
        MeanSearch { weights: weights.as_deref(), ..MeanSearch::new(data, data.all_rows()) };
    let tolerance = options.tolerance.max(10.0 * data.manifold().accuracy());
    let is_circle = data.manifold().dim() == 1 && !circular_axes(&**data.manifold()).is_empty();
    if is_circle && start.is_none() {
        let chart = data.manifold().chart(data.row(0))?;
        let point =
            block_on(recentered(data, &*chart, |row| mean_search.weight(row), Center::Median))?;
        return Ok(Median::new(point, true, 1).with_warnings(uniqueness_notes(&mean_search)?));
    }
    let notes = if start.is_none() { uniqueness_notes(&mean_search)? } else { Vec::new() };
    let start = start.unwrap_or_else(|| mean_search.rough_mean());
    let mut current =
        evaluate(&mean_search, &start).map_err(|error| data.locate_cut_locus(error))?;
    // In multiples of Weiszfeld's step.
    let mut step_size = 1.0;
    let mut iterations = 0;
    let mut last_tried_row = None;
    let has_converged = |at: &Evaluation| {
        at.slope <= tolerance || norm(&at.step) <= data.manifold().resolution(at.chart.origin())
    };
    // A rise within the error of the mean distance itself does not count.
    let allowed_ratio = 1.0 + 1e-13 + data.manifold().accuracy() / 10.0;
    while !has_converged(&current) && iterations < options.max_iterations {
        iterations += 1;
        // The iteration converges slowly to a median that is a data point, so the nearest is tried.
        if last_tried_row != Some(current.nearest_row) {
            last_tried_row = Some(current.nearest_row);
            let at_row = evaluate(&mean_search, data.row(current.nearest_row))?;
            let is_better = at_row.mean_distance < current.mean_distance * (1.0 - MIN_IMPROVEMENT);
            if at_row.slope <= tolerance && is_better {
                current = at_row;
                break;
            }
        }
        let next = evaluate(&mean_search, &current.chart.exp(&scaled(&current.step, step_size))?)?;
        if next.mean_distance > current.mean_distance * allowed_ratio {
            step_size /= 2.0;
            continue;
        }
        // A secant estimate of the best step size, since Weiszfeld's step is short for elongated
        // data.
        let back = next.chart.log(current.chart.origin())?;
        let remaining = -dot(&next.step, &back) / norm(&back);
        let secant = step_size / (1.0 - remaining / norm(&current.step));
        step_size = if secant > 0.0 { secant.clamp(step_size / 4.0, 4.0 * step_size) } else { 1.0 };
        current = next;
    }
    let converged = has_converged(&current);
    let mut median = Median::new(current.chart.origin().to_vec(), converged, iterations);
    median.warn_all(notes);
    median.warn_all((!converged).then_some(Warning::MedianNotConverged));
    Ok(median)
}

/// The warnings of the mean. Outliers aside, if the mean is ambiguous then so is the median.
fn uniqueness_notes(mean_search: &MeanSearch) -> Result<Vec<Note>> {
    if mean_search.data.manifold().injectivity_radius().is_infinite() {
        return Ok(Vec::new());
    }
    let mean = block_on(mean_search.checked_search())?;
    let notes = mean.with_warnings(mean_search.data.input_warnings()).notes.into_iter();
    Ok(notes.filter(|note| note.code != NoteCode::NotConverged).collect())
}

fn evaluate(mean_search: &MeanSearch, point: &[f64]) -> Result<Evaluation> {
    let data = mean_search.data;
    let chart = data.manifold().chart(point)?;
    let noise = splat(data.manifold().resolution(point).max(1e-150));
    let mut tile = Tile::default();
    let mut logs = TileLogs::default();
    // R, Σ wᵢ / dᵢ and η, in the symbols of `frechet_median`.
    let mut resultant = vec![Lanes::ZERO; chart.dim()];
    let mut inverse_distance_sum = Lanes::ZERO;
    let mut coincident_weight = Lanes::ZERO;
    let mut mean_distance = Lanes::ZERO;
    let mut least_distance = f64::INFINITY;
    let mut nearest_row = 0;
    for rows in Tile::cut(data, data.all_rows()) {
        tile.load(data, &rows);
        tile.set_weights(rows.iter().map(|row| mean_search.weight(row)));
        logs.compute(&*chart, &tile)?;
        let distances: Vec<Lanes> = logs.packs().map(|pack| squared_norm(pack).sqrt()).collect();
        for ((pack, &weight), &distance) in logs.packs().zip(&tile.weights).zip(&distances) {
            let is_apart = distance.simd_gt(noise);
            let factor = (weight / distance) & is_apart;
            resultant.iter_mut().zip(pack).for_each(|(sum, &entry)| *sum += factor * entry);
            inverse_distance_sum += factor;
            coincident_weight += weight & !is_apart;
            mean_distance += weight * distance;
        }
        for (&distance, row) in flatten(&distances).iter().zip(rows.iter()) {
            if distance < least_distance {
                least_distance = distance;
                nearest_row = row;
            }
        }
    }
    let resultant: Vec<f64> = resultant.into_iter().map(total).collect();
    let length = norm(&resultant);
    let slope = (length - total(coincident_weight)).max(0.0);
    let factor = if slope > 0.0 { slope / (length * total(inverse_distance_sum)) } else { 0.0 };
    let step = scaled(&resultant, factor);
    Ok(Evaluation { chart, mean_distance: total(mean_distance), step, slope, nearest_row })
}
