//! Polylines whose nodes are as dense as the metric requires.

use crate::geometry::learned::field::{Field, MetricJet, Order, squared_speed};
use crate::numerics::vector::{norm, squared_distance};

const MAX_SEGMENTS: usize = 2048;
/// A line longer than so many spacings is halved, so that its parts far from the data can stay
/// whole.
const MAX_PIECES: f64 = 32.0;

/// Appends points up to `to`, no further than `spacing` apart wherever the metric varies.
pub fn subdivide<F: Field + ?Sized>(field: &F, nodes: &mut Vec<f64>, to: &[f64], spacing: f64) {
    let dim = field.dim();
    let from = nodes.len() - dim;
    let length = squared_distance(&nodes[from..], &to[..dim]).sqrt();
    if length > MAX_PIECES * spacing && nodes.len() < MAX_SEGMENTS * dim {
        let middle: Vec<f64> = (0..dim).map(|d| (nodes[from + d] + to[d]) / 2.0).collect();
        // Far from the origin, rounding can leave no point in between.
        if field.clearance(&middle) < length && middle != to && middle != nodes[from..] {
            subdivide(field, nodes, &middle, spacing);
            return subdivide(field, nodes, to, spacing);
        }
    }
    let pieces = if length > MAX_PIECES * spacing { 1 } else { (length / spacing).ceil() as usize };
    for piece in 1..pieces {
        for d in 0..dim {
            nodes.push(nodes[from + d] + (to[d] - nodes[from + d]) * piece as f64 / pieces as f64);
        }
    }
    nodes.extend_from_slice(&to[..dim]);
}

/// Redistributes a polyline's nodes. A segment spans about `fineness` in position, and less where
/// the metric changes quickly.
///
/// A step Δ asks for `(‖Δ‖ / (1 + clearance) + ½ |ln(q₀ / q₁)|) / fineness` segments, where `q₀`
/// and `q₁` are its squared lengths under the metric at its two ends.
pub fn remesh<F: Field + ?Sized>(
    field: &F,
    path: &[f64],
    fineness: f64,
    jet: &mut MetricJet,
) -> Vec<f64> {
    let dim = field.dim();
    let mut dense = Vec::with_capacity(2 * path.len());
    dense.extend_from_slice(&path[..dim]);
    let spacing = 1.5 * fineness.max(0.5);
    for node in path.chunks_exact(dim).skip(1) {
        subdivide(field, &mut dense, node, spacing);
    }

    let mut previous_metric = vec![0.0; dim];
    let mut step = vec![0.0; dim];
    // The segments that are asked for up to each node.
    let mut demand = Vec::with_capacity(dense.len() / dim);
    let mut total = 0.0;
    for (index, node) in dense.chunks_exact(dim).enumerate() {
        field.read(node, node, Order::Metric, jet);
        if index > 0 {
            for d in 0..dim {
                step[d] = node[d] - dense[(index - 1) * dim + d];
            }
            let speeds = [&previous_metric, &jet.metric]
                .map(|metric| squared_speed(&metric[..dim], &step[..dim]));
            // Close to |ln| of their ratio, without the logarithm.
            let root = (speeds[0] / speeds[1]).sqrt().sqrt();
            let change = if root.is_normal() { 2.0 * (root - root.recip()).abs() } else { 0.0 };
            total += (norm(&step[..dim]) / (1.0 + field.clearance(node)) + 0.5 * change) / fineness;
        }
        demand.push(total);
        previous_metric[..dim].copy_from_slice(&jet.metric[..dim]);
    }
    let min_segments = (3.0 / fineness) as usize;
    resample(&dense, &demand, (total.ceil() as usize).clamp(min_segments, MAX_SEGMENTS))
}

/// `segments + 1` nodes at even steps of `progress`, which rises from zero along the polyline.
pub fn resample(nodes: &[f64], progress: &[f64], segments: usize) -> Vec<f64> {
    let dim = nodes.len() / progress.len();
    let last = progress.len() - 1;
    let mut even = Vec::with_capacity((segments + 1) * dim);
    even.extend_from_slice(&nodes[..dim]);
    let mut edge = 0;
    for index in 1..segments {
        let target = progress[last] * index as f64 / segments as f64;
        while edge + 1 < last && progress[edge + 1] < target {
            edge += 1;
        }
        let share = fraction(target, progress[edge], progress[edge + 1]);
        let from = &nodes[edge * dim..][..dim];
        let to = &nodes[(edge + 1) * dim..][..dim];
        even.extend(from.iter().zip(to).map(|(from, to)| from + share * (to - from)));
    }
    even.extend_from_slice(&nodes[last * dim..]);
    even
}

/// Where `value` lies between two others, from 0 at `low` to 1 at `high`.
pub fn fraction(value: f64, low: f64, high: f64) -> f64 {
    if high > low { (value - low) / (high - low) } else { 0.0 }
}
