//! One LAND, in standard coordinates.

use std::sync::Arc;

use super::kernel::Kernel;
use crate::error::Result;
use crate::geometry::learned::{StandardSpace, Tree};

/// The graph overstates a distance by less than this factor.
pub const GRAPH_EXCESS: f64 = 1.2;
/// A point this far below the peak in log density, and `dim / 2` more, gets only a rough Log.
const HORIZON_DEPTH: f64 = 14.0;

/// A component's parameters.
#[derive(Clone, Debug)]
pub struct StandardComponent {
    pub weight: f64,
    pub base: Arc<BasePoint>,
    pub kernel: Kernel,
    pub log_constant: f64,
    /// That of `log_constant`.
    pub standard_error: f64,
}

/// A mean, ready to take Logs from.
#[derive(Debug)]
pub struct BasePoint {
    /// The shortest routes from the mean through the graph.
    pub tree: Tree,
    /// The diagonal of the metric at the mean.
    pub metric: Vec<f64>,
}

impl BasePoint {
    pub fn new(space: &StandardSpace, mean: &[f64]) -> Self {
        Self { tree: space.tree(mean), metric: space.metric(mean) }
    }

    pub fn mean(&self) -> &[f64] {
        &self.tree.root
    }

    /// The graph distance past which the kernel is negligible in every direction.
    ///
    /// At geodesic distance `r` the log kernel is at most `−r² / 2λ`, with `λ` its largest
    /// variance.
    pub fn horizon(&self, kernel: &Kernel) -> Result<f64> {
        let depth = HORIZON_DEPTH + self.metric.len() as f64 / 2.0;
        let variance = kernel.largest_variance(&self.metric)?;
        Ok(GRAPH_EXCESS * (2.0 * depth * variance).sqrt())
    }
}

/// `ln √det M`, from the diagonal of the metric `M`.
pub fn log_volume_element(metric: &[f64]) -> f64 {
    metric.iter().map(|entry| entry.ln()).sum::<f64>() / 2.0
}
