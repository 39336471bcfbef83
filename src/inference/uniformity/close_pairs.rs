//! A test that sees any departure from uniformity: are there too many close pairs?
//!
//! Each pair scores (1 − d/r)₊², where a quarter of uniform pairs are nearer than r. On a product
//! it is the geometric mean of that over the factors. This is one of Giné's Sobolev tests. The sum
//! of the scores is referred to the χ² law that has its first three cumulants.

use std::ops::Range;
use std::slice::from_ref;

use crate::error::Result;
use crate::fit::pause;
use crate::geometry::{Dataset, Manifold, Points, SharedManifold};
use crate::inference::classical::Outcome;
use crate::inference::pair_distances::Block;
use crate::numerics::beta::chi_squared_tail;
use crate::numerics::random::Stream;
use crate::numerics::special::log_sum_exp;
use crate::numerics::vector::{dot, quantile};

/// The share of uniform pairs that get a score.
const CLOSE_SHARE: f64 = 0.25;
/// The uniform points that a score's variance and skewness are taken from.
const REFERENCE_ROWS: usize = 120;
/// The first so many of those set the radius.
const RADIUS_ROWS: usize = 40;
/// The most pairs, times the numbers in a point. More rows are split into sets, and paired only
/// within each.
const PAIR_BUDGET: usize = 3_000_000;
/// Frames have no formula for the mean score, so it is simulated from so many points for each row.
const SIMULATED_PER_ROW: usize = 5;
/// That is affordable only for as many pairs as this number of frames has.
const MAX_FRAMES: usize = 150;
/// The midpoints of the quadrature, on each side of the radius.
const MIDPOINTS: usize = 400;
/// A smaller skewness is raised to this, so that the χ² law has finite degrees of freedom.
const MIN_SKEWNESS: f64 = 0.01;

/// The statistic z is the sum of the scores, less its mean, in standard deviations. If the sum has
/// the skewness γ, then `ν + z √(2ν)` is referred to χ² with `ν = 8 / γ²` degrees of freedom.
pub async fn close_pairs_test(data: &Dataset) -> Result<Outcome> {
    let factors: Vec<Dataset> = data.by_factor().into_iter().map(|(_, factor)| factor).collect();
    let mut kernels = Vec::new();
    let mut references = Vec::new();
    for (index, factor) in factors.iter().enumerate() {
        let (kernel, reference) = Kernel::new(factor, index, factors.len() as f64).await?;
        kernels.push(kernel);
        references.push(reference);
    }
    let mean: f64 = kernels.iter().map(|kernel| kernel.mean).product();
    let moments = Moments::of(&kernels, &references, mean)?;

    let has_frames = factors.iter().any(|factor| !factor.manifold().has_isotropy());
    let most_pairs =
        if has_frames { MAX_FRAMES.pow(2) / 2 } else { PAIR_BUDGET / data.width().min(100) };
    let set_size = (2 * most_pairs / data.len()).max(3);
    let sets = data.len().div_ceil(set_size);
    // Shuffled, since neighbours in a sorted file are close.
    let order = Stream::new(0).subset(data.len(), data.len());
    let shuffled: Vec<Dataset> = factors.iter().map(|factor| factor.subset(&order)).collect();
    let mut total = 0.0;
    let mut pairs = 0.0;
    let mut triangles = 0.0;
    for set in 0..sets {
        let boundary = |set: usize| (set as u64 * data.len() as u64 / sets as u64) as usize;
        let rows = boundary(set)..boundary(set + 1);
        let size = rows.len() as f64;
        pairs += size * (size - 1.0) / 2.0;
        triangles += size * (size - 1.0) * (size - 2.0) / 6.0;
        for block in Block::covering(rows, data.width()) {
            total += sum_over_pairs(&block, &scores(&kernels, &shuffled, &block)?);
            pause().await;
        }
    }
    let variance = pairs * moments.variance;
    let third_cumulant = pairs * moments.third + 6.0 * triangles * moments.triangle;
    let skewness = (third_cumulant / variance.powf(1.5)).max(MIN_SKEWNESS);
    let statistic = (total - pairs * mean) / variance.sqrt();
    let freedom = 8.0 / (skewness * skewness);
    let p_value = chi_squared_tail(freedom + statistic * (2.0 * freedom).sqrt(), freedom);
    Ok(Outcome { test: "close-pairs", statistic, p_value })
}

/// The chord, if the manifold has those, and otherwise the geodesic distance. `None` if no path
/// joins the points.
fn separation(manifold: &dyn Manifold, x: &[f64], y: &[f64]) -> Result<Option<f64>> {
    match manifold.chordal_distance() {
        Some(chords) => Ok(chords.chord(x, y)),
        None => manifold.distance(x, y).map(Some),
    }
}

/// The block's geodesic distances, row by row. Unless the manifold is isotropic, they are
/// [`separation`]s, and only those above the diagonal.
fn distances(data: &Dataset, block: &Block) -> Result<Vec<f64>> {
    let manifold = data.manifold();
    if manifold.has_isotropy() {
        return block.distances(data);
    }
    let mut chords = vec![0.0; block.rows.len() * block.columns.len()];
    for (i, line) in block.rows.clone().zip(chords.chunks_exact_mut(block.columns.len())) {
        for (j, chord) in block.columns.clone().zip(line).filter(|(j, _)| *j > i) {
            *chord = separation(&**manifold, data.row(i), data.row(j))?.unwrap_or(f64::INFINITY);
        }
    }
    Ok(chords)
}

/// The score of each pair in the block, as the product of the factors' kernels.
fn scores(kernels: &[Kernel], factors: &[Dataset], block: &Block) -> Result<Vec<f64>> {
    let mut scores = vec![1.0; block.rows.len() * block.columns.len()];
    for (kernel, factor) in kernels.iter().zip(factors) {
        for (score, distance) in scores.iter_mut().zip(distances(factor, block)?) {
            *score *= kernel.at(distance);
        }
    }
    Ok(scores)
}

fn sum_over_pairs(block: &Block, values: &[f64]) -> f64 {
    block.later_columns(values).map(|(_, _, line)| line.iter().sum::<f64>()).sum()
}

fn all_pairs(rows: Range<usize>) -> Block {
    Block { rows: rows.clone(), columns: rows }
}

/// One factor's term of the score: `(1 − d / radius)₊ ^ power`.
struct Kernel {
    radius: f64,
    power: f64,
    /// Its mean over uniform pairs.
    mean: f64,
}

impl Kernel {
    /// The kernel of factor `index`, among so many `factors`. Also gives the uniform points that
    /// set it.
    async fn new(data: &Dataset, index: usize, factors: f64) -> Result<(Self, Dataset)> {
        let manifold = data.manifold();
        let is_exact = manifold.has_isotropy();
        // The seed of a simulated mean comes from the data. With a fixed one, its error would be a
        // bias.
        let seed = if is_exact { 0 } else { data.values().iter().sum::<f64>().to_bits() };
        let simulated = if is_exact { 0 } else { SIMULATED_PER_ROW * data.len().min(MAX_FRAMES) };
        let count = simulated.max(REFERENCE_ROWS);
        let reference =
            uniform_points(manifold, data.row(0), count, Stream::for_task(seed, index))?;

        let block = all_pairs(0..RADIUS_ROWS);
        let table = distances(&reference, &block)?;
        let uniform_distances: Vec<f64> =
            block.later_columns(&table).flat_map(|(_, _, line)| line).copied().collect();
        let radius = quantile(&uniform_distances, CLOSE_SHARE.powf(factors.recip()));
        let mut kernel = Self { radius, power: 2.0 / factors, mean: 0.0 };
        kernel.mean = match is_exact {
            true => kernel.integrated_mean(&**manifold, data.row(0))?,
            false => kernel.simulated_mean(&reference).await?,
        };
        Ok((kernel, reference))
    }

    fn at(&self, distance: f64) -> f64 {
        let closeness = (1.0 - distance / self.radius).max(0.0);
        match self.power {
            2.0 => closeness * closeness,
            power if closeness > 0.0 => closeness.powf(power),
            _ => 0.0,
        }
    }

    /// A uniform distance has the density ∝ r^(dim − 1)·J(r), where J is the Jacobian of Exp.
    fn integrated_mean(&self, manifold: &dyn Manifold, point: &[f64]) -> Result<f64> {
        let chart = manifold.chart(point)?;
        let mut coordinates = vec![0.0; manifold.dim()];
        let mut log_masses = Vec::new();
        let mut scores = Vec::new();
        for (start, end) in [(0.0, self.radius), (self.radius, manifold.diameter())] {
            let step = (end - start) / MIDPOINTS as f64;
            for midpoint in 0..MIDPOINTS {
                let radius = start + (midpoint as f64 + 0.5) * step;
                coordinates[0] = radius;
                let log_area = (manifold.dim() - 1) as f64 * radius.ln();
                log_masses.push(step.ln() + log_area + chart.log_jacobian(&coordinates)?);
                scores.push(self.at(radius));
            }
        }
        let log_total = log_sum_exp(&log_masses);
        let term = |(log_mass, score): (&f64, f64)| (log_mass - log_total).exp() * score;
        Ok(log_masses.iter().zip(scores).map(term).sum())
    }

    async fn simulated_mean(&self, reference: &Dataset) -> Result<f64> {
        let mut sum = 0.0;
        for block in Block::covering(0..reference.len(), reference.width()) {
            let scores = scores(from_ref(self), from_ref(reference), &block)?;
            sum += sum_over_pairs(&block, &scores);
            pause().await;
        }
        Ok(sum / (reference.len() * (reference.len() - 1) / 2) as f64)
    }
}

/// Uniform random points. Square frames have two connected components, and all the points are in
/// that of `member`.
fn uniform_points(
    manifold: &SharedManifold,
    member: &[f64],
    count: usize,
    mut stream: Stream,
) -> Result<Dataset> {
    let mut values = Vec::new();
    while values.len() < count * manifold.point_len() {
        let point = manifold.uniform_point(&mut || stream.normal())?;
        if manifold.has_isotropy() || separation(&**manifold, member, &point)?.is_some() {
            values.extend(point);
        }
    }
    Ok(Dataset::of_values(manifold.clone(), values))
}

/// The moments of a centered score h under uniformity. Two pairs are independent even if they share
/// a point, so the third cumulant of the sum needs only single pairs and triangles.
struct Moments {
    variance: f64,
    third: f64,
    /// The mean of h₁₂·h₂₃·h₃₁.
    triangle: f64,
}

impl Moments {
    fn of(kernels: &[Kernel], references: &[Dataset], mean: f64) -> Result<Self> {
        let block = all_pairs(0..REFERENCE_ROWS);
        let centered =
            scores(kernels, references, &block)?.iter().map(|score| score - mean).collect();
        let centered = Points::from_computed(centered, REFERENCE_ROWS);
        let mut variance = 0.0;
        let mut third = 0.0;
        let mut triangle = 0.0;
        for (i, columns, line) in block.later_columns(centered.values()) {
            for (j, score) in columns.zip(line) {
                variance += score * score;
                third += score * score * score;
                triangle += score * dot(&centered.row(i)[j + 1..], &centered.row(j)[j + 1..]);
            }
        }
        let size = REFERENCE_ROWS as f64;
        let pairs = size * (size - 1.0) / 2.0;
        let triangles = pairs * (size - 2.0) / 3.0;
        Ok(Self {
            variance: variance / pairs,
            third: third / pairs,
            triangle: triangle / triangles,
        })
    }
}
