//! Spaces, and points on them, as JavaScript sends them.

use schemars::JsonSchema;
use serde::Deserialize;

use crate::error::Result;
use crate::geometry::{Dataset, SharedManifold};
use crate::records::{Floats, ManifoldSpec};
use crate::stats::Space;

/// Without a manifold, it is that of embeddings.
#[derive(Deserialize, JsonSchema)]
pub struct SpaceSpec {
    manifold: Option<ManifoldSpec>,
}

impl SpaceSpec {
    pub fn build(self) -> Result<Space> {
        self.manifold.map_or(Ok(Space::Cosine), |spec| spec.build().map(Space::Manifold))
    }
}

#[derive(Deserialize, JsonSchema)]
pub struct PointsInput {
    values: Floats,
    project: bool,
}

impl PointsInput {
    pub fn on(self, manifold: &SharedManifold) -> Result<Dataset> {
        let admit = if self.project { Dataset::projected } else { Dataset::new };
        admit(manifold.clone(), self.values.0)
    }

    /// A row of weight zero need not be a point, so a row that has weight stands in for it.
    pub fn weighted_on(
        mut self,
        manifold: &SharedManifold,
        weights: Option<&[f64]>,
    ) -> Result<Dataset> {
        let width = manifold.point_len();
        let values = &mut self.values.0;
        let weights =
            weights.filter(|weights| weights.len() * width == values.len()).unwrap_or_default();
        if let Some(first) = weights.iter().position(|&weight| weight > 0.0) {
            let stand_in = first * width..(first + 1) * width;
            // It is checked alone first, so that an error in it is not blamed on an earlier row.
            let alone =
                Self { values: Floats(values[stand_in.clone()].to_vec()), project: self.project };
            let is_sound = alone.on(manifold).is_ok();
            for row in (0..weights.len()).filter(|&row| is_sound && weights[row] == 0.0) {
                values.copy_within(stand_in.clone(), row * width);
            }
        }
        self.on(manifold)
    }
}

#[derive(Deserialize, JsonSchema)]
pub struct Data {
    manifold: ManifoldSpec,
    points: PointsInput,
}

impl Data {
    pub fn build(self) -> Result<Dataset> {
        self.points.on(&self.manifold.build()?)
    }

    pub fn build_weighted(self, weights: Option<&[f64]>) -> Result<Dataset> {
        self.points.weighted_on(&self.manifold.build()?, weights)
    }
}
