//! Distances between all pairs of rows, a block at a time, and free of a product's units.

use std::ops::Range;

use crate::error::Result;
use crate::geometry::{Dataset, Points};
use crate::stats::{MeanSearch, pairwise_distances};
use crate::{check, limits};

/// A block has about so many numbers along each side, which keeps a step short.
const BLOCK_VALUES: usize = 4096;
const MIN_BLOCK_ROWS: usize = 8;
const MAX_BLOCK_ROWS: usize = 256;

/// A rectangle of the matrix of distances, on or above its diagonal.
#[derive(Clone)]
pub struct Block {
    pub rows: Range<usize>,
    pub columns: Range<usize>,
}

impl Block {
    /// Blocks that hold every pair of so many points once, for points of this width.
    pub fn covering(rows: Range<usize>, width: usize) -> impl Iterator<Item = Self> {
        let side = (BLOCK_VALUES / width).clamp(MIN_BLOCK_ROWS, MAX_BLOCK_ROWS);
        let end = rows.end;
        let span = move |start: usize| start..end.min(start + side);
        rows.step_by(side).flat_map(move |first| {
            (first..end)
                .step_by(side)
                .map(move |other| Self { rows: span(first), columns: span(other) })
        })
    }

    /// The part of the block above the diagonal. For each row i, it gives i, the columns j > i, and
    /// their entries among the block's `values`.
    pub fn later_columns<'a>(
        &self,
        values: &'a [f64],
    ) -> impl Iterator<Item = (usize, Range<usize>, &'a [f64])> {
        let lines = self.rows.clone().zip(values.chunks_exact(self.columns.len()));
        lines.map(|(i, line)| {
            let first = self.columns.start.max(i + 1);
            (i, first..self.columns.end, &line[first - self.columns.start..])
        })
    }

    /// The geodesic distances, row by row.
    pub fn distances(&self, data: &Dataset) -> Result<Vec<f64>> {
        let subset = |rows: &Range<usize>| data.subset(&Vec::from_iter(rows.clone()));
        let others = (self.columns != self.rows).then(|| subset(&self.columns));
        pairwise_distances(&subset(&self.rows), others.as_ref()).map(Points::into_values)
    }
}

/// Distances between the rows of a data set. On a product, they are `√Σ (dₖ / unitₖ)²` over the
/// factors.
pub struct PairDistances {
    factors: Vec<ScaledFactor>,
}

struct ScaledFactor {
    data: Dataset,
    /// The unit that its distances are measured in. It is infinite if the factor is constant.
    unit: f64,
}

impl PairDistances {
    pub fn check_size(data: &Dataset) -> Result<()> {
        let name = "for a test on all pairs, the number of points";
        check::at_most(name, data.len(), limits::PAIRWISE_ROWS)
    }

    /// The unit of each factor of a product is its root mean squared distance from its mean.
    pub async fn new(data: &Dataset) -> Result<Self> {
        let by_factor = data.by_factor();
        let is_product = by_factor.len() > 1;
        let mut factors = Vec::new();
        for (_, data) in by_factor {
            let mut unit = 1.0;
            if is_product {
                let mean = MeanSearch::precise(&data).search().await?;
                let has_spread = mean.has_spread(&**data.manifold());
                unit = if has_spread { mean.variance.sqrt() } else { f64::INFINITY };
            }
            factors.push(ScaledFactor { data, unit });
        }
        Ok(Self { factors })
    }

    pub fn row_count(&self) -> usize {
        self.factors[0].data.len()
    }

    /// The numbers in one point.
    pub fn width(&self) -> usize {
        self.factors.iter().map(|factor| factor.data.width()).sum()
    }

    pub fn geodesic(&self, block: &Block) -> Result<Vec<f64>> {
        self.distances(block, false)
    }

    /// With each geodesic distance d replaced by `d − d²/2D`, on a factor of diameter D.
    ///
    /// Plain arcs cannot tell apart two laws that differ only in their even harmonics, as axial
    /// ones do, and these can. On a circle they give Watson's U².
    pub fn bent(&self, block: &Block) -> Result<Vec<f64>> {
        self.distances(block, true)
    }

    fn distances(&self, block: &Block, is_bent: bool) -> Result<Vec<f64>> {
        let mut squares = Vec::new();
        for ScaledFactor { data, unit } in &self.factors {
            let mut distances = block.distances(data)?;
            let bend = 0.5 / data.manifold().diameter();
            if is_bent && bend > 0.0 {
                distances.iter_mut().for_each(|distance| *distance *= 1.0 - bend * *distance);
            }
            if self.factors.len() == 1 {
                return Ok(distances);
            }
            squares.resize(distances.len(), 0.0);
            for (sum, distance) in squares.iter_mut().zip(distances) {
                *sum += (distance / unit).powi(2);
            }
        }
        Ok(squares.into_iter().map(f64::sqrt).collect())
    }
}
