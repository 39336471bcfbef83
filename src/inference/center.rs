//! The Fréchet mean that a test or a region is built about.
//!
//! The Log is discontinuous at the cut locus. An angle that was rounded to there would pull the
//! mean one way, though its true value could lie on either side. So if rounded angles come near it,
//! each row is replaced by two, at opposite places in its rounding interval. Away from the cut
//! locus the average of their Logs is the Log of the row.

use crate::error::{Result, ensure};
use crate::geometry::{Dataset, Points};
use crate::notes::{Note, NoteCode, Warned};
use crate::numerics::vector::{add_scaled, dot, scaled};
use crate::preparation::AngleCells;
use crate::stats::{Mean, MeanSearch};

/// Within this share of the injectivity radius, a rounding interval stops short of the cut locus.
const CLEAR_OF_CUT: f64 = 0.7;

pub struct Center {
    pub mean: Mean,
    /// The rows, or two copies of them, one after the other, that are spread over the rounding
    /// intervals.
    pub data: Dataset,
    /// For each row of `data`. They sum to one.
    pub weights: Vec<f64>,
    /// For each row of `data`, in the chart at the mean.
    pub logs: Points,
    /// The number of the caller's rows.
    row_count: usize,
}

impl Center {
    /// `weights` sum to one.
    pub async fn of(data: &Dataset, weights: &[f64]) -> Result<Self> {
        let plain = Self::of_copies(data.clone(), weights.to_vec(), data.len()).await?;
        let manifold = data.manifold();
        if plain.logs.rows().all(|log| manifold.share_of_radius(log) < CLEAR_OF_CUT) {
            return Ok(plain);
        }
        let Some(cells) = AngleCells::of(data).await else { return Ok(plain) };
        let mut values = cells.spread(data, 1.0)?.into_values();
        values.extend(cells.spread(data, -1.0)?.into_values());
        let copies = Dataset::of_values(manifold.clone(), values);
        Self::of_copies(copies, scaled(weights, 0.5).repeat(2), data.len()).await
    }

    async fn of_copies(data: Dataset, weights: Vec<f64>, row_count: usize) -> Result<Self> {
        // Each factor has its own search, or one in large units would hide the others in rounding
        // error.
        let mut means = Vec::new();
        for (_, factor_data) in data.by_factor() {
            let mean_search =
                MeanSearch { weights: Some(&weights), ..MeanSearch::precise(&factor_data) };
            means.push(mean_search.checked_search().await?);
        }
        let mut mean = means.remove(0);
        for other in means {
            mean.point.extend(other.point);
            mean.variance += other.variance;
            let new_notes: Vec<Note> =
                other.notes.into_iter().filter(|note| !mean.notes.contains(note)).collect();
            mean.warn_all(new_notes);
        }
        let logs = data.logs(&*data.manifold().chart(&mean.point)?, data.all_rows()).await?;
        Ok(Self { mean, data, weights, logs, row_count })
    }

    /// Whether a distant place fits about as well as the mean, or the points are bipolar.
    pub fn is_doubtful(&self) -> bool {
        self.mean
            .notes
            .iter()
            .any(|note| matches!(note.code, NoteCode::NotUnique | NoteCode::Bipolar))
    }

    /// Refuses points that are all the same. `consequence` ends the message.
    pub fn expect_spread(&self, consequence: &str) -> Result<()> {
        let has_spread = self.mean.has_spread(&**self.data.manifold());
        ensure!(has_spread, InvalidInput, "the points are all the same, so {consequence}");
        Ok(())
    }

    /// From values for the rows of `data`, their average over the copies of each of the caller's rows.
    pub fn average_over_copies(&self, values: &Points) -> Points {
        let mut averages = vec![0.0; self.row_count * values.width()];
        let share = self.row_count as f64 / values.len() as f64;
        for copy in values.values().chunks_exact(averages.len()) {
            add_scaled(&mut averages, share, copy);
        }
        Points::from_computed(averages, values.width())
    }

    /// The mean squared distance from the mean, on each factor of a product.
    pub fn factor_variances(&self) -> Vec<f64> {
        let factors = self.data.manifold().factors();
        let mut variances = vec![0.0; factors.len()];
        for (log, weight) in self.logs.rows().zip(&self.weights) {
            for (variance, factor) in variances.iter_mut().zip(&factors) {
                let factor_log = &log[factor.axes.clone()];
                *variance += weight * dot(factor_log, factor_log);
            }
        }
        variances
    }
}
