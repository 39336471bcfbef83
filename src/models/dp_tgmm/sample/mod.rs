//! The rows that the chain sees: not the strays, one of each repeated row, rounded values blurred
//! again, and of large data only a sample.

mod jitter;
mod notation;
mod repeats;

use super::DpTgmmOptions;
use super::chain::WeightPrior;
use crate::error::Result;
use crate::geometry::Dataset;
use crate::numerics::random::Stream;
use crate::stats::stray_groups;
use jitter::Jitter;

/// Rounding and repeats are looked for among so many rows.
const PROBE_ROWS: usize = 10_000;

pub struct Sample {
    /// All that the caller gave.
    pub data: Dataset,
    /// Rows of `data`, in groups that lie together.
    pub strays: Vec<Vec<usize>>,
    /// The other rows.
    pub kept: Dataset,
    /// Rows of `kept`, in random order.
    rows: Vec<u32>,
    /// How many rows were drawn before repeats were dropped.
    drawn: usize,
    pub repeated: usize,
    pub jitter: Jitter,
}

impl Sample {
    pub async fn draw(
        data: Dataset,
        options: &DpTgmmOptions,
        weights: WeightPrior,
        stream: &mut Stream,
    ) -> Result<Self> {
        let strays = stray_groups(&data, stream).await;
        let mut kept = data.clone();
        if !strays.is_empty() {
            let mut is_stray = vec![false; data.len()];
            strays.iter().flatten().for_each(|&row| is_stray[row] = true);
            kept = data.subset(&(0..data.len()).filter(|&row| !is_stray[row]).collect::<Vec<_>>());
        }
        // A strength is counted against all the rows, and a finite mixture cannot grow with them.
        let takes_all = options.prior.strength.is_some() || weights != WeightPrior::Process;
        let usual = if takes_all { usize::MAX } else { 1000 * data.manifold().dim().max(10) };
        let mut rows =
            stream.pausing_subset(kept.len(), options.sample_size.unwrap_or(usual)).await;
        let drawn = rows.len();

        let probe = |rows: &[u32]| kept.subset(&widened(&rows[..rows.len().min(PROBE_ROWS)]));
        let mut jitter = Jitter::new(stream.next_seed());
        match &options.resolution {
            Some(steps) => jitter.steps = steps.clone(),
            None => {
                let probe = probe(&rows);
                jitter.rounded = notation::rounded_readings(&probe).await;
                rows = repeats::thin(&kept, rows, &probe, &jitter.rounded).await;
            }
        }
        if options.prior.spread.is_none() {
            jitter.loosen_ties(&probe(&rows), options.resolution.is_none()).await?;
        }
        Ok(Self { data, strays, repeated: drawn - rows.len(), kept, rows, drawn, jitter })
    }

    pub fn len(&self) -> usize {
        self.rows.len()
    }

    /// Whether some rows were left to chance.
    pub fn is_partial(&self) -> bool {
        self.drawn < self.kept.len()
    }

    pub async fn first(&self, count: usize) -> Result<Dataset> {
        if count == self.kept.len() && self.jitter.is_idle() {
            return Ok(self.kept.clone());
        }
        self.jitter.apply(&self.kept, &self.rows[..count]).await
    }

    /// Adds some of these rows of `kept`, so that a small cluster is not lost with the unsampled.
    pub fn top_up(&mut self, mut novel: Vec<usize>, stream: &mut Stream) {
        let mut is_sampled = vec![false; self.kept.len()];
        self.rows.iter().for_each(|&row| is_sampled[row as usize] = true);
        novel.retain(|&row| !is_sampled[row]);
        let chosen = stream.subset(novel.len(), self.drawn / 20);
        let rows = chosen.into_iter().map(|index| novel[index] as u32).collect();
        self.rows.extend(match self.repeated {
            0 => rows,
            _ => repeats::distinct(&self.kept, rows),
        });
    }
}

fn widened(rows: &[u32]) -> Vec<usize> {
    rows.iter().map(|&row| row as usize).collect()
}
