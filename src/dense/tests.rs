//! Each kernel against a naive computation, on sizes that do and do not fill whole SIMD packs.

mod integer_product;
mod nearest_centers;
mod packed_bits;
mod packed_rows;
mod principal_axes;
mod quantization;
mod selections;
mod stored_rows;

use wide::{f32x4, f64x2, i16x8};

use super::packed::{Pack, zeros_in_steps};
use super::product::{squared_length, tile};
use super::vectors::check_singles;
use super::*;
use crate::fit::{Replicas, block_on};
use crate::geometry::Points;
use crate::numerics::matrix::Matrix;
use crate::numerics::random::Stream;

/// On both sides of packs of 2, 4 and 8 numbers, and of blocks of four packs.
const WIDTHS: [usize; 12] = [1, 2, 3, 4, 5, 7, 8, 9, 16, 17, 35, 67];

fn normal_rows(count: usize, width: usize, stream: &mut Stream) -> Points {
    Points::from_computed(stream.normals(count * width).data.into(), width)
}

fn mapped(points: &Points, change: impl FnMut(f64) -> f64) -> Points {
    Points::from_computed(points.values().iter().copied().map(change).collect(), points.width())
}

fn naive_dot(a: &[f64], b: &[f64]) -> f64 {
    a.iter().zip(b).map(|(a, b)| a * b).sum()
}

fn naive_distance(a: &[f64], b: &[f64]) -> f64 {
    a.iter().zip(b).map(|(a, b)| (a - b) * (a - b)).sum::<f64>().sqrt()
}

fn naive_unit(row: &[f64]) -> Vec<f64> {
    let length = naive_dot(row, row).sqrt();
    row.iter().map(|entry| entry / length).collect()
}

/// Of centers that are equally near, the first.
fn naive_labels(points: &Points, centers: &Points) -> Vec<u32> {
    let label = |point| {
        let distance = |&center: &usize| naive_distance(point, centers.row(center));
        (0..centers.len()).min_by(|a, b| distance(a).total_cmp(&distance(b))).unwrap() as u32
    };
    points.rows().map(label).collect()
}

#[track_caller]
fn assert_close(found: &[f64], expected: &[f64], tolerance: f64) {
    assert_eq!(found.len(), expected.len());
    assert!(naive_distance(found, expected) <= tolerance, "{found:?} is not {expected:?}");
}
