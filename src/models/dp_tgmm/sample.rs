//! The rows that the chain sees: of large data only a sample, with copies thinned and rounded
//! values blurred, and in many dimensions projected after all that.

use super::DpTgmmOptions;
use super::chain::WeightPrior;
use super::subspace::Projection;
use crate::error::Result;
use crate::geometry::Dataset;
use crate::numerics::random::Stream;
use crate::preparation::{Blur, Preparation, Rounding, thin_copies};

/// By default the chain has so many rows for each dimension, of at least ten.
const ROWS_PER_DIMENSION: usize = 1000;
/// Rows that the sample's clusters do not explain can add one in so many to it.
const TOP_UP: usize = 20;

pub struct ChainRows {
    pub preparation: Preparation,
    pub blur: Blur,
    pub projection: Option<Projection>,
    /// Every row that is no outlier, in the space of the chain.
    pub all: Dataset,
    /// The chain's rows among those, in random order.
    pub rows: Vec<u32>,
    /// The same rows, blurred.
    seen: Dataset,
    /// How many rows were drawn before copies were thinned.
    drawn: usize,
    /// How many of those were dropped as copies.
    pub copies: usize,
}

impl ChainRows {
    pub async fn draw(
        data: Dataset,
        options: &DpTgmmOptions,
        weights: WeightPrior,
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

        // A strength is counted against all the rows, and a finite mixture cannot grow with them.
        let takes_all = options.prior.strength.is_some() || weights != WeightPrior::Process;
        let usual = ROWS_PER_DIMENSION * all.manifold().dim().max(10);
        let size = options.sample_size.unwrap_or(if takes_all { usize::MAX } else { usual });
        let mut rows = stream.pausing_subset(kept.len(), size).await;
        let drawn = rows.len();

        let mut rounding = Rounding::none(&**kept.manifold());
        if options.resolution.is_none() {
            rounding = Rounding::of(kept, &rows).await;
            rows = thin_copies(kept, rows, &rounding).await;
        }
        let given_steps = options.resolution.clone().unwrap_or_default();
        let mut blur = Blur::new(rounding, given_steps, stream.next_seed());
        if options.prior.spread.is_none() {
            blur.loosen_ties(kept, &rows).await?;
        }
        let copies = drawn - rows.len();
        let mut sample = Self {
            seen: all.subset(&[]),
            rows: Vec::new(),
            preparation,
            blur,
            projection,
            all,
            drawn,
            copies,
        };
        sample.extend(rows).await?;
        Ok(sample)
    }

    pub async fn extend(&mut self, rows: Vec<u32>) -> Result<()> {
        let mut values = self.seen.values().to_vec();
        for rows in rows.chunks(1024) {
            let mut blurred = self.blur.apply(&self.preparation.kept, rows).await;
            if let Some(projection) = &self.projection {
                blurred = projection.scores(&blurred).await?;
            }
            values.extend(blurred.values());
        }
        self.seen = Dataset::of_values(self.all.manifold().clone(), values);
        self.rows.extend(rows);
        Ok(())
    }

    pub fn len(&self) -> usize {
        self.rows.len()
    }

    /// Whether some rows were left to chance.
    pub fn is_partial(&self) -> bool {
        self.drawn < self.all.len()
    }

    /// How many independent rows all the data is worth.
    pub fn worth(&self) -> f64 {
        self.all.len() as f64 * (1.0 - self.copies as f64 / self.drawn as f64)
    }

    /// The first `count` of the chain's rows, or all if it has fewer.
    pub fn first(&self, count: usize) -> Dataset {
        match count < self.len() {
            true => self.seen.subset(&Vec::from_iter(0..count)),
            false => self.seen.clone(),
        }
    }

    /// Some of these rows of `all` to add, so that a small cluster is not lost with the unsampled.
    pub async fn choose_top_up(&self, mut novel: Vec<usize>, stream: &mut Stream) -> Vec<u32> {
        let mut is_sampled = vec![false; self.all.len()];
        self.rows.iter().for_each(|&row| is_sampled[row as usize] = true);
        novel.retain(|&row| !is_sampled[row]);
        let chosen = stream.subset(novel.len(), self.drawn / TOP_UP);
        let rows = chosen.into_iter().map(|index| novel[index] as u32).collect();
        match self.copies {
            0 => rows,
            _ => thin_copies(&self.preparation.kept, rows, &self.blur.rounding).await,
        }
    }
}
