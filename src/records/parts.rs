//! The parts of records that are not plain data in a model, each with the way back.

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::arrays::{Floats, Indices, StoredRows, Table};
use crate::dense::{RowSource, Vectors};
use crate::distributions::{SpikedCovariance, StudentMixture, TangentMixture, WrappedNormal};
use crate::error::{Result, ensure};
use crate::geometry::{Dataset, LearnedMetric, Manifold, Points, SharedManifold};
use crate::models::Criteria;
use crate::models::embedding::{self, KeptRows};
use crate::models::land::{LandComponent, LandMixture, Normalization};
use crate::models::smoother::{Cells, Surface, Window};
use crate::numerics::matrix::{Matrix, row_major};

#[derive(Serialize, Deserialize, JsonSchema)]
pub struct Component {
    weight: f64,
    pub mean: Floats,
    /// Empty if it is spiked.
    covariance: Floats,
    #[serde(skip_serializing_if = "Option::is_none")]
    spiked: Option<Spiked>,
}

/// A covariance that has `variances` along `axes`, and `remainder` across them.
#[derive(Serialize, Deserialize, JsonSchema)]
struct Spiked {
    axes: Floats,
    variances: Floats,
    remainder: f64,
    /// What each coordinate is first divided by.
    #[serde(skip_serializing_if = "Option::is_none")]
    units: Option<Floats>,
}

impl From<&SpikedCovariance> for Spiked {
    fn from(covariance: &SpikedCovariance) -> Self {
        let units = covariance.units();
        Self {
            axes: Floats(covariance.axes().values().to_vec()),
            variances: Floats(covariance.variances().to_vec()),
            remainder: covariance.remainder(),
            units: (!units.is_empty()).then(|| Floats(units.to_vec())),
        }
    }
}

impl Component {
    pub fn all_of(mixture: &TangentMixture) -> Vec<Self> {
        let component = |(&weight, normal): (&f64, &WrappedNormal)| {
            let spiked = normal.spiked_covariance().map(Spiked::from);
            let covariance =
                if spiked.is_some() { Vec::new() } else { row_major(normal.covariance()) };
            Self {
                weight,
                mean: Floats(normal.mean().to_vec()),
                covariance: Floats(covariance),
                spiked,
            }
        };
        mixture.weights().iter().zip(mixture.components()).map(component).collect()
    }

    pub fn mixture_of(components: &[Self], manifold: &SharedManifold) -> Result<TangentMixture> {
        let mut normals = Vec::new();
        for (index, component) in components.iter().enumerate() {
            let normal = component.normal(manifold);
            normals.push(normal.map_err(|error| error.at(format!("component {index}")))?);
        }
        let weights = components.iter().map(|component| component.weight).collect();
        TangentMixture::new(manifold.clone(), weights, normals)
    }

    fn normal(&self, manifold: &SharedManifold) -> Result<WrappedNormal> {
        let Some(Spiked { axes, variances, remainder, units }) = &self.spiked else {
            let covariance = square_matrix(&self.covariance, manifold.dim())?;
            return WrappedNormal::new(&**manifold, &self.mean.0, &covariance);
        };
        let axes = Points::new(axes.0.clone(), manifold.dim())?;
        let units = units.as_ref().map_or(Vec::new(), |units| units.0.clone());
        let covariance =
            SpikedCovariance::new(axes, variances.0.clone(), *remainder)?.in_units(units)?;
        WrappedNormal::spiked(&**manifold, &self.mean.0, covariance)
    }
}

fn square_matrix(covariance: &Floats, dim: usize) -> Result<Matrix> {
    let found = covariance.0.len();
    ensure!(
        found == dim.saturating_mul(dim),
        InvalidInput,
        "covariance has {found} numbers; expected {dim}×{dim}"
    );
    Ok(Matrix::from_row_slice(dim, dim, &covariance.0))
}

/// A mixture of wrapped Student t distributions. Each `covariance` is a scale matrix.
#[derive(Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "camelCase")]
pub struct Predictive {
    components: Vec<Component>,
    dofs: Floats,
    uniform_share: f64,
}

impl From<&StudentMixture> for Predictive {
    fn from(mixture: &StudentMixture) -> Self {
        Self {
            components: Component::all_of(mixture.shapes()),
            dofs: Floats(mixture.dofs().to_vec()),
            uniform_share: mixture.uniform_share(),
        }
    }
}

impl Predictive {
    pub fn mixture(self, manifold: &SharedManifold) -> Result<StudentMixture> {
        let shapes = Component::mixture_of(&self.components, manifold)?;
        StudentMixture::new(shapes, self.dofs.0, self.uniform_share)
    }
}

/// How one number of components fared.
#[derive(Serialize, Deserialize, JsonSchema)]
pub struct Candidate {
    /// The number of components.
    pub k: usize,
    #[serde(flatten)]
    pub criteria: Criteria,
}

impl Candidate {
    pub fn all_of(selection: &[(usize, Criteria)]) -> Vec<Self> {
        selection.iter().map(|&(k, criteria)| Self { k, criteria }).collect()
    }
}

#[derive(Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "camelCase")]
pub struct LandPart {
    weight: f64,
    mean: Floats,
    covariance: Floats,
    /// The log of what its kernel is divided by.
    log_constant: f64,
    /// The standard error of that log.
    standard_error: f64,
}

impl From<&LandComponent> for LandPart {
    fn from(component: &LandComponent) -> Self {
        Self {
            weight: component.weight,
            mean: Floats(component.mean.clone()),
            covariance: Floats(row_major(&component.covariance)),
            log_constant: component.log_constant,
            standard_error: component.standard_error,
        }
    }
}

impl LandPart {
    pub fn mixture_of(
        parts: Vec<Self>,
        metric: LearnedMetric,
        normalization: Normalization,
    ) -> Result<LandMixture> {
        let mut components = Vec::new();
        for Self { weight, mean, covariance, log_constant, standard_error } in parts {
            let covariance = square_matrix(&covariance, metric.dim())?;
            let mean = mean.0;
            components.push(LandComponent {
                weight,
                mean,
                covariance,
                log_constant,
                standard_error,
            });
        }
        LandMixture::new(metric, normalization, components)
    }
}

/// One of a series of nested partitions.
#[derive(Serialize, Deserialize, JsonSchema)]
pub struct Level {
    /// The number of clusters.
    pub k: usize,
    /// The cluster of each fitted row, counting from the largest.
    pub labels: Indices,
}

/// The clusters of one level, with the numbers of all in one array.
#[derive(Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "camelCase")]
pub struct LevelDetails {
    pub weights: Floats,
    pub means: Floats,
    pub kappas: Floats,
    pub exemplars: Vec<Vec<usize>>,
    pub prototype_labels: Indices,
    pub typical_distance: f64,
    pub silhouette: f64,
    pub modularity: f64,
}

impl From<&embedding::Level> for LevelDetails {
    fn from(level: &embedding::Level) -> Self {
        let components = || level.components.iter();
        Self {
            weights: Floats(components().map(|component| component.weight).collect()),
            means: Floats(components().flat_map(|component| &component.mean).copied().collect()),
            kappas: Floats(components().map(|component| component.kappa).collect()),
            exemplars: level.exemplars.clone(),
            prototype_labels: Indices(level.prototype_labels.clone()),
            typical_distance: level.typical_distance,
            silhouette: level.silhouette,
            modularity: level.modularity,
        }
    }
}

/// A sample of the fitted rows, which outliers are scored against.
#[derive(Serialize, JsonSchema)]
#[serde(rename_all = "camelCase")]
pub struct KeptRowsRecord {
    rows: StoredRows,
    neighbours: usize,
    typical_distance: f64,
}

impl From<&KeptRows> for KeptRowsRecord {
    fn from(kept: &KeptRows) -> Self {
        let KeptRows { rows, neighbours, typical_distance } = kept;
        Self { rows: rows.into(), neighbours: *neighbours, typical_distance: *typical_distance }
    }
}

/// Checks what a [`KeptRowsRecord`] held.
pub fn kept_rows(rows: Vectors, neighbours: usize, typical_distance: f64) -> Result<KeptRows> {
    let is_sound = (1..rows.count()).contains(&neighbours) && typical_distance > 0.0;
    ensure!(is_sound, InvalidInput, "the model's kept rows do not match their description");
    Ok(KeptRows { rows, neighbours, typical_distance })
}

/// A smoother's rows, with close ones merged.
#[derive(Serialize, Deserialize, JsonSchema)]
pub struct CellsRecord {
    x: Table,
    y: Floats,
    counts: Floats,
}

impl From<&Cells> for CellsRecord {
    fn from(Cells { x, y, counts }: &Cells) -> Self {
        Self { x: x.clone().into(), y: Floats(y.values().to_vec()), counts: Floats(counts.clone()) }
    }
}

impl CellsRecord {
    pub fn surface(self, manifold: &SharedManifold, window: Window) -> Result<Surface> {
        let y = Dataset::new(manifold.clone(), self.y.0)?;
        Surface::checked(Cells { x: self.x.points()?, y, counts: self.counts.0 }, window)
    }
}
