//! The registry of manifolds, and points on them as JavaScript sends them.

use std::f64::consts::TAU;
use std::sync::Arc;

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::convert::{Floats, Table};
use crate::error::Result;
use crate::geometry::{self, Dataset, LearnedMetric, MetricOptions, SharedManifold};
use crate::stats::Space;

/// Each entry is named after its TypeScript constructor, and has that one's arguments in order.
macro_rules! manifolds {
    ($($name:ident { $($field:ident: $kind:ty),* } => $build:expr,)+) => {
        /// The plain data that a manifold is built from, and saved as.
        #[derive(Deserialize, JsonSchema)]
        #[serde(rename_all = "camelCase")]
        pub enum ManifoldSpec {
            $($name { $($field: $kind),* },)+
            Product(Vec<ManifoldSpec>),
            Learned(MetricSpec),
        }

        impl ManifoldSpec {
            pub fn build(self) -> Result<SharedManifold> {
                Ok(match self {
                    $(Self::$name { $($field),* } => $build,)+
                    Self::Product(factors) => Arc::new(geometry::Product::new(
                        factors.into_iter().map(Self::build).collect::<Result<_>>()?,
                    )?),
                    Self::Learned(spec) => Arc::new(spec.build()?),
                })
            }
        }
    };
}

manifolds! {
    Euclidean { dim: usize } => Arc::new(geometry::Euclidean::new(dim)?),
    Sphere { dim: usize } => Arc::new(geometry::Sphere::new(dim)?),
    Spd { size: usize, options: Option<SpdOptions> } => options.unwrap_or_default().build(size)?,
    Stiefel { n: usize, p: usize } => Arc::new(geometry::Stiefel::new(n, p)?),
    Grassmann { n: usize, p: usize } => Arc::new(geometry::Grassmann::new(n, p)?),
    Circle { options: CircleOptions } => Arc::new(geometry::Circle::new(options.period.unwrap_or(TAU))?),
    Axes { dim: usize } => Arc::new(geometry::Axes::new(dim)?),
    Rotations { options: RotationOptions } => Arc::new(geometry::Rotations::new(options.r#as)),
    Hyperbolic { dim: usize } => Arc::new(geometry::Hyperbolic::new(dim)?),
    PlanarShapes { landmarks: usize } => Arc::new(geometry::PlanarShapes::new(landmarks)?),
    SpatialShapes { landmarks: usize } => Arc::new(geometry::SpatialShapes::new(landmarks)?),
}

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

/// Settings of `circle`.
#[derive(Default, Deserialize, JsonSchema)]
#[serde(default)]
pub struct CircleOptions {
    /// One full turn: 360 for degrees, 24 for hours. If absent, 2π.
    period: Option<f64>,
}

/// Settings of `rotations`.
#[derive(Default, Deserialize, JsonSchema)]
#[serde(default)]
pub struct RotationOptions {
    /// How a rotation is written.
    r#as: geometry::RotationForm,
}

/// Settings of `spd`.
#[derive(Default, Deserialize, JsonSchema)]
#[serde(default)]
pub struct SpdOptions {
    /// How distance is measured.
    metric: SpdMetric,
}

#[derive(Default, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "kebab-case")]
enum SpdMetric {
    /// Unchanged by any linear mixing of the variables.
    #[default]
    AffineInvariant,
    /// The flat distance between matrix logarithms, which is quicker.
    LogEuclidean,
}

impl SpdOptions {
    fn build(self, size: usize) -> Result<SharedManifold> {
        Ok(match self.metric {
            SpdMetric::AffineInvariant => Arc::new(geometry::Spd::new(size)?),
            SpdMetric::LogEuclidean => Arc::new(geometry::LogEuclidean::new(size)?),
        })
    }
}

#[derive(Serialize, Deserialize, JsonSchema)]
pub struct MetricSpec {
    points: Table,
    options: MetricOptions,
}

impl MetricSpec {
    pub fn build(self) -> Result<LearnedMetric> {
        LearnedMetric::new(self.points.points()?, self.options)
    }
}

impl From<&LearnedMetric> for MetricSpec {
    fn from(metric: &LearnedMetric) -> Self {
        Self { points: metric.points().clone().into(), options: metric.options() }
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
        let (width, values) = (manifold.point_len(), &mut self.values.0);
        let weights =
            weights.filter(|weights| weights.len() * width == values.len()).unwrap_or_default();
        if let Some(first) = weights.iter().position(|&weight| weight > 0.0) {
            let stand_in = first * width..(first + 1) * width;
            // Checked on its own, so that a fault in it is not laid to an earlier row.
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
