//! Whether Markov chains have mixed.

/// Autocorrelations are summed over at most this many pairs of lags.
const MAX_LAG_PAIRS: usize = 500;
/// A quantity whose variance is no more than this share of its squared mean is constant.
const CONSTANT_VARIANCE: f64 = 1e-24;
/// R-hat is capped, since it is infinite for chains that are stuck at different values.
const MAX_R_HAT: f64 = 1e6;
/// The least autocorrelation time, which caps the effective size at twice the number of draws.
const MIN_TIME: f64 = 0.5;

/// Split R-hat and the effective sample size of one quantity, as in Gelman et al., "Bayesian Data
/// Analysis". Chains have equal lengths. With fewer than four draws each, the result is (1, 0).
///
/// The chains are split into m halves of n draws. With W the mean of their variances, and B the
/// variance of their means,
///
/// ```text
/// V = W·(n − 1) / n + B,                   R-hat = √(V / W),
/// ρₜ = 1 − mean((xᵢ₊ₜ − xᵢ)²) / 2V,        effective size = m·n / (1 + 2·Σ ρₜ), over lags t ≥ 1.
/// ```
pub fn mixing(chains: &[Vec<f64>]) -> (f64, f64) {
    let length = chains[0].len() / 2;
    if length < 2 {
        return (1.0, 0.0);
    }
    let halves: Vec<&[f64]> =
        chains.iter().flat_map(|chain| chain.chunks_exact(length).take(2)).collect();
    let n = length as f64;
    let m = halves.len() as f64;
    let means: Vec<f64> = halves.iter().map(|half| half.iter().sum::<f64>() / n).collect();
    let variance = |values: &[f64], mean: f64| {
        values.iter().map(|value| (value - mean).powi(2)).sum::<f64>() / (values.len() - 1) as f64
    };
    let within =
        halves.iter().zip(&means).map(|(half, &mean)| variance(half, mean)).sum::<f64>() / m;
    let between = variance(&means, means.iter().sum::<f64>() / m);
    let pooled = within * (n - 1.0) / n + between;
    if pooled <= CONSTANT_VARIANCE * means[0] * means[0] {
        return (1.0, n * m);
    }
    let autocorrelation = |lag: usize| {
        let squared_differences = halves
            .iter()
            .flat_map(|half| half.iter().zip(&half[lag..]).map(|(a, b)| (a - b).powi(2)));
        1.0 - squared_differences.sum::<f64>() / (m * (length - lag) as f64 * 2.0 * pooled)
    };
    // Geyer's rule: sum pairs of lags while they stay positive.
    let pairs = (0..(length / 2).min(MAX_LAG_PAIRS))
        .map(|pair| autocorrelation(2 * pair) + autocorrelation(2 * pair + 1));
    let autocorrelation_time = 2.0 * pairs.take_while(|&pair| pair > 0.0).sum::<f64>() - 1.0;
    let r_hat = (pooled / within).sqrt().min(MAX_R_HAT);
    let effective_size = n * m / autocorrelation_time.max(MIN_TIME);
    (r_hat, effective_size)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::numerics::random::Stream;

    #[test]
    fn an_autoregression_has_its_known_effective_size() {
        let chain = |seed, shift: f64| {
            let mut stream = Stream::new(seed);
            let mut value = 0.0;
            let mut step = move || {
                value = 0.8 * value + 0.6 * stream.normal();
                value + shift
            };
            (0..45_000).map(|_| step()).collect::<Vec<f64>>()
        };
        let (r_hat, size) = mixing(&[chain(1, 0.0), chain(2, 0.0)]);
        assert!(r_hat < 1.005 && (size / 10_000.0 - 1.0).abs() < 0.1, "{r_hat}, {size}");
        let (r_hat, _) = mixing(&[chain(1, 0.0), chain(2, 3f64.sqrt())]);
        assert!((r_hat - 2f64.sqrt()).abs() < 0.03, "{r_hat}");
    }
}
