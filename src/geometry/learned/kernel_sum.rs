//! The metric of Eq. 7 as a sum over the data, in any dimension.
//!
//! Unless it is exact, points close together are merged into one Gaussian blob, whose
//! contribution has a closed form, and distant blobs are left out.
//!
//! In standard coordinates, a blob of n points with center c and variances s² gives, at x:
//!
//! ```text
//! a_d    = 1 / (1 + s_d²)                               its sharpness
//! e_d    = a_d (c_d − x_d)                              its offset
//! w      = n Π √a_d · exp(−½ Σ a_d (c_d − x_d)²)        its weight
//! 1/M_d  = ρ + Σ over blobs of w (e_d² + 1 − a_d)
//! ```
//!
//! A single point has a = 1, which is Eq. 7 itself.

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
    /// The exact sum. No spread is below −1, so not even copies are merged.
    pub const NONE: Self = Self { blob_spread: -1.0, cutoff: f64::INFINITY };
    /// For single accurate geodesics.
    pub const SLIGHT: Self = Self { blob_spread: 0.22, cutoff: 30.0 };
    /// For the graph, and for many Logs from one point.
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
    /// `n Π √a_d` for each pack. It is zero in spare lanes.
    masses: Vec<P>,
    boxes: Boxes<P>,
}

impl<P: Pack> KernelSum<P> {
    pub async fn new(points: &Points, rho: f64, shortcuts: Shortcuts) -> Self {
        let dim = points.width();
        let mut packed = Vec::new();
        let mut masses = Vec::new();
        let mut bounds = Vec::new();
        for pack in blobs(points, shortcuts.blob_spread).await.chunks(LANES) {
            let gather = |value: &dyn Fn(&Blob) -> f64| {
                Lanes::from_array(std::array::from_fn(|lane| {
                    value(&pack[lane.min(pack.len() - 1)])
                }))
            };
            let mut mass = gather(&|blob| blob.count);
            mass.as_mut_array()[pack.len()..].fill(0.0);
            for d in 0..dim {
                let center = gather(&|blob| blob.mean[d]);
                let sharpness = gather(&|blob| 1.0 / (1.0 + blob.spread[d].powi(2)));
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

    /// [`Field::read`]. `DIM` is the dimension, or zero if it is known only at run time.
    #[inline(never)]
    fn read_in<const DIM: usize>(
        &self,
        point: &[f64],
        velocity: &[f64],
        order: Order,
        jet: &mut MetricJet,
    ) {
        let MetricJet { metric, force, drift, scratch, nearby } = jet;
        let dim = size_of::<DIM>(self.dim);
        let needed = 2 * dim + self.masses.len() * (dim + 1);
        if scratch.len() < needed {
            scratch.resize(needed, Lanes::ZERO);
        }
        // `axes` holds one number for each axis, in every lane: first the point, then the momenta.
        let (axes, scratch) = bytemuck::cast_slice_mut::<_, P>(scratch).split_at_mut(dim);
        let (sums, scratch) = scratch.split_at_mut(dim);
        let metric = &mut metric[..dim];
        let point = &point[..dim];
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

        // The momenta M·v are scaled to at most one, so that single precision cannot overflow.
        let velocity = &velocity[..dim];
        let mut largest = 1e-300;
        for d in 0..dim {
            let momentum = (metric[d] * velocity[d]).abs();
            largest = if momentum > largest { momentum } else { largest };
        }
        let inverse_largest = largest.recip();
        for d in 0..dim {
            axes[d] = P::all((metric[d] * velocity[d] * inverse_largest).powi(2));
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
        let dim = point.len();
        let mut nearest = P::all(f64::INFINITY);
        let (weights, offsets) = scratch.split_at_mut(nearby.len());
        for index in 0..nearby.len() {
            let blobs = &self.blobs[nearby[index] * dim..][..dim];
            let mut exponent = P::zeroed();
            for d in 0..dim {
                let gap = blobs[d][0] - point[d];
                exponent += blobs[d][1] * gap * gap;
            }
            // Until the last loop, `weights` holds the squared distances.
            weights[index] = exponent;
            nearest = nearest.least(exponent);
        }
        // Half of the packs come near only with a corner of their box. This drops them with no
        // branch.
        let limit = P::all(nearest.least_lane() + self.cutoff);
        let mut kept = 0;
        for index in 0..nearby.len() {
            let squared = weights[index];
            let pack = nearby[index];
            weights[kept] = squared;
            nearby[kept] = pack;
            kept += usize::from(weights[index].within(limit) != 0);
        }
        for index in 0..kept {
            let blobs = &self.blobs[nearby[index] * dim..][..dim];
            let offsets = &mut offsets[index * dim..][..dim];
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
    /// A pack's weights, its offsets, and its centers and sharpnesses.
    #[inline]
    fn get(&self, index: usize, dim: usize) -> (P, &[P], &[[P; 2]]) {
        (
            self.weights[index],
            &self.offsets[index * dim..][..dim],
            &self.blobs[self.packs[index] * dim..][..dim],
        )
    }

    /// `Σ w q_d`, where `q_d = e_d² + 1 − a_d`.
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

    /// `force_d = Σ w e_d (2 a_d p_d − Σⱼ pⱼ qⱼ)`, where `momenta` holds `p`, the squares of M·v.
    #[inline]
    fn sum_forces(&self, momenta: &[P], sums: &mut [P]) {
        sums.fill(P::zeroed());
        for index in 0..self.packs.len() {
            let (weight, e, blobs) = self.get(index, sums.len());
            let mut total = P::zeroed();
            for d in 0..sums.len() {
                total += momenta[d] * variance(e[d], blobs[d][1]);
            }
            for d in 0..sums.len() {
                sums[d] += weight * e[d] * (blobs[d][1] * (momenta[d] + momenta[d]) - total);
            }
        }
    }

    /// `drift_d = M_d² Σ w (2 a_d e_d v_d − (e·v) q_d)`. `v` and `sums` are working memory.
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
        let v = &mut v[..dim];
        let sums = &mut sums[..dim];
        for d in 0..dim {
            v[d] = P::all(velocity[d]);
            sums[d] = P::zeroed();
        }
        for index in 0..self.packs.len() {
            let (weight, e, blobs) = self.get(index, dim);
            let mut along = P::zeroed();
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

/// `q = e² + 1 − a`: a blob's mean squared offset from the point, under the kernel.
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
