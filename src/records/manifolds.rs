//! The registry of manifolds.

use std::f64::consts::TAU;
use std::sync::Arc;

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::arrays::Table;
use crate::error::Result;
use crate::geometry::{self, LearnedMetric, MetricOptions, SharedManifold};

/// Each entry is named after its TypeScript constructor, and has that one's arguments in order.
macro_rules! manifolds {
    ($($name:ident { $($field:ident: $kind:ty),* } => $build:expr,)+) => {
        /// The plain data that a manifold is built from, and saved as.
        #[derive(Clone, Debug, Serialize, Deserialize, JsonSchema)]
        #[serde(rename_all = "camelCase")]
        #[allow(missing_docs, reason = "each variant has the arguments of its namesake in `geometry`")]
        #[non_exhaustive]
        pub enum ManifoldSpec {
            $($name { $($field: $kind),* },)+
            Product(Vec<ManifoldSpec>),
            Learned(MetricSpec),
        }

        impl ManifoldSpec {
            /// The manifold itself.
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

/// Settings of `circle`.
#[derive(Clone, Copy, Debug, Default, Serialize, Deserialize, JsonSchema)]
#[serde(default)]
pub struct CircleOptions {
    /// One full turn: 360 for degrees, 24 for hours. If absent, 2π.
    pub period: Option<f64>,
}

/// Settings of `rotations`.
#[derive(Clone, Copy, Debug, Default, Serialize, Deserialize, JsonSchema)]
#[serde(default)]
pub struct RotationOptions {
    /// How a rotation is written.
    pub r#as: geometry::RotationForm,
}

/// Settings of `spd`.
#[derive(Clone, Copy, Debug, Default, Serialize, Deserialize, JsonSchema)]
#[serde(default)]
pub struct SpdOptions {
    /// How distance is measured.
    pub metric: SpdMetric,
}

/// A metric on SPD matrices.
#[derive(Clone, Copy, Debug, Default, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum SpdMetric {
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

/// The points and settings that a metric is learned from.
#[derive(Clone, Debug, Serialize, Deserialize, JsonSchema)]
pub struct MetricSpec {
    points: Table,
    options: MetricOptions,
}

impl MetricSpec {
    /// Learns the metric again, to the same bits.
    pub fn build(self) -> Result<LearnedMetric> {
        LearnedMetric::new(self.points.points()?, self.options)
    }
}

impl From<&LearnedMetric> for MetricSpec {
    fn from(metric: &LearnedMetric) -> Self {
        Self { points: metric.points().clone().into(), options: metric.options() }
    }
}
