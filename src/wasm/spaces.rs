//! The registry of manifolds, and points on them as JavaScript sends them.

use std::sync::Arc;

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::convert::{Floats, Table};
use crate::error::Result;
use crate::geometry::{self, Dataset, LearnedMetric, MetricOptions, SharedManifold};

/// Each entry is named after its TypeScript constructor, and has that one's arguments in order.
macro_rules! manifolds {
    ($($name:ident { $($(#[$meta:meta])* $field:ident: $kind:ty),* } => $build:expr,)+) => {
        /// The plain data that a manifold is built from, and saved as.
        #[derive(Deserialize, JsonSchema)]
        #[serde(rename_all = "camelCase")]
        pub enum ManifoldSpec {
            $($name { $($(#[$meta])* $field: $kind),* },)+
            Product(Vec<ManifoldSpec>),
            Learned(MetricSpec),
        }

        impl ManifoldSpec {
            pub fn build(self) -> Result<SharedManifold> {
                Ok(match self {
                    $(Self::$name { $($field),* } => Arc::new($build?),)+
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
    Euclidean { dim: usize } => geometry::Euclidean::new(dim),
    Sphere { dim: usize } => geometry::Sphere::new(dim),
    Spd { size: usize } => geometry::Spd::new(size),
    Stiefel { n: usize, p: usize } => geometry::Stiefel::new(n, p),
    Grassmann { n: usize, p: usize } => geometry::Grassmann::new(n, p),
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
}
