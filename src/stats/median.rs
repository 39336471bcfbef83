//! The geometric median: the point with the least mean distance to the data.

use schemars::JsonSchema;
use serde::Serialize;

use super::circular::{Center, circular_axes, recentered};
use super::{Descent, MeanOptions};
use crate::error::Result;
use crate::fit::block_on;
use crate::geometry::{Dataset, SharedChart, Tile, TileLogs};
use crate::notes::{Note, NoteCode, Warned, Warning, impl_warned};
use crate::numerics::lanes::{Lanes, flatten, splat, squared_norm, total};
use crate::numerics::vector::{norm, scaled};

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

struct Probe {
    chart: SharedChart,
    mean_distance: f64,
    /// Weiszfeld's step.
    step: Vec<f64>,
    /// The length of the least subgradient.
    slope: f64,
    nearest: usize,
}

/// Weiszfeld's iteration, with Vardi and Zhang's rule for standing on a data point.
pub fn frechet_median(data: &Dataset, options: &MeanOptions) -> Result<Median> {
    let [weights, start] = options.checked(data)?;
    let descent = Descent { weights: weights.as_deref(), ..Descent::new(data, data.all_rows()) };
    let tolerance = options.tolerance.max(10.0 * data.manifold().accuracy());
    let is_circle = data.manifold().dim() == 1 && !circular_axes(&**data.manifold()).is_empty();
    if is_circle && start.is_none() {
        let chart = data.manifold().chart(data.row(0))?;
        let point = block_on(recentered(data, &*chart, |row| descent.weight(row), Center::Median))?;
        return Ok(Median::new(point, true, 1).with_warnings(doubts(&descent)?));
    }
    let notes = if start.is_none() { doubts(&descent)? } else { Vec::new() };
    let mut here = probe(&descent, &start.unwrap_or_else(|| descent.rough_mean()))
        .map_err(|error| data.blame(error))?;
    let (mut stride, mut iterations, mut tried) = (1.0, 0, usize::MAX);
    let settled = |probe: &Probe| {
        probe.slope <= tolerance
            || norm(&probe.step) <= data.manifold().resolution(probe.chart.origin())
    };
    while !settled(&here) && iterations < options.max_iterations {
        iterations += 1;
        // The iteration only creeps toward a median that is a data point, so each is tried outright.
        if std::mem::replace(&mut tried, here.nearest) != here.nearest {
            let at_point = probe(&descent, data.row(here.nearest))?;
            if at_point.slope <= tolerance
                && at_point.mean_distance < here.mean_distance * (1.0 - 1e-12)
            {
                here = at_point;
                break;
            }
        }
        let next = probe(&descent, &here.chart.exp(&scaled(&here.step, stride))?)?;
        if next.mean_distance
            > here.mean_distance * (1.0 + 1e-13 + data.manifold().accuracy() / 10.0)
        {
            stride /= 2.0;
            continue;
        }
        // A secant estimate of the best stride, since Weiszfeld's own is short for elongated data.
        let back = next.chart.log(here.chart.origin())?;
        let remaining = -crate::numerics::vector::dot(&next.step, &back) / norm(&back);
        let secant = stride / (1.0 - remaining / norm(&here.step));
        stride = if secant > 0.0 { secant.clamp(stride / 4.0, 4.0 * stride) } else { 1.0 };
        here = next;
    }
    let converged = settled(&here);
    let mut median = Median::new(here.chart.origin().to_vec(), converged, iterations);
    median.warn_all(notes);
    median.warn_all((!converged).then_some(Warning::MedianNotConverged));
    Ok(median)
}

/// Points that leave their mean in doubt leave their median so too, outliers aside.
fn doubts(descent: &Descent) -> Result<Vec<Note>> {
    if descent.data.manifold().injectivity_radius().is_infinite() {
        return Ok(Vec::new());
    }
    let mean = block_on(descent.checked_search())?;
    let notes = mean.with_warnings(descent.data.input_warnings()).notes.into_iter();
    Ok(notes.filter(|note| note.code != NoteCode::NotConverged).collect())
}

fn probe(descent: &Descent, point: &[f64]) -> Result<Probe> {
    let (data, chart) = (descent.data, descent.data.manifold().chart(point)?);
    let noise = splat(data.manifold().resolution(point).max(1e-150));
    let (mut tile, mut logs) = (Tile::default(), TileLogs::default());
    let mut pull = vec![Lanes::ZERO; chart.dim()];
    let [mut mean_distance, mut stiffness, mut underfoot] = [Lanes::ZERO; 3];
    let mut nearest = (f64::INFINITY, 0);
    for rows in Tile::cut(data, data.all_rows()) {
        tile.load(data, &rows);
        tile.weigh(rows.iter().map(|row| descent.weight(row)));
        logs.compute(&*chart, &tile)?;
        let distances: Vec<Lanes> = logs.packs().map(|pack| squared_norm(pack).sqrt()).collect();
        for ((pack, &weight), &distance) in logs.packs().zip(&tile.weights).zip(&distances) {
            let apart = distance.simd_gt(noise);
            let share = (weight / distance) & apart;
            pull.iter_mut().zip(pack).for_each(|(sum, &entry)| *sum += share * entry);
            (mean_distance, stiffness, underfoot) = (
                mean_distance + weight * distance,
                stiffness + share,
                underfoot + (weight & !apart),
            );
        }
        nearest = flatten(&distances)
            .iter()
            .copied()
            .zip(rows.iter())
            .fold(nearest, |best, next| if next.0 < best.0 { next } else { best });
    }
    let pull: Vec<f64> = pull.into_iter().map(total).collect();
    let slope = (norm(&pull) - total(underfoot)).max(0.0);
    let step =
        scaled(&pull, if slope > 0.0 { slope / (norm(&pull) * total(stiffness)) } else { 0.0 });
    Ok(Probe { chart, mean_distance: total(mean_distance), step, slope, nearest: nearest.1 })
}
