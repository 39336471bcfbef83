//! A finite mixture of wrapped normals, each in its own tangent space.

use super::{Scores, WrappedNormal};
use crate::error::{Result, ensure, error};
use crate::fit::block_on;
use crate::geometry::{Dataset, Points, Rows, SharedManifold, Tile};
use crate::notes::Warning;
use crate::numerics::lanes::flatten;
use crate::numerics::random::{Stream, seed_or_fresh};
use crate::numerics::vector::{argmax, argsort, dot};
use crate::{check, limits};

/// A smaller responsibility is not visited.
const MIN_VISITED_RESPONSIBILITY: f64 = 1e-3;
/// A smaller responsibility adds nothing to an entropy.
const MIN_ENTROPY_RESPONSIBILITY: f64 = 1e-9;
/// There is a warning if more than this share of the mass may wrap past the cut locus.
const MAX_WRAPPED_SHARE: f64 = 0.005;

/// The tangential Gaussian mixture of Straub et al. On flat space it is a Gaussian mixture.
///
/// Its density is `Σ wₖ·pₖ(x)`, for weights wₖ and [`WrappedNormal`] densities pₖ.
#[derive(Clone, Debug)]
pub struct TangentMixture {
    manifold: SharedManifold,
    weights: Vec<f64>,
    components: Vec<WrappedNormal>,
}

/// Points drawn from a mixture.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Draws {
    /// The points.
    pub points: Points,
    /// The component that each came from.
    pub labels: Vec<u32>,
    /// The seed that gives these draws again.
    pub seed: u64,
}

impl TangentMixture {
    /// The weights are scaled to sum to one, unless they already do.
    pub fn new(
        manifold: SharedManifold,
        weights: Vec<f64>,
        components: Vec<WrappedNormal>,
    ) -> Result<Self> {
        ensure!(!components.is_empty(), InvalidInput, "a mixture needs at least one component");
        check::at_most("the number of components", components.len(), limits::CLUSTERS)?;
        for (index, component) in components.iter().enumerate() {
            let shape = (component.mean().len(), component.chart().dim());
            let fits = shape == (manifold.point_len(), manifold.dim());
            ensure!(fits, InvalidInput, "component {index} is not on {manifold}");
        }
        let weights = check::weights(&weights, components.len())?;
        Ok(Self { manifold, weights, components })
    }

    /// The manifold that the mixture lives on.
    pub fn manifold(&self) -> &SharedManifold {
        &self.manifold
    }

    /// The components' probabilities.
    pub fn weights(&self) -> &[f64] {
        &self.weights
    }

    /// The components.
    pub fn components(&self) -> &[WrappedNormal] {
        &self.components
    }

    /// The components' means.
    pub(crate) fn means(&self) -> Dataset {
        let values = self.components.iter().flat_map(WrappedNormal::mean).copied().collect();
        Dataset::of_values(self.manifold.clone(), values)
    }

    /// The mixture of some of the components, in this order.
    pub(crate) fn only(&self, components: &[usize]) -> Result<Self> {
        let pick = |&index: &usize| (self.weights[index], self.components[index].clone());
        let (weights, components) = components.iter().map(pick).unzip();
        Self::new(self.manifold.clone(), weights, components)
    }

    /// The most probable component of each point.
    pub fn predict(&self, data: &Dataset) -> Result<Vec<u32>> {
        block_on(self.predict_rows(data, data.all_rows()))
    }

    pub(crate) async fn predict_rows(&self, data: &Dataset, rows: Rows<'_>) -> Result<Vec<u32>> {
        let mut labels = Vec::with_capacity(rows.len());
        self.visit(data, rows, |scores, count| {
            labels.extend((0..count).map(|point| argmax(scores.of_point(point)) as u32));
        })
        .await?;
        Ok(labels)
    }

    /// The log density at each point, per unit of the manifold's volume.
    pub fn log_density(&self, data: &Dataset) -> Result<Vec<f64>> {
        block_on(self.log_density_of_rows(data, data.all_rows()))
    }

    pub(crate) async fn log_density_of_rows(
        &self,
        data: &Dataset,
        rows: Rows<'_>,
    ) -> Result<Vec<f64>> {
        let mut values = Vec::with_capacity(rows.len());
        self.visit(data, rows, |scores, count| {
            values.extend(&flatten(&scores.normalize())[..count]);
        })
        .await?;
        Ok(values)
    }

    /// For each point, a row with the probability of each component.
    pub fn responsibilities(&self, data: &Dataset) -> Result<Points> {
        check::table("responsibilities", data.len(), self.components.len())?;
        let mut values = Vec::with_capacity(data.len() * self.components.len());
        block_on(self.visit(data, data.all_rows(), |scores, count| {
            scores.normalize();
            (0..count).for_each(|point| values.extend(scores.of_point(point)));
        }))?;
        Ok(Points::from_computed(values, self.components.len()))
    }

    /// Calls `callback` with a row, a component and its responsibility, wherever that is not
    /// negligible.
    pub(crate) async fn visit_responsibilities(
        &self,
        data: &Dataset,
        mut callback: impl FnMut(usize, usize, f64),
    ) -> Result<()> {
        let mut first_row = 0;
        self.visit(data, data.all_rows(), |scores, count| {
            scores.normalize();
            for point in 0..count {
                for (component, responsibility) in scores.of_point(point).enumerate() {
                    if responsibility > MIN_VISITED_RESPONSIBILITY {
                        callback(first_row + point, component, responsibility);
                    }
                }
            }
            first_row += count;
        })
        .await
    }

    /// The summed entropy of the points' labels.
    pub(crate) async fn label_entropy(&self, data: &Dataset) -> Result<f64> {
        let mut entropy = 0.0;
        self.visit(data, data.all_rows(), |scores, count| {
            scores.normalize();
            let responsibilities = (0..count).flat_map(|point| scores.of_point(point));
            let counted = responsibilities.filter(|&r| r > MIN_ENTROPY_RESPONSIBILITY);
            entropy -= counted.map(|r| r * r.ln()).sum::<f64>();
        })
        .await?;
        Ok(entropy)
    }

    /// Calls `callback` for each tile of the rows, with its scores and its number of points.
    async fn visit(
        &self,
        data: &Dataset,
        rows: Rows<'_>,
        mut callback: impl FnMut(&mut Scores, usize),
    ) -> Result<()> {
        data.expect_on(&*self.manifold)?;
        let mut tile = Tile::default();
        let mut scores = Scores::default();
        for rows in Tile::cut(data, rows) {
            tile.load(data, &rows);
            scores.compute(self.weights.iter().copied().zip(&self.components), &tile).await?;
            callback(&mut scores, rows.len());
        }
        Ok(())
    }

    /// Draws `count` points. Without a seed, a fresh one is used and reported.
    pub fn sample(&self, count: usize, seed: Option<u64>) -> Result<Draws> {
        let width = self.manifold.point_len();
        check::table("draws", count, width)?;
        let seed = seed_or_fresh(seed)?;
        let mut stream = Stream::new(seed);
        let mut values = Vec::with_capacity(count * width);
        let mut labels = Vec::with_capacity(count);
        for _ in 0..count {
            let label = stream.categorical(&self.weights);
            values.extend(self.components[label].draw(&mut stream)?);
            labels.push(label as u32);
        }
        Ok(Draws { points: Points::from_computed(values, width), labels, seed })
    }

    /// The rows that belong to a component, densest first, and at most `count` of them.
    pub fn most_likely_members(
        &self,
        component: usize,
        data: &Dataset,
        count: usize,
    ) -> Result<Vec<u32>> {
        let normal = self.component(component)?;
        let labelled = self.predict(data)?.into_iter().zip(0..);
        let members: Vec<u32> = labelled
            .filter(|(label, _)| *label as usize == component)
            .map(|(_, row)| row)
            .collect();
        let negative_log_density = |&row: &u32| Ok(-normal.log_density(data.row(row as usize))?);
        let order = argsort(&members.iter().map(negative_log_density).collect::<Result<Vec<_>>>()?);
        Ok(order.iter().take(count).map(|&index| members[index]).collect())
    }

    /// Each point's Log from a component's mean, along that component's `axes` widest axes.
    pub fn principal_coordinates(
        &self,
        component: usize,
        data: &Dataset,
        axes: usize,
    ) -> Result<Points> {
        data.expect_on(&*self.manifold)?;
        let normal = self.component(component)?;
        let dim = self.manifold.dim();
        ensure!(
            (1..=dim).contains(&axes),
            InvalidOption,
            "axes must be between 1 and {dim}, not {axes}"
        );
        let directions: Vec<Vec<f64>> = (normal.principal_axes()?.axes[..axes].iter())
            .map(|axis| normal.chart().coordinates(axis))
            .collect();
        let mut values = Vec::with_capacity(data.len() * axes);
        for point in data.rows() {
            let coordinates = normal.chart().log(point)?;
            values.extend(directions.iter().map(|direction| dot(direction, &coordinates)));
        }
        Ok(Points::from_computed(values, axes))
    }

    fn component(&self, index: usize) -> Result<&WrappedNormal> {
        let count = self.components.len();
        (self.components.get(index))
            .ok_or_else(|| error!(InvalidOption, "component must be below {count}, not {index}"))
    }

    /// Warns if a noticeable share of the mass may wrap past the cut locus.
    pub(crate) fn wrapping_warning(&self) -> Option<Warning> {
        /// The draws from which a component's share is estimated.
        const DRAWS: usize = 500;
        let radius = self.manifold.injectivity_radius();
        let mut stream = Stream::new(0);
        let mut share = 0.0;
        for (weight, normal) in self.weights.iter().zip(&self.components) {
            // A component is skipped if a draw would need this many times its usual length to wrap.
            let margin = if normal.spiked_covariance().is_some() { 2.0 } else { 5.0 };
            if margin * normal.total_variance().sqrt() > radius {
                let draws = (0..DRAWS).map(|_| normal.draw_coordinates(&mut stream));
                let wrapped =
                    draws.filter(|draw| self.manifold.share_of_radius(draw.as_slice()) > 1.0);
                share += weight * wrapped.count() as f64 / DRAWS as f64;
            }
        }
        (share > MAX_WRAPPED_SHARE).then_some(Warning::MassWraps { share })
    }
}
