//! Means that take one point at a time.

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::error::{Result, ensure};
use crate::geometry::{Dataset, Manifold};
use crate::numerics::random::{Stream, seed_or_fresh};
use crate::numerics::vector::scaled;
use crate::{check, limits};

/// The curve along which a mean steps toward a point.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "camelCase")]
#[non_exhaustive]
pub enum Geodesics {
    /// True geodesics.
    #[default]
    Exact,
    /// On Stiefel manifolds, the Cayley retraction and lifting. Other manifolds stay exact.
    Cayley,
}

/// The inductive mean (Chakraborty and Vemuri's StiFME): point k moves it 1/k of the way toward
/// itself.
///
/// In general, a point x of weight w moves the mean m to `Exp_m(t·Log_m x)`, with `t = w / (W + w)`,
/// where W is the weight of the earlier points.
#[derive(Clone, Debug, Default)]
pub struct InductiveMean {
    /// The estimate. Empty until a point with weight has come.
    pub point: Vec<f64>,
    /// The weight of all points so far.
    pub weight: f64,
    /// The curves that it steps along.
    pub geodesics: Geodesics,
}

impl InductiveMean {
    /// Takes in all the points, or on an error none of them.
    pub fn add_all(&mut self, data: &Dataset, weights: Option<&[f64]>) -> Result<()> {
        let rows = data.len();
        let found = weights.map_or(rows, <[f64]>::len);
        ensure!(found == rows, InvalidOption, "weights has {found} entries; expected {rows}");
        let mut next = self.clone();
        if next.weight > 0.0 {
            next.point = data.manifold().point("the mean", &self.point)?;
        }
        for (row, point) in data.rows().enumerate() {
            let weight = weights.map_or(1.0, |weights| weights[row]);
            let added = check::within("the weight", weight, 0.0..=limits::MAGNITUDE)
                .and_then(|()| next.add(&**data.manifold(), point, weight));
            added.map_err(|error| error.at(format!("row {row}")))?;
        }
        *self = next;
        Ok(())
    }

    pub(crate) fn add(
        &mut self,
        manifold: &dyn Manifold,
        point: &[f64],
        weight: f64,
    ) -> Result<()> {
        if weight > 0.0 {
            let share = weight / (self.weight + weight);
            self.point = match self.geodesics {
                _ if self.weight == 0.0 => point.to_vec(),
                Geodesics::Exact => step_toward(manifold, &self.point, point, share)?,
                Geodesics::Cayley => manifold.quick_geodesic(&self.point, point, share)?,
            };
            self.weight += weight;
        }
        Ok(())
    }
}

/// Moves `share` of the way along the geodesic. Where the manifold allows, it goes through a chart,
/// so that a point on the cut locus is not an error.
fn step_toward(manifold: &dyn Manifold, from: &[f64], to: &[f64], share: f64) -> Result<Vec<f64>> {
    if !manifold.is_homogeneous() {
        return manifold.geodesic(from, to, share);
    }
    let chart = manifold.chart(from)?;
    chart.exp(&scaled(&chart.log(to)?, share))
}

/// Settings of [`stochastic_mean`]. Step t, from 1, has size `step` / t^`decay`.
#[derive(Clone, Debug, Deserialize, JsonSchema)]
#[serde(default)]
pub struct StochasticOptions {
    /// Steps, in multiples of the number of points.
    pub passes: usize,
    /// The first step's size.
    pub step: f64,
    /// How fast steps shrink. With 1, and a `step` of 1, they are the inductive mean's.
    pub decay: f64,
    /// Drawn and reported if absent.
    pub seed: Option<u64>,
}

impl Default for StochasticOptions {
    fn default() -> Self {
        Self { passes: 1, step: 1.0, decay: 0.75, seed: None }
    }
}

/// The mean by stochastic gradient descent, and the seed that was used.
///
/// Step t draws a point x with replacement, and moves the estimate m to `Exp_m(γ·Log_m x)`, with
/// `γ = step / t^decay` (Bonnabel, "Stochastic Gradient Descent on Riemannian Manifolds").
pub fn stochastic_mean(data: &Dataset, options: &StochasticOptions) -> Result<(Vec<f64>, u64)> {
    check::count("passes", options.passes, limits::ITERATIONS)?;
    check::within("step", options.step, 1e-12..=2.0)?;
    check::within("decay", options.decay, 0.0..=1.0)?;
    let steps = options.passes.saturating_mul(data.len());
    check::at_most("passes × points", steps, limits::VALUES)?;
    let seed = seed_or_fresh(options.seed)?;
    let mut stream = Stream::new(seed);
    let mut point = data.row(0).to_vec();
    for step in 1..=steps {
        let size = options.step / (step as f64).powf(options.decay);
        let drawn = data.row(stream.below(data.len()));
        point = step_toward(&**data.manifold(), &point, drawn, size)?;
    }
    Ok((point, seed))
}
