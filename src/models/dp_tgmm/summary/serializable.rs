//! Clusters as plain numbers, which can pass between replicas. A chart is made again from its origin.

use serde::{Deserialize, Serialize};

use crate::distributions::{Scatter, TangentMixture, WrappedNormal};
use crate::error::Result;
use crate::geometry::{Manifold, SharedManifold};
use crate::models::dp_tgmm::state::{Cluster, State};
use crate::numerics::matrix::Matrix;

#[derive(Serialize, Deserialize)]
pub struct PlainScatter {
    center: Vec<f64>,
    count: f64,
    matrix: Matrix,
    log_jacobian: f64,
}

impl From<Scatter> for PlainScatter {
    fn from(Scatter { chart, count, matrix, log_jacobian }: Scatter) -> Self {
        Self { center: chart.origin().to_vec(), count, matrix, log_jacobian }
    }
}

impl PlainScatter {
    pub fn on(&self, manifold: &dyn Manifold) -> Result<Scatter> {
        Ok(Scatter {
            chart: manifold.chart(&self.center)?,
            count: self.count,
            matrix: self.matrix.clone(),
            log_jacobian: self.log_jacobian,
        })
    }
}

#[derive(Serialize, Deserialize)]
pub struct PlainMixture(Vec<PlainCluster>);

#[derive(Serialize, Deserialize)]
struct PlainCluster {
    size: usize,
    mean: Vec<f64>,
    covariance: Matrix,
}

impl PlainMixture {
    /// The occupied clusters.
    pub fn of(state: &State) -> Self {
        let plain = |Cluster { size, normal, .. }: &Cluster| PlainCluster {
            size: *size,
            mean: normal.mean().to_vec(),
            covariance: normal.covariance().clone(),
        };
        Self(state.occupied().map(plain).collect())
    }

    pub fn on(&self, manifold: &SharedManifold) -> Result<TangentMixture> {
        let normal = |cluster: &PlainCluster| {
            WrappedNormal::in_chart(manifold.chart(&cluster.mean)?, cluster.covariance.clone())
        };
        let weights = self.0.iter().map(|cluster| cluster.size as f64).collect();
        let normals = self.0.iter().map(normal).collect::<Result<_>>()?;
        TangentMixture::new(manifold.clone(), weights, normals)
    }
}
