//! The metric of Eq. 7 as a sum over the data, in any dimension.
//!
//! Unless it is exact, points close together are merged into one Gaussian blob, whose
//! contribution has a closed form, and distant blobs are left out.

use super::field::{Field, Reading, Support, Want};
use super::precision::Pack;
use crate::fit::pause;
use crate::geometry::Points;
use crate::numerics::lanes::{LANES, Lanes};
use crate::numerics::vector::{argmax, rising_order};

/// How far a sum departs from Eq. 7.
#[derive(Clone, Copy)]
pub struct Shortcuts {
    /// The most that a blob's standard deviation along an axis may be, in units of σ.
    blob_spread: f64,
    /// Blobs whose squared distance passes the nearest one's by this much are left out.
    cutoff: f64,
}

impl Shortcuts {
    pub const NONE: Self = Self { blob_spread: -1.0, cutoff: f64::INFINITY };
    pub const SLIGHT: Self = Self { blob_spread: 0.22, cutoff: 30.0 };
    pub const BULK: Self = Self { blob_spread: 0.55, cutoff: 16.0 };
}

#[derive(Debug)]
pub struct KernelSum<P> {
    dim: usize,
    rho: f64,
    cutoff: f64,
    support: Support,
    /// For each pack of eight neighbouring blobs and each axis: the centers, and the sharpness
    /// 1 / (1 + variance).
    blobs: Vec<[P; 2]>,
    masses: Vec<P>,
    /// The middle and half-width of each pack's bounding box, again eight at a time.
    boxes: Vec<[P; 2]>,
}

impl<P: Pack> KernelSum<P> {
    pub async fn new(points: &Points, rho: f64, shortcuts: Shortcuts) -> Self {
        let dim = points.width();
        let (mut packed, mut masses, mut bounds) = (Vec::new(), Vec::new(), Vec::new());
        for pack in blobs(points, shortcuts.blob_spread).await.chunks(LANES) {
            let gather = |value: &dyn Fn(&Blob) -> f64| {
                Lanes::from_array(std::array::from_fn(|lane| {
                    value(&pack[lane.min(pack.len() - 1)])
                }))
            };
            let mut mass = gather(&|blob| blob.count);
            mass.as_mut_array()[pack.len()..].fill(0.0);
            for d in 0..dim {
                let (center, sharpness) = (
                    gather(&|blob| blob.mean[d]),
                    gather(&|blob| 1.0 / (1.0 + blob.spread[d].powi(2))),
                );
                mass *= sharpness.sqrt();
                packed.push([center, sharpness].map(|lanes| P::of(lanes.to_array())));
                let (low, high) = (center.reduce_min(), center.reduce_max());
                bounds.push([(high + low) / 2.0, (high - low) / 2.0]);
            }
            masses.push(P::of(mass.to_array()));
        }
        let box_of = |index: usize| {
            let pack = |lane: usize| (index / dim * LANES + lane).min(masses.len() - 1);
            [0, 1].map(|part| {
                P::of(std::array::from_fn(|lane| bounds[pack(lane) * dim + index % dim][part]))
            })
        };
        let boxes = (0..masses.len().div_ceil(LANES) * dim).map(box_of).collect();
        Self {
            dim,
            rho,
            cutoff: shortcuts.cutoff,
            support: Support::new(points, rho),
            blobs: packed,
            masses,
            boxes,
        }
    }

    /// Lists the packs that matter at a point.
    #[inline(always)]
    fn select(&self, point: &[P], squared: &mut [P], nearby: &mut Vec<usize>) {
        let mut nearest = P::all(f64::INFINITY);
        for (squared, boxes) in squared.iter_mut().zip(self.boxes.chunks_exact(point.len())) {
            *squared = boxes.iter().zip(point).fold(P::zeroed(), |sum, (&[middle, half], &x)| {
                let gap = (middle - x).excess(half);
                sum + gap * gap
            });
            nearest = nearest.least(*squared);
        }
        let limit = P::all(nearest.least_lane() + self.cutoff);
        nearby.clear();
        for (group, squared) in squared.iter().enumerate() {
            let mut bits = squared.within(limit);
            while bits != 0 {
                nearby.push(group * LANES + bits.trailing_zeros() as usize);
                bits &= bits - 1;
            }
        }
        nearby.truncate(nearby.partition_point(|&pack| pack < self.masses.len()));
    }
}

/// With e = a·(center − x) for sharpness a, a blob of weight w adds w·(e_d² + 1 − a_d) to 1/M_d.
impl<P: Pack> Field for KernelSum<P> {
    fn dim(&self) -> usize {
        self.dim
    }

    fn read(&self, point: &[f64], velocity: &[f64], want: Want, reading: &mut Reading) {
        let Reading { metric, force, drift, room, nearby } = reading;
        let (dim, one) = (self.dim, P::all(1.0));
        let groups = self.boxes.len() / dim;
        room.resize(room.len().max(2 * dim + groups + self.masses.len() * (dim + 1)), Lanes::ZERO);
        let (axes, room) = bytemuck::cast_slice_mut::<_, P>(room).split_at_mut(dim);
        let (sums, room) = room.split_at_mut(dim);
        let (squared, room) = room.split_at_mut(groups);
        axes.iter_mut().zip(point).for_each(|(axis, &x)| *axis = P::all(x));
        self.select(axes, squared, nearby);

        let (weights, offsets) = room.split_at_mut(nearby.len());
        let blobs = || nearby.iter().map(|&pack| &self.blobs[pack * dim..][..dim]);
        for ((weight, offsets), blobs) in
            weights.iter_mut().zip(offsets.chunks_exact_mut(dim)).zip(blobs())
        {
            let mut exponent = P::zeroed();
            for ((e, &[center, sharpness]), &x) in offsets.iter_mut().zip(blobs).zip(&*axes) {
                *e = sharpness * (center - x);
                exponent += *e * (center - x);
            }
            *weight = exponent;
        }
        weights
            .iter_mut()
            .zip(&*nearby)
            .for_each(|(weight, &pack)| *weight = self.masses[pack] * weight.gaussian());
        let terms = || weights.iter().zip(offsets.chunks_exact(dim)).zip(blobs());
        sums.fill(P::zeroed());
        for ((&weight, offsets), blobs) in terms() {
            for ((sum, &e), blob) in sums.iter_mut().zip(offsets).zip(blobs) {
                *sum += weight * (e * e + (one - blob[1]));
            }
        }
        metric
            .iter_mut()
            .zip(&*sums)
            .for_each(|(metric, sum)| *metric = (sum.total() + self.rho).recip());
        if want == Want::Metric {
            return;
        }

        // Scaled to at most one, so that single precision cannot overflow.
        let largest = metric
            .iter()
            .zip(velocity)
            .fold(1e-300, |most, (m, v)| if (m * v).abs() > most { (m * v).abs() } else { most });
        axes.iter_mut()
            .zip(&*metric)
            .zip(velocity)
            .for_each(|((axis, m), v)| *axis = P::all((m * v / largest).powi(2)));
        sums.fill(P::zeroed());
        for ((&weight, offsets), blobs) in terms() {
            let each = || offsets.iter().zip(blobs).zip(&*axes);
            let all = each().fold(P::zeroed(), |sum, ((&e, blob), &axis)| {
                sum + axis * (e * e + (one - blob[1]))
            });
            for (sum, ((&e, blob), &axis)) in sums.iter_mut().zip(each()) {
                *sum += weight * e * (blob[1] * (axis + axis) - all);
            }
        }
        force
            .iter_mut()
            .zip(&*sums)
            .for_each(|(force, sum)| *force = sum.total() * largest * largest);
        if want == Want::Force {
            return;
        }

        axes.iter_mut().zip(velocity).for_each(|(axis, &v)| *axis = P::all(v));
        sums.fill(P::zeroed());
        for ((&weight, offsets), blobs) in terms() {
            let along = offsets.iter().zip(&*axes).fold(P::zeroed(), |sum, (&e, &v)| sum + e * v);
            for (((sum, &e), blob), &v) in sums.iter_mut().zip(offsets).zip(blobs).zip(&*axes) {
                *sum += weight * (blob[1] * e * (v + v) - along * (e * e + (one - blob[1])));
            }
        }
        drift
            .iter_mut()
            .zip(&*sums)
            .zip(&*metric)
            .for_each(|((drift, sum), m)| *drift = m * m * sum.total());
    }

    fn ceiling(&self) -> f64 {
        self.rho.recip()
    }

    fn clearance(&self, point: &[f64]) -> f64 {
        self.support.clearance(point)
    }
}

struct Blob {
    count: f64,
    mean: Vec<f64>,
    spread: Vec<f64>,
}

/// Halves the points along their widest axis until each part is narrow enough.
/// Neighbouring blobs come out next to each other.
async fn blobs(points: &Points, widest: f64) -> Vec<Blob> {
    let (mut blobs, mut parts) = (Vec::new(), vec![points.clone()]);
    while let Some(part) = parts.pop() {
        let (mean, spread) = part.column_moments();
        let axis = argmax(spread.iter().copied());
        // Many narrow axes add up to a wide blob.
        let narrow = spread[axis] <= widest
            && spread.iter().map(|s| s * s).sum::<f64>() <= 3.0 * widest * widest;
        if part.len() == 1 || narrow {
            blobs.push(Blob { count: part.len() as f64, mean, spread });
            continue;
        }
        let (below, above): (Vec<usize>, Vec<usize>) =
            (0..part.len()).partition(|&row| part.row(row)[axis] < mean[axis]);
        if below.is_empty() || above.is_empty() {
            let order = rising_order(&part.rows().map(|row| row[axis]).collect::<Vec<_>>());
            parts.extend(order.chunks(part.len().div_ceil(2)).map(|rows| part.select(rows)));
        } else {
            parts.extend([part.select(&above), part.select(&below)]);
        }
        pause().await;
    }
    blobs
}
