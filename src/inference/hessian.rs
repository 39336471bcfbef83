//! How the pull of the points on their mean changes as the mean moves. On a sphere it changes less
//! than in flat space, so the mean is less certain than the spread suggests.
//!
//! Differences are taken over long steps. A short one would miss the points that cross the cut
//! locus, whose density is estimated here as by a kernel, with a width that shrinks as n^(−1/5). A
//! long one blurs a narrow stream of points there, which can hold the mean at a second place close
//! by. So a region also reaches to every place along its axes whose pull could be chance.

use super::average_region::AverageRegion;
use super::center::Center;
use crate::error::Result;
use crate::geometry::{Chart, Dataset, Manifold, Points};
use crate::numerics::matrix::{Eigen, Matrix, symmetrized};
use crate::numerics::random::Stream;
use crate::numerics::vector::{add_scaled, dot, norm, scaled};

/// In more dimensions, the Hessian is taken to be round, since each axis costs two passes over the data.
pub const MOST_HESSIAN_AXES: usize = 40;
/// A Hessian with an eigenvalue below this leaves the mean free to move that way.
const FLAT_HESSIAN: f64 = 0.02;
/// The step for one row, in injectivity radii.
const KERNEL_WIDTH: f64 = 0.75;
/// Where volume grows without bound, the step times that rate of growth.
const GROWTH_STEP: f64 = 0.3;
/// Places along an axis are tried at distances that grow by this factor.
const WALK_FACTOR: f64 = 1.2;
/// The walk ends where the pull is so many times what chance allows. Past that lie ridges, where
/// the pull fades too.
const DECISIVE_PULL: f64 = 1.5;

fn step_for(manifold: &dyn Manifold, count: f64, widths: f64) -> f64 {
    let share = (widths * KERNEL_WIDTH * count.powf(-0.2)).min(0.5);
    let step = (share * manifold.injectivity_radius()).min(GROWTH_STEP / manifold.volume_growth());
    if step.is_finite() { step } else { 1.0 }
}

/// A unit direction such as the mean's error might take.
fn typical_direction(logs: &Points) -> Vec<f64> {
    let mut stream = Stream::new(0);
    let mut sum = vec![0.0; logs.width()];
    logs.rows().for_each(|log| add_scaled(&mut sum, stream.normal(), log));
    if norm(&sum) < 1e-150 {
        sum[0] = 1.0;
    }
    scaled(&sum, norm(&sum).recip())
}

/// Two estimates of the inverse Hessian, between which the truth lies.
pub struct InverseHessian {
    pub cautious: Matrix,
    /// As in flat space, on the factors where rows near the cut locus. Nothing, if there are none.
    pub firm: Option<Matrix>,
}

/// That of half the variance at the mean, from so many independent rows. If the region of their
/// `average` Log is a ball, each factor's is a multiple of the identity.
pub async fn inverse_hessian(
    center: &Center,
    count: f64,
    average: &AverageRegion,
) -> Result<InverseHessian> {
    let dim = center.logs.width();
    let mut cautious = Matrix::identity(dim, dim);
    let mut firm = cautious.clone();
    for (factor, part) in center.data.by_factor() {
        if part.manifold().is_flat() {
            continue;
        }
        let chart = part.manifold().chart(&center.mean.point[factor.entries])?;
        let logs = center.logs.columns(factor.axes.clone());
        let (start, size) = (factor.axes.start, factor.axes.len());
        let nears_cut = logs.rows().any(|log| part.manifold().share_of_radius(log) > 0.5);
        let pulls = Pulls {
            data: &part,
            weights: &center.weights,
            chart: &*chart,
            step: step_for(&**part.manifold(), count, 1.0),
            by_chance: nears_cut.then(|| average.shape.view((start, start), (size, size)).into()),
        };
        let block = if average.is_ball || size > MOST_HESSIAN_AXES {
            let direction = typical_direction(&logs);
            let typical = dot(&pulls.change_along(&direction).await?, &direction);
            Matrix::identity(size, size) / typical.max(FLAT_HESSIAN)
        } else {
            // Long steps along other axes would tilt the region of a thin cloud.
            let axes = Eigen::new(&logs.second_moments().await)?.vectors;
            let mut columns = Vec::new();
            for axis in axes.column_iter() {
                columns.extend(pulls.change_along(axis.as_slice()).await?);
            }
            let hessian = symmetrized(&(Matrix::from_vec(size, size, columns) * axes.transpose()));
            Eigen::new(&hessian)?.map(|value| value.max(FLAT_HESSIAN).recip())
        };
        cautious.view_mut((start, start), (size, size)).copy_from(&block);
        if !nears_cut {
            firm.view_mut((start, start), (size, size)).copy_from(&block);
        }
    }
    Ok(InverseHessian { firm: (firm != cautious).then_some(firm), cautious })
}

/// The mean Log of some rows, from places a step away from a chart's origin.
struct Pulls<'a> {
    data: &'a Dataset,
    weights: &'a [f64],
    chart: &'a dyn Chart,
    step: f64,
    /// The shape of the region of pulls that could be chance, if rows may cross the cut locus.
    by_chance: Option<Matrix>,
}

impl Pulls<'_> {
    /// The Hessian times a unit direction.
    async fn change_along(&self, direction: &[f64]) -> Result<Vec<f64>> {
        let mut change = vec![0.0; direction.len()];
        for sign in [1.0, -1.0] {
            let pull = self.pull_at(&scaled(direction, sign * self.step)).await?;
            add_scaled(&mut change, -sign / (2.0 * self.step), &pull);
        }
        if let Some(shape) = &self.by_chance {
            let stretched: Vec<f64> =
                shape.column_iter().map(|column| dot(column.as_slice(), direction)).collect();
            let noise = self.data.manifold().resolution(self.chart.origin());
            let allowed = dot(&stretched, direction).max(0.0).sqrt().max(noise);
            let forward = self.reach(direction, allowed).await?;
            let reach = forward.max(self.reach(&scaled(direction, -1.0), allowed).await?);
            let excess = dot(&change, direction) - allowed / reach;
            add_scaled(&mut change, -excess.max(0.0), direction);
        }
        Ok(change)
    }

    /// How far the mean can go in a direction, and be pulled back by no more than `allowed`. This
    /// inverts the test of a given mean, as Fieller's interval does.
    async fn reach(&self, direction: &[f64], allowed: f64) -> Result<f64> {
        let furthest = 0.5 * self.data.manifold().injectivity_radius();
        let (mut distance, mut reach) = (allowed, allowed);
        while distance < furthest {
            let pull = -dot(&self.pull_at(&scaled(direction, distance)).await?, direction);
            if pull > DECISIVE_PULL * allowed {
                break;
            }
            if pull < allowed {
                // The pull grows no faster than in flat space.
                reach = reach.max(distance + allowed - pull);
            }
            distance *= WALK_FACTOR;
        }
        Ok(reach)
    }

    /// Carried back to the chart's origin.
    async fn pull_at(&self, place: &[f64]) -> Result<Vec<f64>> {
        let manifold = self.data.manifold();
        let there = manifold.chart(&self.chart.exp(place)?)?;
        let logs = self.data.logs(&*there, self.data.all_rows()).await?;
        let mut pull = vec![0.0; place.len()];
        logs.rows().zip(self.weights).for_each(|(log, &weight)| add_scaled(&mut pull, weight, log));
        let back =
            manifold.transport(there.origin(), self.chart.origin(), &there.tangent(&pull))?;
        Ok(self.chart.coordinates(&back))
    }
}

/// Each row's own part in the diagonal of the Hessian, along the columns of `axes`: the second
/// difference of half its squared distance. Without axes, one typical direction stands for all.
pub async fn row_curvatures(
    data: &Dataset,
    chart: &dyn Chart,
    logs: &Points,
    axes: Option<&Matrix>,
    count: f64,
) -> Result<Points> {
    let (manifold, dim) = (data.manifold(), logs.width());
    let mut curvatures = Points::from_computed(vec![1.0; logs.values().len()], dim);
    if manifold.is_flat() {
        return Ok(curvatures);
    }
    // A second difference has a triangular kernel, which needs twice the width.
    let step = step_for(&**manifold, count, 2.0);
    let directions = axes.map_or_else(|| typical_direction(logs), |axes| axes.as_slice().to_vec());
    for (index, direction) in directions.chunks_exact(dim).enumerate() {
        let mut differences: Vec<f64> = logs.rows().map(|log| -2.0 * dot(log, log)).collect();
        for sign in [1.0, -1.0] {
            let there = manifold.chart(&chart.exp(&scaled(direction, sign * step))?)?;
            add_scaled(&mut differences, 1.0, &data.squared_distances(&*there).await?);
        }
        let columns = if axes.is_some() { index..index + 1 } else { 0..dim };
        for (row, difference) in curvatures.rows_mut().zip(differences) {
            row[columns.clone()].fill(difference / (2.0 * step * step));
        }
    }
    Ok(curvatures)
}
