//! Geodesics as initial-value problems.

use crate::error::{Result, error};
use crate::geometry::learned::field::{Field, MetricJet};
use crate::numerics::vector::{add_scaled, difference, norm};

const MAX_STEPS: usize = 20_000;
/// A step may go this many σ past the clearance. A longer one could pass over data unnoticed.
const MAX_STEP_LENGTH: f64 = 1.5;
/// The next step is this share of the one that would just meet the tolerance.
const SAFETY_FACTOR: f64 = 0.85;
/// The bounds on the ratio of one step to the last.
const MIN_STEP_RATIO: f64 = 0.2;
const MAX_STEP_RATIO: f64 = 4.0;

/// Dormand and Prince's pair of orders 5 and 4. The last stage of a step is the first of the next.
const STAGES: [&[f64]; 6] = [
    &[1. / 5.],
    &[3. / 40., 9. / 40.],
    &[44. / 45., -56. / 15., 32. / 9.],
    &[19372. / 6561., -25360. / 2187., 64448. / 6561., -212. / 729.],
    &[9017. / 3168., -355. / 33., 46732. / 5247., 49. / 176., -5103. / 18656.],
    &[35. / 384., 0., 500. / 1113., 125. / 192., -2187. / 6784., 11. / 84.],
];
/// The weights of order 5 minus those of order 4, which estimate a step's error.
const ERROR_WEIGHTS: [f64; 7] =
    [71. / 57600., 0., -71. / 16695., 71. / 1920., -17253. / 339200., 22. / 525., -1. / 40.];

/// Integrates the geodesic equation. A state is a point followed by a velocity.
pub struct Flow<'a, F: ?Sized> {
    field: &'a F,
    jet: MetricJet,
    /// The state's derivative at each of the seven stages.
    slopes: Vec<f64>,
    trial: Vec<f64>,
    /// The steps of the last `run`, for `replay`.
    steps: Vec<f64>,
}

impl<'a, F: Field + ?Sized> Flow<'a, F> {
    pub fn new(field: &'a F) -> Self {
        let size = 2 * field.dim();
        Self {
            field,
            jet: MetricJet::new(size / 2),
            slopes: vec![0.0; 7 * size],
            trial: vec![0.0; size],
            steps: Vec::new(),
        }
    }

    /// Advances `state` by `duration`, keeping each step's error near `tolerance`.
    pub fn run(&mut self, state: &mut [f64], duration: f64, tolerance: f64) -> Result<()> {
        let dim = self.field.dim();
        let mut remaining = duration;
        let mut step = duration;
        self.steps.clear();
        self.trial.copy_from_slice(state);
        self.slope(0);
        for _ in 0..MAX_STEPS {
            let speed = norm(&state[dim..]);
            if remaining <= 0.0 || speed == 0.0 {
                return Ok(());
            }
            let max_length = MAX_STEP_LENGTH + self.field.clearance(&state[..dim]);
            step = step.min(remaining).min(max_length / speed);
            self.attempt(state, step);
            let error_of = |i: usize| {
                step * (0..7)
                    .map(|stage| ERROR_WEIGHTS[stage] * self.slopes[stage * 2 * dim + i])
                    .sum::<f64>()
            };
            // The position's error is in units of σ, and the velocity's is relative.
            let squared: f64 =
                (0..dim).map(|d| error_of(d).powi(2) + (error_of(dim + d) / speed).powi(2)).sum();
            let error_ratio = squared.sqrt() / (tolerance * (1.0 + 1e-3 * step * speed));
            if error_ratio <= 1.0 {
                self.accept(state);
                self.steps.push(step);
                remaining -= step;
            }
            // The fourth root is near enough the ideal fifth, and far cheaper.
            step *= if error_ratio.is_nan() {
                MIN_STEP_RATIO
            } else {
                (SAFETY_FACTOR / error_ratio.sqrt().sqrt()).clamp(MIN_STEP_RATIO, MAX_STEP_RATIO)
            };
        }
        Err(error!(
            NotConverged,
            "the geodesic took more than {MAX_STEPS} steps; is the velocity far too long?"
        ))
    }

    /// Takes the last run's steps from another state, so that the two differ smoothly.
    pub fn replay(&mut self, state: &mut [f64]) {
        self.trial.copy_from_slice(state);
        self.slope(0);
        for index in 0..self.steps.len() {
            self.attempt(state, self.steps[index]);
            self.accept(state);
        }
    }

    /// Computes one step's stages, and leaves its end in `trial`.
    fn attempt(&mut self, state: &[f64], step: f64) {
        let size = 2 * self.field.dim();
        for (stage, weights) in STAGES.iter().enumerate() {
            let trial = &mut self.trial[..size];
            trial.copy_from_slice(&state[..size]);
            for (weight, slope) in weights.iter().zip(self.slopes.chunks_exact(size)) {
                add_scaled(trial, step * weight, slope);
            }
            self.slope(stage + 1);
        }
    }

    fn accept(&mut self, state: &mut [f64]) {
        let size = 2 * self.field.dim();
        state[..size].copy_from_slice(&self.trial[..size]);
        self.slopes.copy_within(6 * size..7 * size, 0);
    }

    /// Stores the derivative at `trial` as this stage's slope.
    #[inline(never)]
    fn slope(&mut self, stage: usize) {
        let dim = self.field.dim();
        let (point, velocity) = self.trial[..2 * dim].split_at(dim);
        let (position_slope, velocity_slope) =
            self.slopes[stage * 2 * dim..][..2 * dim].split_at_mut(dim);
        position_slope.copy_from_slice(velocity);
        self.field.acceleration(point, velocity, &mut self.jet, velocity_slope);
    }
}

/// Parallel transport along a polyline, by the classical Runge-Kutta rule on each segment.
pub fn transport(field: &dyn Field, nodes: &[f64], vector: &[f64]) -> Vec<f64> {
    let dim = field.dim();
    let mut jet = MetricJet::new(dim);
    // The acceleration is quadratic in the velocity, so polarising it gives the connection:
    // along a step s, a vector u changes by (a(s + b u) − a(s − b u)) / 4b. The factor b gives
    // both terms the same length.
    let mut rate = |point: &[f64], step: &[f64], transported: &[f64]| {
        let balance = norm(step) / norm(transported);
        let mut rate = vec![0.0; dim];
        for sign in [1.0, -1.0].into_iter().filter(|_| balance.is_normal()) {
            let mut mixed = step.to_vec();
            let mut acceleration = vec![0.0; dim];
            add_scaled(&mut mixed, sign * balance, transported);
            field.acceleration(point, &mixed, &mut jet, &mut acceleration);
            add_scaled(&mut rate, sign / (4.0 * balance), &acceleration);
        }
        rate
    };
    let mut transported = vector.to_vec();
    for (from, to) in nodes.chunks_exact(dim).zip(nodes.chunks_exact(dim).skip(1)) {
        let step = difference(to, from);
        let start = transported.clone();
        let mut slope = vec![0.0; dim];
        for (offset, weight) in [(0.0, 1.0), (0.5, 2.0), (0.5, 2.0), (1.0, 1.0)] {
            let mut point = from.to_vec();
            let mut trial = start.clone();
            add_scaled(&mut point, offset, &step);
            add_scaled(&mut trial, offset, &slope);
            slope = rate(&point, &step, &trial);
            add_scaled(&mut transported, weight / 6.0, &slope);
        }
    }
    transported
}
