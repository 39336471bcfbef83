//! The field φ(y) = Σⱼ mⱼ / (1 + |y − yⱼ|²) of rows and boxes with masses mⱼ. It is either summed
//! at one position, or expanded in a Taylor series about it. The repulsive force on a row is −∇φ /
//! 2.

use wide::f32x4;

use super::affinities::sum_lanes;

/// The field at one position.
pub struct Repulsion {
    /// Σ mⱼ wⱼ² (y − yⱼ), with wⱼ = 1 / (1 + |y − yⱼ|²).
    pub force: [f32; 2],
    /// Σ mⱼ wⱼ
    pub kernel_sum: f32,
}

/// Positions with masses, in packs of four.
#[derive(Default)]
pub struct Sources {
    xs: Vec<f32>,
    ys: Vec<f32>,
    masses: Vec<f32>,
}

impl Sources {
    pub fn clear(&mut self) {
        self.xs.clear();
        self.ys.clear();
        self.masses.clear();
    }

    #[inline]
    pub fn push(&mut self, [x, y]: [f32; 2], mass: f32) {
        self.xs.push(x);
        self.ys.push(y);
        self.masses.push(mass);
    }

    #[inline]
    pub fn push_rows(&mut self, positions: impl Iterator<Item = [f32; 2]> + Clone) {
        self.xs.extend(positions.clone().map(|[x, _]| x));
        self.ys.extend(positions.map(|[_, y]| y));
        self.masses.resize(self.xs.len(), 1.0);
    }

    /// Fills the last pack, which would otherwise be left out.
    pub fn pad(&mut self) {
        while !self.masses.len().is_multiple_of(4) {
            self.push([0.0; 2], 0.0);
        }
    }

    /// For each pack, the x and y of the vectors from its sources to a position, and their masses.
    #[inline]
    fn offsets_to(&self, position: [f32; 2]) -> impl Iterator<Item = [f32x4; 3]> {
        let x = f32x4::splat(position[0]);
        let y = f32x4::splat(position[1]);
        let positions = self.xs.as_chunks().0.iter().zip(self.ys.as_chunks().0);
        positions.zip(self.masses.as_chunks().0).map(move |((&xs, &ys), &masses)| {
            [x - f32x4::from_array(xs), y - f32x4::from_array(ys), f32x4::from_array(masses)]
        })
    }

    #[inline(never)]
    pub fn repel(&self, position: [f32; 2]) -> Repulsion {
        let mut force_x = f32x4::ZERO;
        let mut force_y = f32x4::ZERO;
        let mut kernel_sum = f32x4::ZERO;
        for [x, y, masses] in self.offsets_to(position) {
            let kernel = f32x4::ONE / (f32x4::ONE + x * x + y * y);
            let weighted = masses * kernel;
            let strength = weighted * kernel;
            kernel_sum += weighted;
            force_x += strength * x;
            force_y += strength * y;
        }
        Repulsion {
            force: [sum_lanes(force_x), sum_lanes(force_y)],
            kernel_sum: sum_lanes(kernel_sum),
        }
    }
}

/// The field near a center, to the third order.
#[derive(Clone, Copy, Default)]
pub struct Series {
    center: [f32; 2],
    value: f32,
    /// The derivatives by x and y.
    first: [f32; 2],
    /// By xx, xy and yy.
    second: [f32; 3],
    /// By xxx, xxy, xyy and yyy.
    third: [f32; 4],
}

impl Series {
    /// Adds sources that are far from wherever the series is used.
    #[inline(never)]
    pub fn add(&mut self, sources: &Sources) {
        // The value, and then the derivatives in the order of the fields.
        let mut sums = [f32x4::ZERO; 10];
        for [x, y, masses] in sources.offsets_to(self.center) {
            let kernel = f32x4::ONE / (f32x4::ONE + x * x + y * y);
            // Along x, the derivative of each of these is x times the next.
            let value = masses * kernel;
            let once = -2.0 * value * kernel;
            let twice = -4.0 * once * kernel;
            let thrice = -6.0 * twice * kernel;
            sums[0] += value;
            sums[1] += once * x;
            sums[2] += once * y;
            sums[3] += once + twice * x * x;
            sums[4] += twice * x * y;
            sums[5] += once + twice * y * y;
            sums[6] += (3.0 * twice + thrice * x * x) * x;
            sums[7] += (twice + thrice * x * x) * y;
            sums[8] += (twice + thrice * y * y) * x;
            sums[9] += (3.0 * twice + thrice * y * y) * y;
        }
        self.value += sum_lanes(sums[0]);
        let derivatives = self.first.iter_mut().chain(&mut self.second).chain(&mut self.third);
        for (derivative, &sum) in derivatives.zip(&sums[1..]) {
            *derivative += sum_lanes(sum);
        }
    }

    /// The same polynomial about another center.
    #[inline]
    pub fn moved_to(&self, center: [f32; 2]) -> Self {
        let step = [center[0] - self.center[0], center[1] - self.center[1]];
        let along = |by_x: f32, by_y: f32| step[0] * by_x + step[1] * by_y;
        let Self { value, first: [x, y], second: [xx, xy, yy], third, .. } = *self;
        let [xxx, xxy, xyy, yyy] = third;
        // By Horner's rule, each derivative changes by the step times the mean of the next ones
        // along it.
        let change = [along(xxx, xxy), along(xxy, xyy), along(xyy, yyy)];
        // The derivatives at a share of the step. The first ones need the mean of the second up to
        // there.
        let second =
            |share: f32| [xx + share * change[0], xy + share * change[1], yy + share * change[2]];
        let first = |share: f32, [xx, xy, yy]: [f32; 3]| {
            [x + share * along(xx, xy), y + share * along(xy, yy)]
        };
        let mean_slope = first(1.0 / 2.0, second(1.0 / 3.0));
        Self {
            center,
            value: value + along(mean_slope[0], mean_slope[1]),
            first: first(1.0, second(1.0 / 2.0)),
            second: second(1.0),
            third,
        }
    }

    #[inline]
    pub fn repel(&self, position: [f32; 2]) -> Repulsion {
        let Self { value, first: [x, y], .. } = self.moved_to(position);
        Repulsion { force: [-x / 2.0, -y / 2.0], kernel_sum: value }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn halving_the_step_cuts_the_series_error_as_a_third_order_one_should() {
        let mut sources = Sources::default();
        sources.push([2.0, 1.0], 3.0);
        sources.push([-0.5, 2.5], 1.0);
        sources.pad();
        let mut series = Series::default();
        series.add(&sources);
        let errors = |step: f32| {
            let position = [step, 0.6 * step];
            let found = series.moved_to([-step, step]).repel(position);
            let exact = sources.repel(position);
            let force_error =
                (found.force[0] - exact.force[0]).hypot(found.force[1] - exact.force[1]);
            [(found.kernel_sum - exact.kernel_sum).abs(), force_error]
        };
        let long = errors(0.2);
        let short = errors(0.1);
        assert!((long[0] / short[0] - 16.0).abs() < 2.0, "{long:?} {short:?}");
        assert!((long[1] / short[1] - 8.0).abs() < 1.0, "{long:?} {short:?}");
    }
}
