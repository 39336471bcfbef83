//! The test for a valley between two components.
//!
//! On each side, the rows in a slab at the border are compared with those in a slab through the
//! center. If r₁ and r₂ are the two ratios of rows to width, the null hypothesis is
//!
//! ```text
//! w ln r₁ + (1 − w) ln r₂ ≥ ln ρ.
//! ```
//!
//! With ρ = 1, and w the second side's share of the way from center to center, that holds across
//! any one log-concave density, be it a normal, a box or a bar, wherever the border falls.

/// The floor of w and of 1 − w, so that a gap beside a thin component still counts.
const MIN_WEIGHT: f64 = 1.0 / 3.0;
/// Added to every count, so that an empty slab has a logarithm.
const PSEUDO_COUNT: f64 = 1e-9;
/// The steps of bisection that find the Lagrange multiplier.
const BISECTIONS: usize = 32;

/// The rows in a slab, and its width in standard deviations.
#[derive(Clone, Copy, Debug)]
pub struct Slab {
    pub rows: f64,
    pub width: f64,
}

/// One component's side of a border.
#[derive(Clone, Copy, Debug)]
pub struct Side {
    pub border: Slab,
    pub center: Slab,
    /// From the center to the plane of the border, as a distance.
    pub length: f64,
}

/// The signed root of the likelihood-ratio statistic for the four Poisson counts:
///
/// ```text
/// z = sign(λ) √(2 Σ observed ln(observed / fitted))
/// ```
///
/// The fitted counts are the likeliest on the edge of the null hypothesis. They move λw rows from
/// center to border on a side of weight w, where λ is a Lagrange multiplier. On that edge z is about
/// standard normal, and in a valley it is positive.
pub fn valley_score(sides: [Side; 2], log_rho: f64) -> f64 {
    let weight = sides[1].length / (sides[0].length + sides[1].length).max(f64::MIN_POSITIVE);
    let weight = weight.clamp(MIN_WEIGHT, 1.0 - MIN_WEIGHT);
    let terms = [(sides[0], weight), (sides[1], 1.0 - weight)].map(|(side, weight)| Term {
        border: side.border.rows + PSEUDO_COUNT,
        center: side.center.rows + PSEUDO_COUNT,
        width_ratio: side.border.width / side.center.width,
        weight,
    });
    let [first, second] = &terms;
    let mut low = -(first.border / first.weight).min(second.border / second.weight);
    let mut high = (first.center / first.weight).min(second.center / second.weight);
    let mut multiplier = 0.0;
    for _ in 0..BISECTIONS {
        multiplier = (low + high) / 2.0;
        let is_above = first.log_ratio(multiplier) + second.log_ratio(multiplier) > log_rho;
        if is_above {
            high = multiplier;
        } else {
            low = multiplier;
        }
    }
    let deviance = first.deviance(multiplier) + second.deviance(multiplier);
    deviance.max(0.0).sqrt().copysign(multiplier)
}

/// One side's part of the likelihood.
struct Term {
    border: f64,
    center: f64,
    /// The width of the border's slab over that of the center's.
    width_ratio: f64,
    weight: f64,
}

impl Term {
    /// The fitted counts at the border and at the center.
    fn fitted(&self, multiplier: f64) -> (f64, f64) {
        (self.border + multiplier * self.weight, self.center - multiplier * self.weight)
    }

    /// This side's term of the null hypothesis, at the fitted counts.
    fn log_ratio(&self, multiplier: f64) -> f64 {
        let (border, center) = self.fitted(multiplier);
        self.weight * (border / center / self.width_ratio).ln()
    }

    fn deviance(&self, multiplier: f64) -> f64 {
        let (border, center) = self.fitted(multiplier);
        2.0 * (self.border * (self.border / border).ln()
            + self.center * (self.center / center).ln())
    }
}

/// The chance that a standard normal exceeds `score`.
pub fn upper_tail(score: f64) -> f64 {
    libm::erfc(score / std::f64::consts::SQRT_2) / 2.0
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::numerics::random::Stream;

    fn poisson(mean: f64, stream: &mut Stream) -> f64 {
        let mut time = 0.0;
        let has_arrived = |_: &u32| {
            time -= stream.uniform().ln();
            time < mean
        };
        (0..).take_while(has_arrived).count() as f64
    }

    /// The share of 4,000 tests at 5% that reject, when the borders have these densities.
    fn rejections(ratios: [f64; 2], rho: f64) -> f64 {
        let mut stream = Stream::new(1);
        let rejects = |_: &u32| {
            let sides = ratios.map(|ratio| Side {
                border: Slab { rows: poisson(30.0 * ratio, &mut stream), width: 0.6 },
                center: Slab { rows: poisson(100.0, &mut stream), width: 2.0 },
                length: 1.0,
            });
            upper_tail(valley_score(sides, rho.ln())) < 0.05
        };
        (0..4000).filter(rejects).count() as f64 / 4000.0
    }

    #[test]
    fn the_level_holds_on_a_plateau_on_a_slope_and_at_an_allowed_dip() {
        for (ratios, rho) in [([1.0, 1.0], 1.0), ([0.5, 2.0], 1.0), ([0.7, 0.7], 0.7)] {
            let level = rejections(ratios, rho);
            assert!((0.038..0.065).contains(&level), "{ratios:?}: {level}");
        }
    }

    #[test]
    fn a_dip_by_half_is_found() {
        assert!(rejections([0.5, 0.5], 1.0) > 0.95);
    }
}
