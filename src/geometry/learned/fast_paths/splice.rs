//! Extends a geodesic without solving for all of it again.
//!
//! Along the data, a change at a geodesic's end dies out within a few σ. So the cost of a Log
//! need not grow with its length.

use crate::geometry::learned::geodesics::relax::Geodesic;
use crate::numerics::vector::{difference, dot, scaled, squared_distance};

/// How much of the old geodesic is relaxed again, in units of σ.
pub const OVERLAP: f64 = 10.0;
/// The new part may be this many σ from the old, a third of the way along the overlap. If it is
/// further, the whole curve is relaxed again.
const MAX_DEVIATION: f64 = 0.15;

/// The geodesic that follows `head` and then the polyline `tail`.
pub fn splice(head: &Geodesic, tail: &[f64], relax: &dyn Fn(&[f64]) -> Geodesic) -> Geodesic {
    let dim = head.velocity.len();
    let backwards: Vec<&[f64]> = head.nodes.chunks_exact(dim).rev().collect();
    let cut = backwards.len() - 1 - nodes_within(&backwards, OVERLAP);
    let (kept, redone) = head.nodes.split_at(cut * dim);
    let end = relax(&[redone, tail].concat());
    let nodes = [kept, &end.nodes].concat();

    let forwards: Vec<&[f64]> = end.nodes.chunks_exact(dim).collect();
    let probe = forwards[nodes_within(&forwards, OVERLAP / 3.0)];
    let mut old_segments = redone.windows(2 * dim).step_by(dim);
    if cut == 0 || !old_segments.any(|ends| passes_by(ends, probe)) {
        return relax(&nodes);
    }
    let joint = head.progress[cut];
    let later = end.progress.iter().map(|length| joint + length);
    let progress = head.progress[..cut].iter().copied().chain(later);
    Geodesic {
        nodes,
        progress: progress.collect(),
        velocity: scaled(&head.velocity, (joint + end.length()) / head.length()),
        converged: head.converged && end.converged,
    }
}

/// How many steps along the nodes cover this distance, or all that there are.
fn nodes_within(nodes: &[&[f64]], mut distance: f64) -> usize {
    let steps = nodes.windows(2).take_while(|pair| {
        let remaining = distance;
        distance -= squared_distance(pair[0], pair[1]).sqrt();
        remaining > 0.0
    });
    steps.count()
}

/// Whether a segment, given as its two ends, comes within [`MAX_DEVIATION`] of a point.
fn passes_by(segment: &[f64], point: &[f64]) -> bool {
    let (from, to) = segment.split_at(point.len());
    let step = difference(to, from);
    let offset = difference(point, from);
    let along = (dot(&step, &offset) / dot(&step, &step)).clamp(0.0, 1.0);
    squared_distance(&offset, &scaled(&step, along)) < MAX_DEVIATION * MAX_DEVIATION
}
