//! Correlations of angles and directions. Each is a function of the cross products of two sets of
//! whitened scores, so a new pairing of the rows costs one pass.
//!
//! With scores x and y, let `C = (Σ xxᵀ)^(−½) · Σ xyᵀ · (Σ yyᵀ)^(−½)`.
//!
//! - Jammalamadaka's correlation is C, for the sines of two angles about their mean directions.
//! - Fisher and Lee's is det C, for two unit vectors.
//! - Mardia's is ‖C‖, for a centered unit vector and a centered number: their multiple correlation.

use super::NamedTest;
use crate::error::Result;
use crate::geometry::{Dataset, Points};
use crate::inference::directions::{Resultant, unit_vectors};
use crate::numerics::matrix::Eigen;

/// Fisher and Lee's determinant is for the circle and the ordinary sphere.
const MAX_ENTRIES: usize = 3;

pub struct Correlation {
    name: &'static str,
    first: Points,
    second: Points,
}

impl Correlation {
    /// The correlations that are defined for the two manifolds, except any whose scores are
    /// singular.
    pub async fn all_of(first: &Dataset, second: &Dataset) -> Result<Vec<Self>> {
        let vectors = |data| unit_vectors(data).filter(|vectors| vectors.width() <= MAX_ENTRIES);
        let is_number = |data: &Dataset| data.width() == 1 && data.manifold().is_flat();
        let mut scores = Vec::new();
        match (vectors(first), vectors(second)) {
            (Some(a), Some(b)) if a.width() == b.width() => {
                if a.width() == 2 {
                    scores.push(("jammalamadaka", sines(&a), sines(&b)));
                }
                scores.push(("fisher-lee", a, b));
            }
            (Some(a), None) if is_number(second) => {
                scores.push(("mardia", a.centered(), second.centered()))
            }
            (None, Some(b)) if is_number(first) => {
                scores.push(("mardia", first.centered(), b.centered()))
            }
            _ => {}
        }
        let mut correlations = Vec::new();
        for (name, first, second) in scores {
            let first = whitened(&first).await?;
            let second = whitened(&second).await?;
            if let (Some(first), Some(second)) = (first, second) {
                correlations.push(Self { name, first, second });
            }
        }
        Ok(correlations)
    }

    /// With row i of the first variable paired with row `order[i]` of the second.
    pub fn value(&self, order: &[u32]) -> f64 {
        let products = self.first.paired_products(&self.second, order);
        let correlation =
            if products.is_square() { products.determinant() } else { products.norm() };
        correlation.clamp(-1.0, 1.0)
    }

    pub fn test(&self, p_value: f64) -> NamedTest {
        let statistic = self.value(&Vec::from_iter(0..self.first.len() as u32));
        NamedTest { test: self.name, statistic, p_value, caveat: None }
    }
}

/// The sine of each angle from the mean direction.
fn sines(vectors: &Points) -> Points {
    let mean = Resultant::of(vectors).direction;
    Points::from_computed(vectors.rows().map(|x| mean[0] * x[1] - mean[1] * x[0]).collect(), 1)
}

/// The scores with Σ xxᵀ = I, unless that sum is singular. The symmetric root is used, which keeps
/// the sign of a determinant.
async fn whitened(scores: &Points) -> Result<Option<Points>> {
    let eigen = Eigen::new(&scores.second_moments().await)?;
    if eigen.values.min() <= 1e-14 * eigen.values[0] {
        return Ok(None);
    }
    Ok(Some(scores.along_axes(&eigen.map(|value| value.sqrt().recip())).await))
}
