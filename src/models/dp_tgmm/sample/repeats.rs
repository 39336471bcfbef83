//! Drops copies of a row that rounding does not explain. They are no new evidence.

use super::notation::Reading;
use crate::fit::pause;
use crate::geometry::Dataset;
use crate::numerics::random::Stream;
use crate::numerics::vector::{dot, quantile, rising_order};

/// Fewer distinct rows than this are themselves the clusters.
const LEAST_DISTINCT: usize = 10;
/// A row with so many times the usual number of copies is a real point mass.
const POINT_MASS: usize = 10;
const CELL_PROBES: usize = 48;

/// The rows to keep, in their order. `probe` is a sample of them, in which `rounded` was found.
pub async fn thin(
    data: &Dataset,
    rows: Vec<u32>,
    probe: &Dataset,
    rounded: &[(Reading, f64)],
) -> Vec<u32> {
    let in_probe = copies(probe, &(0..probe.len() as u32).collect::<Vec<_>>());
    if in_probe.len() == probe.len() || in_probe.len() < LEAST_DISTINCT {
        return rows;
    }
    let is_explained = rounding_explains(probe, &in_probe, rounded).await;
    let groups = if rows.len() == probe.len() { in_probe } else { copies(data, &rows) };
    let counts: Vec<f64> = groups.iter().map(|group| group.len() as f64).collect();
    let usual = quantile(&counts, 0.5) as usize;
    let divisor = groups.iter().map(Vec::len).fold(0, greatest_common_divisor);
    keep(rows, &groups, |count| match is_explained {
        true => count / divisor,
        false if count > POINT_MASS * usual => count / usual,
        false => 1,
    })
}

pub fn distinct(data: &Dataset, rows: Vec<u32>) -> Vec<u32> {
    let groups = copies(data, &rows);
    keep(rows, &groups, |_| 1)
}

/// Keeps `how_many` of each group.
fn keep(rows: Vec<u32>, groups: &[Vec<usize>], how_many: impl Fn(usize) -> usize) -> Vec<u32> {
    let mut is_kept = vec![false; rows.len()];
    for group in groups {
        let kept = how_many(group.len());
        (0..kept).for_each(|index| is_kept[group[index * group.len() / kept]] = true);
    }
    rows.into_iter().zip(is_kept).filter_map(|(row, is_kept)| is_kept.then_some(row)).collect()
}

/// Positions in `rows`, grouped by equal points.
fn copies(data: &Dataset, rows: &[u32]) -> Vec<Vec<usize>> {
    let (point, direction) =
        (|index: usize| data.row(rows[index] as usize), Stream::new(0).normals(data.width()));
    let keys: Vec<f64> =
        (0..rows.len()).map(|index| dot(point(index), direction.as_slice())).collect();
    let order = rising_order(&keys);
    order.chunk_by(|&a, &b| point(a) == point(b)).map(<[usize]>::to_vec).collect()
}

/// Where rounding crowds a cell, it crowds the cells next to it too.
async fn rounding_explains(
    probe: &Dataset,
    groups: &[Vec<usize>],
    rounded: &[(Reading, f64)],
) -> bool {
    if rounded.is_empty() {
        return false;
    }
    let readings = Reading::all(&**probe.manifold());
    let reach = |reading: &Reading| {
        rounded.iter().find(|(own, _)| own == reading).map_or(0.0, |(_, step)| 1.5 * step)
    };
    let reaches: Vec<f64> = readings.iter().map(reach).collect();
    let read =
        |group: &Vec<usize>| readings.iter().map(|own| own.of(probe.row(group[0]))).collect();
    let cells: Vec<Vec<f64>> = groups.iter().map(read).collect();
    let (mut inside, mut beside) = (0, 0);
    for own in (0..groups.len()).step_by(groups.len().div_ceil(CELL_PROBES)) {
        let is_near = |other: &usize| {
            (cells[own].iter().zip(&cells[*other]).zip(&reaches))
                .all(|((a, b), reach)| (a - b).abs() <= *reach)
        };
        let near: usize = (0..groups.len()).filter(is_near).map(|other| groups[other].len()).sum();
        inside += groups[own].len() - 1;
        beside += near - groups[own].len();
        pause().await;
    }
    inside <= 2 * beside
}

fn greatest_common_divisor(a: usize, b: usize) -> usize {
    if b == 0 { a } else { greatest_common_divisor(b, a % b) }
}
