//! What the test of means keeps of each cell. None of it depends on the labels, so the permutations
//! that follow are exact.

use super::design::Design;
use super::welch::{MOST_SCATTER_AXES, Welch};
use crate::error::Result;
use crate::geometry::{Dataset, Points};
use crate::inference::center::Center;
use crate::inference::hessian::row_curvatures;
use crate::inference::permutation::Permuted;
use crate::inference::whitening::whitened;
use crate::numerics::beta::f_score;
use crate::numerics::matrix::Eigen;
use crate::numerics::random::Stream;
use crate::numerics::vector::{add_scaled, dot};

/// The mean of nearly uniform points is held in place at least this firmly.
const LEAST_CURVATURE: f64 = 0.2;
/// A group across the cut locus has Logs that cancel. Rows beyond this share of the injectivity
/// radius, or beyond the convex radius, are tried as its mean, up to so many on each factor.
const NEAR_CUT: f64 = 0.8;
const MOST_RIVALS: usize = 4;

pub struct MeanTest {
    design: Design,
    welch: Welch,
    /// For each rival place and cell, how much nearer it is than the common mean, in squared distance.
    gains: Vec<Points>,
}

impl MeanTest {
    /// `center` is that of all the rows, with each cell weighing the same.
    pub async fn new(center: &Center, design: &Design) -> Result<Self> {
        let (cells, dim) = (design.cell_count(), center.logs.width());
        let mut logs = Points::from_computed(vec![0.0; cells * dim], dim);
        let mut curvatures = logs.clone();
        let mut gains = Vec::new();
        let by_cell = |values: &Points| design.cell_means(&center.by_row(values));
        for (factor, part) in center.data.by_factor() {
            let (manifold, origin) = (part.manifold(), &center.mean.point[factor.entries]);
            let mut part_logs = center.logs.columns(factor.axes.clone());
            // A factor that is constant has only rounding in its Logs.
            let noise = manifold.resolution(origin).powi(2) * part.len() as f64;
            if dot(part_logs.values(), part_logs.values()) <= noise {
                part_logs = part_logs.divided_by(&[f64::INFINITY]);
            }
            for rival in rival_gains(&part, &part_logs).await? {
                gains.push(by_cell(&rival));
            }
            // Curvature is kept along each axis alone, so the axes must be those of the cloud.
            let mut axes = None;
            if !manifold.is_flat() && factor.axes.len() <= MOST_SCATTER_AXES {
                axes = Some(Eigen::new(&part_logs.second_moments().await)?.vectors);
            }
            let chart = manifold.chart(origin)?;
            let found =
                row_curvatures(&part, &*chart, &part_logs, axes.as_ref(), cells as f64).await?;
            if let Some(axes) = &axes {
                part_logs = part_logs.along_axes(axes).await;
            }
            for (whole, values) in [(&mut logs, part_logs), (&mut curvatures, found)] {
                for (row, mean) in whole.rows_mut().zip(by_cell(&values).rows()) {
                    row[factor.axes.clone()].copy_from_slice(mean);
                }
            }
        }
        let shortfalls: Vec<f64> = curvatures
            .column_moments()
            .0
            .iter()
            .map(|mean| (LEAST_CURVATURE - mean).max(0.0))
            .collect();
        curvatures.rows_mut().for_each(|row| add_scaled(row, 1.0, &shortfalls));

        let repeated = design.subjects.iter().filter(|cells| cells.len() > 1).count();
        if repeated > 0 {
            remove_subject_effects(design, &mut logs, &mut curvatures);
        }
        let logs = whitened(&**center.data.manifold(), &logs, cells - repeated).await?;
        Ok(Self { design: design.clone(), welch: Welch::new(logs, curvatures, design), gains })
    }

    /// Welch's F ratio, and its normal score.
    pub fn observed_ratio(&self) -> (f64, f64) {
        self.welch.ratio(&self.design, &self.design.labels)
    }

    /// The clearest sign, as a normal score, that some group has a mean of its own.
    fn evidence(&self, labels: &[u32]) -> f64 {
        let mut clearest = self.welch.evidence(&self.design, labels);
        for gains in &self.gains {
            let mut moments = vec![[0.0; 2]; self.design.sizes.len()];
            for (gain, &label) in gains.values().iter().zip(labels) {
                add_scaled(&mut moments[label as usize], *gain, &[1.0, *gain]);
            }
            for (&[sum, squares], &size) in moments.iter().zip(&self.design.sizes) {
                let (count, explained) = (size as f64, sum * sum / size as f64);
                if sum > 0.0 {
                    let t_squared =
                        explained * (count - 1.0) / (squares - explained).max(1e-9 * squares);
                    clearest = clearest.max(f_score(t_squared, 1.0, count - 1.0));
                }
            }
        }
        clearest
    }
}

impl Permuted for MeanTest {
    fn observed(&self) -> Vec<f64> {
        vec![self.evidence(&self.design.labels)]
    }

    fn draw(&self, stream: &mut Stream) -> Vec<f64> {
        vec![self.evidence(&self.design.relabelled(stream))]
    }

    fn cost(&self) -> usize {
        self.welch.cost()
    }
}

/// For a few far rows, how much nearer each row is to that one than to the mean.
async fn rival_gains(data: &Dataset, logs: &Points) -> Result<Vec<Points>> {
    let manifold = data.manifold();
    // Among frames, typical distances are past the injectivity radius, so this goes by the diameter.
    let limit = (NEAR_CUT * manifold.diameter()).min(manifold.convex_radius()).powi(2);
    let squared: Vec<f64> = logs.rows().map(|log| dot(log, log)).collect();
    let far: Vec<usize> = (0..data.len()).filter(|&row| squared[row] > limit).collect();
    let mut gains = Vec::new();
    for index in Stream::new(0).subset(far.len(), MOST_RIVALS) {
        let mut gain = squared.clone();
        let from_rival = data.squared_distances(&*manifold.chart(data.row(far[index]))?).await?;
        add_scaled(&mut gain, -1.0, &from_rival);
        gains.push(Points::from_computed(gain, 1));
    }
    Ok(gains)
}

/// Takes from each cell the best estimate of its subject's own effect, as generalised least squares
/// does, so that a lone cell counts for what it can tell. Where some groups can be compared only
/// between subjects, it takes just enough to leave the cells uncorrelated, and all contrasts count alike.
fn remove_subject_effects(design: &Design, logs: &mut Points, curvatures: &mut Points) {
    let freedom = (design.cell_count() - design.subjects.len()) as f64;
    let power = if design.is_linked_within() { 1.0 } else { 0.5 };
    for (axis, spread) in logs.column_moments().1.into_iter().enumerate() {
        let total = (spread * spread).max(f64::MIN_POSITIVE);
        let column = logs.column(axis);
        let average = |values: &[f64]| values.iter().sum::<f64>() / values.len() as f64;
        let squares = design.subjects.iter().map(|cells| {
            let (values, mean) = (&column[cells.clone()], average(&column[cells.clone()]));
            values.iter().map(|value| (value - mean).powi(2)).sum::<f64>()
        });
        // A pair or two can agree by chance, and must not outweigh all the other subjects.
        let within = squares.sum::<f64>() / freedom + total / (freedom + 1.0).powi(2);
        let between = (total - within).max(0.0);
        for values in [&mut *logs, &mut *curvatures] {
            let column = values.column(axis);
            for cells in &design.subjects {
                let signal = cells.len() as f64 * between;
                let share = 1.0 - (within / (signal + within)).powf(power);
                let effect = share * average(&column[cells.clone()]);
                cells.clone().for_each(|cell| values.row_mut(cell)[axis] -= effect);
            }
        }
    }
}
