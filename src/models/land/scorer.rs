//! Evaluates components at new points, and solves only the geodesics that matter.

use super::component::{GRAPH_EXCESS, StandardComponent};
use crate::error::Result;
use crate::geometry::learned::StandardSpace;
use crate::numerics::matrix::Matrix;
use crate::numerics::vector::argsort;

/// A component that is sure to be this far below the best in log density gets only a rough Log.
const NEGLIGIBLE_DEPTH: f64 = 12.0;

#[derive(Clone, Debug)]
pub struct Scorer {
    pub components: Vec<StandardComponent>,
    largest_variances: Vec<f64>,
}

/// One point under every component.
pub struct Evaluation {
    /// Its Log from each mean.
    pub logs: Vec<Vec<f64>>,
    /// Each `ln(weight × density)`.
    pub scores: Vec<f64>,
    /// Whether the solver converged on every geodesic that it was asked for.
    pub converged: bool,
}

impl Scorer {
    pub fn new(components: Vec<StandardComponent>) -> Result<Self> {
        let largest_variances = components
            .iter()
            .map(|component| component.kernel.largest_variance(&component.base.metric))
            .collect::<Result<_>>()?;
        Ok(Self { components, largest_variances })
    }

    /// A route of length `r` through the graph bounds a component's score from above:
    ///
    /// ```text
    /// score ≤ ln(weight / C) − (r / GRAPH_EXCESS)² / 2λ
    /// ```
    ///
    /// where `λ` is its largest variance. Components are taken from the highest bound down.
    pub fn evaluate(&self, space: &StandardSpace, target: &[f64]) -> Evaluation {
        let count = self.components.len();
        let links = space.links(target);
        let routes: Vec<_> = (self.components.iter())
            .map(|component| space.route(&component.base.tree, target, &links))
            .collect();
        let peak_score = |index: usize| {
            let component = &self.components[index];
            component.weight.max(1e-300).ln() - component.log_constant
        };
        let negated_bound = |index: usize| {
            let least_distance = routes[index].length / GRAPH_EXCESS;
            least_distance.powi(2) / (2.0 * self.largest_variances[index]) - peak_score(index)
        };
        let negated_bounds: Vec<f64> = (0..count).map(negated_bound).collect();

        let mut logs = vec![Vec::new(); count];
        let mut scores = vec![0.0; count];
        let mut converged = true;
        let mut best_score = f64::NEG_INFINITY;
        for index in argsort(&negated_bounds) {
            let StandardComponent { base, kernel, .. } = &self.components[index];
            let route = &routes[index];
            let bound = -negated_bounds[index];
            logs[index] = if bound < best_score - NEGLIGIBLE_DEPTH {
                space.rough_velocity(&base.tree, route, target, &base.metric)
            } else {
                let geodesic = space.follow(&base.tree, route, target);
                converged &= geodesic.converged;
                geodesic.velocity
            };
            let column = Matrix::from_column_slice(target.len(), 1, &logs[index]);
            scores[index] = (peak_score(index) + kernel.log_values(&column)[0]).max(-1e300);
            best_score = best_score.max(scores[index]);
        }
        Evaluation { logs, scores, converged }
    }
}
