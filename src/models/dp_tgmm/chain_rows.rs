//! The rows that the chain runs on.
//!
//! Outliers are set aside, and large data is subsampled. Repeated rows are then thinned, and rounded
//! values are jittered. In many dimensions the result is projected on principal axes.

use super::DpTgmmOptions;
use super::chain::WeightPrior;
use super::subspace::Projection;
use crate::error::Result;
use crate::geometry::Dataset;
use crate::numerics::random::Stream;
use crate::preparation::{Jitter, Preparation, Rounding, thin_copies};

/// The default size of the subsample, for each dimension.
const ROWS_PER_DIMENSION: usize = 1000;
/// A space of fewer dimensions gets the subsample of one with this many.
const MIN_COUNTED_DIMENSION: usize = 10;
/// Rows that no cluster explains may be added later, up to the subsample's size over this.
const TOP_UP_DIVISOR: usize = 20;

pub struct ChainRows {
    pub preparation: Preparation,
    pub jitter: Jitter,
    pub projection: Option<Projection>,
    /// Every row that is no outlier, in the space of the chain.
    pub all: Dataset,
    /// The chain's rows, as indices into `all`, in random order.
    pub indices: Vec<u32>,
    /// The same rows, jittered.
    jittered: Dataset,
    /// How many rows were drawn before copies were thinned.
    drawn: usize,
    /// How many of those were dropped as copies.
    pub copies: usize,
}

impl ChainRows {
    pub async fn draw(
        data: Dataset,
        options: &DpTgmmOptions,
        weight_prior: WeightPrior,
        stream: &mut Stream,
    ) -> Result<Self> {
        let preparation = Preparation::of(data).await;
        let kept = &preparation.kept;
        let projection = Projection::if_needed(&preparation, options, stream).await?;
        let all = match &projection {
            Some(projection) => projection.scores(kept).await?,
            None => kept.clone(),
        };
        options.prior.check(all.manifold().dim())?;

        // A given strength is meant relative to all the rows. A finite mixture needs no subsample,
        // since its number of clusters cannot grow with the rows.
        let takes_all = options.prior.strength.is_some() || weight_prior != WeightPrior::Process;
        let default_size = ROWS_PER_DIMENSION * all.manifold().dim().max(MIN_COUNTED_DIMENSION);
        let size = options.sample_size.unwrap_or(if takes_all { usize::MAX } else { default_size });
        let mut rows = stream.pausing_subset(kept.len(), size).await;
        let drawn = rows.len();

        let mut rounding = Rounding::none(&**kept.manifold());
        if options.resolution.is_none() {
            rounding = Rounding::of(kept, &rows).await;
            rows = thin_copies(kept, rows, &rounding).await;
        }
        let given_steps = options.resolution.clone().unwrap_or_default();
        let mut jitter = Jitter::new(rounding, given_steps, stream.next_seed());
        if options.prior.spread.is_none() {
            jitter.loosen_ties(kept, &rows).await?;
        }
        let copies = drawn - rows.len();
        let mut chain_rows = Self {
            jittered: all.subset(&[]),
            indices: Vec::new(),
            preparation,
            jitter,
            projection,
            all,
            drawn,
            copies,
        };
        chain_rows.extend(rows).await?;
        Ok(chain_rows)
    }

    /// Adds rows of `all` to the chain's.
    pub async fn extend(&mut self, rows: Vec<u32>) -> Result<()> {
        let mut values = self.jittered.values().to_vec();
        for rows in rows.chunks(1024) {
            let mut chunk = self.jitter.apply(&self.preparation.kept, rows).await;
            if let Some(projection) = &self.projection {
                chunk = projection.scores(&chunk).await?;
            }
            values.extend(chunk.values());
        }
        self.jittered = Dataset::of_values(self.all.manifold().clone(), values);
        self.indices.extend(rows);
        Ok(())
    }

    pub fn len(&self) -> usize {
        self.indices.len()
    }

    /// Whether the subsample left out some rows.
    pub fn is_partial(&self) -> bool {
        self.drawn < self.all.len()
    }

    /// The number of rows in all the data, less the estimated share of copies.
    pub fn effective_size(&self) -> f64 {
        self.all.len() as f64 * (1.0 - self.copies as f64 / self.drawn as f64)
    }

    /// The first `count` of the chain's rows, or all if it has fewer.
    pub fn first(&self, count: usize) -> Dataset {
        match count < self.len() {
            true => self.jittered.subset(&Vec::from_iter(0..count)),
            false => self.jittered.clone(),
        }
    }

    /// Picks rows to add from the `unexplained` rows of `all`, so that a small cluster which the
    /// subsample missed is not lost.
    pub async fn choose_top_up(
        &self,
        mut unexplained: Vec<usize>,
        stream: &mut Stream,
    ) -> Vec<u32> {
        let mut is_sampled = vec![false; self.all.len()];
        self.indices.iter().for_each(|&row| is_sampled[row as usize] = true);
        unexplained.retain(|&row| !is_sampled[row]);
        let chosen = stream.subset(unexplained.len(), self.drawn / TOP_UP_DIVISOR);
        let rows = chosen.into_iter().map(|index| unexplained[index] as u32).collect();
        match self.copies {
            0 => rows,
            _ => thin_copies(&self.preparation.kept, rows, &self.jitter.rounding).await,
        }
    }
}
