//! The metric of Eq. 7 as a sum over the data, in any dimension.
//!
//! Unless it is exact, points close together are merged into one Gaussian blob, whose
//! contribution has a closed form, and distant blobs are left out.

use super::fast_paths::blobs::{Blob, blobs};
use super::fast_paths::boxes::Boxes;
use super::fast_paths::precision::Pack;
use super::field::{Field, MetricJet, Order, Support};
use crate::geometry::Points;
use crate::numerics::lanes::{LANES, Lanes};
use crate::numerics::small_matrices::size_of;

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
    boxes: Boxes<P>,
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
                bounds.push([center.reduce_min(), center.reduce_max()]);
            }
            masses.push(P::of(mass.to_array()));
        }
        Self {
            dim,
            rho,
            cutoff: shortcuts.cutoff,
            support: Support::new(points, rho),
            blobs: packed,
            masses,
            boxes: Boxes::new(&bounds, dim),
        }
    }

    /// With e = a·(center − x) for sharpness a, a blob of weight w adds w·(e_d² + 1 − a_d) to 1/M_d.
    ///
    /// `DIM` is the dimension, or zero if it is known only at run time.
    #[inline(never)]
    fn read_in<const DIM: usize>(
        &self,
        point: &[f64],
        velocity: &[f64],
        order: Order,
        jet: &mut MetricJet,
    ) {
        let (MetricJet { metric, force, drift, scratch, nearby }, dim) =
            (jet, size_of::<DIM>(self.dim));
        let needed = 2 * dim + self.masses.len() * (dim + 1);
        if scratch.len() < needed {
            scratch.resize(needed, Lanes::ZERO);
        }
        let (axes, scratch) = bytemuck::cast_slice_mut::<_, P>(scratch).split_at_mut(dim);
        let (sums, scratch) = scratch.split_at_mut(dim);
        let (metric, point) = (&mut metric[..dim], &point[..dim]);
        for d in 0..dim {
            axes[d] = P::all(point[d]);
        }
        self.boxes.select(axes, self.cutoff, scratch, nearby);
        let terms = self.terms(axes, nearby, scratch);
        terms.sum_variances(sums);
        for d in 0..dim {
            metric[d] = (sums[d].total() + self.rho).recip();
        }
        if order == Order::Metric {
            return;
        }

        // Scaled to at most one, so that single precision cannot overflow.
        let (velocity, mut largest) = (&velocity[..dim], 1e-300);
        for d in 0..dim {
            let momentum = (metric[d] * velocity[d]).abs();
            largest = if momentum > largest { momentum } else { largest };
        }
        let shrink = largest.recip();
        for d in 0..dim {
            axes[d] = P::all((metric[d] * velocity[d] * shrink).powi(2));
        }
        terms.sum_forces(axes, sums);
        for d in 0..dim {
            force[d] = sums[d].total() * largest * largest;
        }
        if order == Order::Drift {
            terms.drift(metric, velocity, axes, sums, drift);
        }
    }

    /// The blobs that count at a point, among the `nearby` packs.
    #[inline]
    fn terms<'a>(
        &'a self,
        point: &[P],
        nearby: &'a mut [usize],
        scratch: &'a mut [P],
    ) -> Terms<'a, P> {
        let (dim, mut nearest) = (point.len(), P::all(f64::INFINITY));
        let (weights, offsets) = scratch.split_at_mut(nearby.len());
        for index in 0..nearby.len() {
            let (blobs, mut exponent) = (&self.blobs[nearby[index] * dim..][..dim], P::zeroed());
            for d in 0..dim {
                let gap = blobs[d][0] - point[d];
                exponent += blobs[d][1] * gap * gap;
            }
            (weights[index], nearest) = (exponent, nearest.least(exponent));
        }
        // Half of the packs come near only with a corner of their box. This drops them with no branch.
        let (limit, mut kept) = (P::all(nearest.least_lane() + self.cutoff), 0);
        for index in 0..nearby.len() {
            (weights[kept], nearby[kept]) = (weights[index], nearby[index]);
            kept += usize::from(weights[index].within(limit) != 0);
        }
        for index in 0..kept {
            let (blobs, offsets) =
                (&self.blobs[nearby[index] * dim..][..dim], &mut offsets[index * dim..][..dim]);
            weights[index] = self.masses[nearby[index]] * weights[index].gaussian();
            for d in 0..dim {
                offsets[d] = blobs[d][1] * (blobs[d][0] - point[d]);
            }
        }
        Terms { blobs: &self.blobs, packs: &nearby[..kept], weights, offsets }
    }
}

/// The packs of blobs that count at one point, with each blob's w and e.
struct Terms<'a, P> {
    blobs: &'a [[P; 2]],
    packs: &'a [usize],
    weights: &'a [P],
    offsets: &'a [P],
}

impl<P: Pack> Terms<'_, P> {
    #[inline]
    fn get(&self, index: usize, dim: usize) -> (P, &[P], &[[P; 2]]) {
        (
            self.weights[index],
            &self.offsets[index * dim..][..dim],
            &self.blobs[self.packs[index] * dim..][..dim],
        )
    }

    #[inline]
    fn sum_variances(&self, sums: &mut [P]) {
        sums.fill(P::zeroed());
        for index in 0..self.packs.len() {
            let (weight, e, blobs) = self.get(index, sums.len());
            for d in 0..sums.len() {
                sums[d] += weight * variance(e[d], blobs[d][1]);
            }
        }
    }

    /// `momenta` holds the squares of M·v.
    #[inline]
    fn sum_forces(&self, momenta: &[P], sums: &mut [P]) {
        sums.fill(P::zeroed());
        for index in 0..self.packs.len() {
            let ((weight, e, blobs), mut all) = (self.get(index, sums.len()), P::zeroed());
            for d in 0..sums.len() {
                all += momenta[d] * variance(e[d], blobs[d][1]);
            }
            for d in 0..sums.len() {
                sums[d] += weight * e[d] * (blobs[d][1] * (momenta[d] + momenta[d]) - all);
            }
        }
    }

    #[inline(never)]
    fn drift(
        &self,
        metric: &[f64],
        velocity: &[f64],
        v: &mut [P],
        sums: &mut [P],
        drift: &mut [f64],
    ) {
        let dim = metric.len();
        let (v, sums) = (&mut v[..dim], &mut sums[..dim]);
        for d in 0..dim {
            (v[d], sums[d]) = (P::all(velocity[d]), P::zeroed());
        }
        for index in 0..self.packs.len() {
            let ((weight, e, blobs), mut along) = (self.get(index, dim), P::zeroed());
            for d in 0..dim {
                along += e[d] * v[d];
            }
            for d in 0..dim {
                sums[d] += weight
                    * (blobs[d][1] * e[d] * (v[d] + v[d]) - along * variance(e[d], blobs[d][1]));
            }
        }
        for d in 0..dim {
            drift[d] = metric[d] * metric[d] * sums[d].total();
        }
    }
}

#[inline]
fn variance<P: Pack>(e: P, sharpness: P) -> P {
    e * e + (P::all(1.0) - sharpness)
}

impl<P: Pack> Field for KernelSum<P> {
    fn dim(&self) -> usize {
        self.dim
    }

    fn read(&self, point: &[f64], velocity: &[f64], order: Order, jet: &mut MetricJet) {
        match self.dim {
            3 if P::IS_SINGLE => self.read_in::<3>(point, velocity, order, jet),
            4 if P::IS_SINGLE => self.read_in::<4>(point, velocity, order, jet),
            5 if P::IS_SINGLE => self.read_in::<5>(point, velocity, order, jet),
            _ => self.read_in::<0>(point, velocity, order, jet),
        }
    }

    fn ceiling(&self) -> f64 {
        self.rho.recip()
    }

    fn clearance(&self, point: &[f64]) -> f64 {
        self.support.clearance(point)
    }
}
