//! Noise that is spread evenly behind the clusters.
//!
//! The columns are independent. Each is uniform on an interval of width `w`, with exponential tails
//! of scale `f w`, where `f` is `TAIL_SCALE`. At the distance `d` outside the interval,
//!
//! ```text
//! p(x) = exp(−d / (f w)) / ((1 + 2f) w)
//! ```

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::check;
use crate::error::{Result, ensure};
use crate::numerics::random::Stream;

/// The scale of the tails, as a share of the box's width. The box has tails because the rows show
/// only roughly where the noise ends.
const TAIL_SCALE: f64 = 0.02;

/// A uniform density over a box.
#[derive(Clone, Debug, Serialize, Deserialize, JsonSchema)]
#[non_exhaustive]
pub struct Background {
    /// Its probability. The components share the rest, in proportion to their weights.
    pub weight: f64,
    /// The box's least value in each column.
    pub low: Vec<f64>,
    /// Its greatest value in each column.
    pub high: Vec<f64>,
    /// The fitted rows that are more likely noise than not, counting from 0.
    pub rows: Vec<usize>,
}

impl Background {
    pub(super) fn check(&self, dim: usize) -> Result<()> {
        check::within("the background's weight", self.weight, 1e-12..=0.999)?;
        check::vector("the background's low corner", &self.low, dim)?;
        check::vector("the background's high corner", &self.high, dim)?;
        let has_volume = self.sides().all(|(low, high)| low < high);
        ensure!(
            has_volume,
            InvalidInput,
            "the background's low corner must lie below its high one"
        );
        Ok(())
    }

    fn sides(&self) -> impl Iterator<Item = (f64, f64)> {
        self.low.iter().copied().zip(self.high.iter().copied())
    }

    pub(super) fn log_density(&self, point: &[f64]) -> f64 {
        let negated_log_density = |((low, high), value): ((f64, f64), &f64)| {
            let width = high - low;
            let outside = (low - value).max(value - high).max(0.0);
            outside / (TAIL_SCALE * width) + ((1.0 + 2.0 * TAIL_SCALE) * width).ln()
        };
        -self.sides().zip(point).map(negated_log_density).sum::<f64>().min(1e300)
    }

    pub(super) fn draw(&self, stream: &mut Stream) -> Vec<f64> {
        let entry = |(low, high): (f64, f64)| {
            // Inside the interval, in its lower tail, or in its upper tail.
            let position = match stream.categorical(&[1.0, TAIL_SCALE, TAIL_SCALE]) {
                0 => stream.uniform(),
                1 => -TAIL_SCALE * stream.gamma(1.0),
                _ => 1.0 + TAIL_SCALE * stream.gamma(1.0),
            };
            low + position * (high - low)
        };
        self.sides().map(entry).collect()
    }
}
