//! Scores along some directions, and the points that scores lead to.

use crate::check;
use crate::error::{Result, ensure};
use crate::geometry::{Dataset, Points, SharedChart, SharedManifold};
use crate::numerics::vector::{add_scaled, dot};

/// Orthonormal directions at a point, along which other points can be measured and rebuilt.
#[derive(Clone, Debug)]
pub struct Subspace {
    manifold: SharedManifold,
    chart: SharedChart,
    /// In the chart's coordinates.
    directions: Vec<Vec<f64>>,
}

impl Subspace {
    /// Checks the mean, and that each row of `directions` is tangent there.
    pub fn new(manifold: SharedManifold, mean: &[f64], directions: &Points) -> Result<Self> {
        let chart = manifold.chart(&manifold.point("mean", mean)?)?;
        let coordinates = |direction| {
            Ok(chart.coordinates(&manifold.tangent("a direction", chart.origin(), direction)?))
        };
        Ok(Self {
            directions: directions.rows().map(coordinates).collect::<Result<_>>()?,
            manifold,
            chart,
        })
    }

    /// Each point's Log along each direction.
    pub fn transform(&self, data: &Dataset) -> Result<Points> {
        data.expect_on(&*self.manifold)?;
        check::table("scores", data.len(), self.directions.len())?;
        let mut values = Vec::with_capacity(data.len() * self.directions.len());
        for point in data.rows() {
            let log = self.chart.log(point)?;
            values.extend(self.directions.iter().map(|direction| dot(direction, &log)));
        }
        Ok(Points::from_computed(values, self.directions.len()))
    }

    /// The point that each row of scores leads to. Short rows use only the first directions.
    pub fn reconstruct(&self, scores: &Points) -> Result<Points> {
        let found = scores.width();
        let most = self.directions.len();
        let width = self.manifold.point_len();
        ensure!(
            found <= most,
            InvalidInput,
            "scores has {found} columns, but there are only {most} directions"
        );
        check::table("points", scores.len(), width)?;
        let mut values = Vec::with_capacity(scores.len() * width);
        for row in scores.rows() {
            let mut log = vec![0.0; self.chart.dim()];
            for (&score, direction) in row.iter().zip(&self.directions) {
                add_scaled(&mut log, score, direction);
            }
            values.extend(self.chart.exp(&log)?);
        }
        Ok(Points::from_computed(values, width))
    }
}
