//! Neal's univariate slice sampler, with stepping out and shrinkage.

use super::random::Stream;

const MAX_STEPS_OUT: usize = 32;
const MAX_SHRINKS: usize = 100;

/// One update of `x` that leaves `log_density` invariant. `width` is a guess at its spread.
///
/// It draws a level `ln p(x) + ln U`, widens an interval about `x` until both ends are below that
/// level, and draws uniformly from the interval, which shrinks to each rejected candidate.
pub fn slice_sample(
    x: f64,
    width: f64,
    log_density: &dyn Fn(f64) -> f64,
    stream: &mut Stream,
) -> f64 {
    let level = log_density(x) + stream.uniform().ln();
    let mut low = x - width * stream.uniform();
    let mut high = low + width;
    // Dividing the steps between the two ends at random keeps the update reversible.
    let steps_down = stream.below(MAX_STEPS_OUT);
    for _ in 0..steps_down {
        if log_density(low) <= level {
            break;
        }
        low -= width;
    }
    for _ in steps_down + 1..MAX_STEPS_OUT {
        if log_density(high) <= level {
            break;
        }
        high += width;
    }
    for _ in 0..MAX_SHRINKS {
        let candidate = low + (high - low) * stream.uniform();
        if log_density(candidate) > level {
            return candidate;
        }
        if candidate < x {
            low = candidate;
        } else {
            high = candidate;
        }
    }
    x
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::numerics::testing::assert_follows;

    #[test]
    fn samples_a_skewed_density() {
        let log_density = |x: f64| if x > 0.0 { 2.0 * x.ln() - x } else { f64::NEG_INFINITY };
        let mut x = 1.0;
        let mut stream = Stream::new(1);
        let chain = std::iter::repeat_with(|| {
            x = slice_sample(x, 0.5, &log_density, &mut stream);
            x
        });
        assert_follows(chain.step_by(5).take(10_000).collect(), 0.0..40.0, log_density);
    }
}
