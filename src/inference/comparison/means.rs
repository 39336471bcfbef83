//! The test of means: each cell's Log and curvature, prepared for `welch`. None of this depends on
//! the labels, so the permutations that follow are exact.

use super::design::Design;
use super::sandwich::MAX_SCATTER_AXES;
use super::welch::{Ratio, Welch};
use crate::error::Result;
use crate::geometry::{Dataset, Points};
use crate::inference::center::Center;
use crate::inference::hessian::row_curvatures;
use crate::inference::permutation::PermutationTest;
use crate::inference::whitening::whitened;
use crate::numerics::beta::f_score;
use crate::numerics::matrix::Eigen;
use crate::numerics::random::Stream;
use crate::numerics::vector::{add_scaled, dot};

/// The least average curvature along any axis. That of nearly uniform points is about zero.
const MIN_CURVATURE: f64 = 0.2;
/// A group that lies across the cut locus has Logs that cancel. So rows beyond this share of the
/// diameter, or beyond the convex radius, are tried as candidates for its mean.
const NEAR_CUT: f64 = 0.8;
/// The candidates on each factor.
const MAX_CANDIDATES: usize = 4;

pub struct MeanTest {
    design: Design,
    welch: Welch,
    /// For each candidate, a column with each cell's [`candidate_gains`].
    gains: Vec<Points>,
}

impl MeanTest {
    /// `center` is that of all the rows, with each cell weighing the same.
    pub async fn new(center: &Center, design: &Design) -> Result<Self> {
        let cells = design.cell_count();
        let dim = center.logs.width();
        let mut logs = Points::from_computed(vec![0.0; cells * dim], dim);
        let mut curvatures = logs.clone();
        let mut gains = Vec::new();
        let by_cell = |values: &Points| design.cell_means(&center.average_over_copies(values));
        for (factor, data) in center.data.by_factor() {
            let manifold = data.manifold();
            let origin = &center.mean.point[factor.entries];
            let mut factor_logs = center.logs.columns(factor.axes.clone());
            // The Logs of a constant factor are only rounding error, and are set to zero.
            let noise = manifold.resolution(origin).powi(2) * data.len() as f64;
            if dot(factor_logs.values(), factor_logs.values()) <= noise {
                factor_logs = factor_logs.divided_by(&[f64::INFINITY]);
            }
            for row_gains in candidate_gains(&data, &factor_logs).await? {
                gains.push(by_cell(&row_gains));
            }
            // Only the diagonal of the Hessian is kept, so the axes must be the principal ones.
            let mut axes = None;
            if !manifold.is_flat() && factor.axes.len() <= MAX_SCATTER_AXES {
                axes = Some(Eigen::new(&factor_logs.second_moments().await)?.vectors);
            }
            let chart = manifold.chart(origin)?;
            let factor_curvatures =
                row_curvatures(&data, &*chart, &factor_logs, axes.as_ref(), cells as f64).await?;
            if let Some(axes) = &axes {
                factor_logs = factor_logs.along_axes(axes).await;
            }
            for (table, values) in [(&mut logs, factor_logs), (&mut curvatures, factor_curvatures)]
            {
                for (row, cell_mean) in table.rows_mut().zip(by_cell(&values).rows()) {
                    row[factor.axes.clone()].copy_from_slice(cell_mean);
                }
            }
        }
        let (mean_curvatures, _) = curvatures.column_moments();
        let deficits: Vec<f64> =
            mean_curvatures.iter().map(|mean| (MIN_CURVATURE - mean).max(0.0)).collect();
        curvatures.rows_mut().for_each(|row| add_scaled(row, 1.0, &deficits));

        let repeated = design.subjects.iter().filter(|cells| cells.len() > 1).count();
        if repeated > 0 {
            remove_subject_effects(design, &mut logs, &mut curvatures);
        }
        let logs = whitened(&**center.data.manifold(), &logs, cells - repeated).await?;
        Ok(Self { design: design.clone(), welch: Welch::new(logs, curvatures, design), gains })
    }

    pub fn observed_ratio(&self) -> Ratio {
        self.welch.ratio(&self.design, &self.design.labels)
    }

    /// The strongest evidence, as a normal score, that some group has a mean of its own. It is the
    /// largest of Welch's score, and of a t test of each group's gains that are positive on
    /// average.
    fn score(&self, labels: &[u32]) -> f64 {
        let mut highest = self.welch.score(&self.design, labels);
        for gains in &self.gains {
            let mut moments = vec![[0.0; 2]; self.design.sizes.len()];
            for (gain, &label) in gains.values().iter().zip(labels) {
                let [sum, squares] = &mut moments[label as usize];
                *sum += gain;
                *squares += gain * gain;
            }
            for (&[sum, squares], &size) in moments.iter().zip(&self.design.sizes) {
                if sum > 0.0 {
                    let count = size as f64;
                    let explained = sum * sum / count;
                    let residual = (squares - explained).max(1e-9 * squares);
                    let t_squared = explained * (count - 1.0) / residual;
                    highest = highest.max(f_score(t_squared, 1.0, count - 1.0));
                }
            }
        }
        highest
    }
}

impl PermutationTest for MeanTest {
    fn observed(&self) -> Vec<f64> {
        vec![self.score(&self.design.labels)]
    }

    fn draw(&self, stream: &mut Stream) -> Vec<f64> {
        vec![self.score(&self.design.relabelled(stream))]
    }

    fn cost(&self) -> usize {
        self.welch.cost()
    }
}

/// For a few candidates c among the distant rows, the gain `d(x, mean)² − d(x, c)²` of each row x.
async fn candidate_gains(data: &Dataset, logs: &Points) -> Result<Vec<Points>> {
    let manifold = data.manifold();
    // Among frames, typical distances are past the injectivity radius, so this goes by the diameter.
    let limit = (NEAR_CUT * manifold.diameter()).min(manifold.convex_radius()).powi(2);
    let from_mean: Vec<f64> = logs.rows().map(|log| dot(log, log)).collect();
    let distant: Vec<usize> = (0..data.len()).filter(|&row| from_mean[row] > limit).collect();
    let mut gains = Vec::new();
    for index in Stream::new(0).subset(distant.len(), MAX_CANDIDATES) {
        let candidate = data.row(distant[index]);
        let from_candidate = data.squared_distances(&*manifold.chart(candidate)?).await?;
        let mut gain = from_mean.clone();
        add_scaled(&mut gain, -1.0, &from_candidate);
        gains.push(Points::from_computed(gain, 1));
    }
    Ok(gains)
}

/// Subtracts from each cell the share `1 − λ^a` of its subject's average, along each axis.
///
/// For a subject of m cells, `λ = σ² / (σ² + m τ²)`, where σ² is the variance within subjects and
/// τ² that between them. With a = 1 this removes the best estimate of the subject's random effect,
/// as generalised least squares does, so that a lone cell counts for what it can tell. Where some
/// groups can be compared only between subjects, a = ½. That removes just enough to leave the cells
/// uncorrelated, so that all contrasts count alike.
fn remove_subject_effects(design: &Design, logs: &mut Points, curvatures: &mut Points) {
    let freedom = (design.cell_count() - design.subjects.len()) as f64;
    let power = if design.is_linked_within() { 1.0 } else { 0.5 };
    let average = |values: &[f64]| values.iter().sum::<f64>() / values.len() as f64;
    let (_, deviations) = logs.column_moments();
    for (axis, deviation) in deviations.into_iter().enumerate() {
        let total = (deviation * deviation).max(f64::MIN_POSITIVE);
        let column = logs.column(axis);
        let squares = design.subjects.iter().map(|cells| {
            let values = &column[cells.clone()];
            let mean = average(values);
            values.iter().map(|value| (value - mean).powi(2)).sum::<f64>()
        });
        // A pair or two can agree by chance, and must not outweigh all the other subjects.
        let within = squares.sum::<f64>() / freedom + total / (freedom + 1.0).powi(2);
        let between = (total - within).max(0.0);
        for values in [&mut *logs, &mut *curvatures] {
            let column = values.column(axis);
            for cells in &design.subjects {
                let lambda = within / (cells.len() as f64 * between + within);
                let effect = (1.0 - lambda.powf(power)) * average(&column[cells.clone()]);
                cells.clone().for_each(|cell| values.row_mut(cell)[axis] -= effect);
            }
        }
    }
}
