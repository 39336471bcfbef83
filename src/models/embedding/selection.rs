//! How many clusters there are, and whether there are any.

use super::partition::{Partition, Sample, averages};
use crate::dense::{Packed, Source};
use crate::error::Result;
use crate::fit::{Replicas, pause};
use crate::geometry::Groups;
use crate::limits;
use crate::numerics::random::Stream;
use crate::numerics::vector::{argmax, rising_order};

/// From one number of clusters to the next. The first round tries every other one.
const RATIO: f64 = 1.15;
/// A first, small reference sample settles a score that is this far above its own.
const SMALL_REFERENCE: (usize, f64) = (1000, 3.0);
/// How far above that of a reference sample of the same size a score must be.
const MARGIN: f64 = 1.2;
/// The least lead in silhouette that counts, and one that is enough by itself.
const LEADS: [f64; 2] = [0.01, 0.25];
/// Rows that are mixed into each row of a reference sample.
const MIXED_ROWS: usize = 16;

pub fn neighbour_count(rows: usize, k: Option<usize>) -> usize {
    let most = k.map_or(15, |k| (rows / k / 2).clamp(1, 15));
    (rows / 8).max(2).min(most).min(rows - 1)
}

/// The largest count that is tried.
pub fn most_clusters(rows: usize) -> usize {
    (rows / 3).min(6 * rows.isqrt()).clamp(2, limits::CLUSTERS)
}

/// The best partition over a geometric grid of counts, and then the one with the best silhouette,
/// which finds a rare cluster beside a shapeless cloud. There must be at least four rows.
pub async fn best_partitions(sample: &Sample, replicas: &Replicas) -> Result<Vec<Partition>> {
    let most = most_clusters(sample.points.count());
    let mut grid = vec![2];
    while let Some(&last) = grid.last().filter(|&&last| last < most) {
        grid.push(((last as f64 * RATIO).round() as usize).clamp(last + 1, most));
    }
    let mut places: Vec<usize> =
        (0..grid.len()).filter(|&place| grid[place] <= 12 || place % 2 == 0).collect();
    let mut tried: Vec<Partition> = Vec::new();
    while !places.is_empty() {
        // Costs rise with the count, so every other pair is swapped to share them evenly.
        places.reverse();
        places.chunks_exact_mut(2).skip(1).step_by(2).for_each(|pair| pair.swap(0, 1));
        let run = async |task: usize| Ok(sample.partition(grid[places[task]]).await);
        replicas.spread(0..places.len(), run, |partition| tried.push(partition)).await?;
        let order = rising_order(&Vec::from_iter(tried.iter().map(|own| -own.score())));
        let leaders: Vec<usize> = order.iter().take(2).map(|&index| tried[index].k).collect();
        let is_beside_leader = |place: usize| {
            grid[place.saturating_sub(1)..grid.len().min(place + 2)]
                .iter()
                .any(|k| leaders.contains(k))
        };
        let is_new = |place: usize| tried.iter().all(|own| own.k != grid[place]);
        places =
            (0..grid.len()).filter(|&place| is_beside_leader(place) && is_new(place)).collect();
    }
    let tightest = tried[argmax(tried.iter().map(|own| own.silhouette))].clone();
    let mut best = tried.swap_remove(preferred(&tried));
    // Where clusters are distinct, the grid must not step over their number.
    if best.k > 12 {
        let mut step = best.k / 14;
        while step >= 1 {
            let (counts, mut rivals) = ([best.k - step, (best.k + step).min(most)], vec![best]);
            let run = async |task: usize| Ok(sample.partition(counts[task]).await);
            replicas.spread(0..2, run, |partition| rivals.push(partition)).await?;
            best = rivals.swap_remove(preferred(&rivals));
            step = if best.coverage > 0.9 && step > 1 { step.div_ceil(2) } else { 0 };
        }
    }
    Ok(if tightest.silhouette > best.silhouette + LEADS[1] {
        vec![best, tightest]
    } else {
        vec![best]
    })
}

/// Modularity cannot be high with two clusters or with a dominant one, so clear clusters go by silhouette.
fn preferred(partitions: &[Partition]) -> usize {
    let tightest = argmax(partitions.iter().map(|own| own.silhouette));
    if partitions[tightest].is_clear() {
        tightest
    } else {
        argmax(partitions.iter().map(Partition::score))
    }
}

/// Whether a partition is better than those of one Gaussian cloud with the same covariance.
/// A rare, distant cluster makes single cuts of that cloud erratic, so a partition that has such a
/// rival must beat the best of several.
pub async fn is_structured(
    sample: &Sample,
    partition: &Partition,
    has_rival: bool,
    stream: &mut Stream,
    replicas: &Replicas,
) -> Result<bool> {
    if partition.is_clear() {
        return Ok(true);
    }
    let rows = sample.points.count();
    for (size, margin) in [SMALL_REFERENCE, (rows, MARGIN)].into_iter().filter(|own| own.0 <= rows)
    {
        let cloud = gaussian_like(&sample.points, size, stream).await;
        let reference =
            Sample::new(cloud, neighbour_count(size, None), replicas, async |_| ()).await?;
        let k = if size < rows { partition.k.min(size / 8) } else { partition.k };
        let (mut silhouette, mut score) = (f64::MIN, 0.0_f64);
        for count in [k, 2, 3, k + 1, 2 * k].into_iter().take(if has_rival { 5 } else { 1 }) {
            let cut = reference.partition(count.min(size)).await;
            (silhouette, score) = (silhouette.max(cut.silhouette), score.max(cut.score()));
        }
        let lead = partition.silhouette - silhouette;
        if lead > LEADS[1] || (lead > LEADS[0] && partition.score() > margin * score) {
            return Ok(true);
        }
    }
    Ok(false)
}

/// Sums of centered rows with random signs have the rows' covariance, and none of their clusters.
async fn gaussian_like(points: &Packed, size: usize, stream: &mut Stream) -> Packed {
    let mean = averages(points, &Groups::new(&vec![0; points.count()], 1)).await;
    let mut cloud = Packed::zeros(size, points.width());
    for row in 0..size {
        let mut rest = 1.0;
        for _ in 0..MIXED_ROWS {
            let weight = stream.normal().signum() / (MIXED_ROWS as f64).sqrt();
            cloud.add(row, weight, points.packs(stream.below(points.count())));
            rest -= weight;
        }
        cloud.add(row, rest, mean.packs(0));
        cloud.normalize(row, points.packs(0));
        pause().await;
    }
    cloud
}
