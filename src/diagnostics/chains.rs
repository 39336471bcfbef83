//! Whether Markov chains have mixed.

/// Split R-hat and the effective sample size of one quantity, as in Gelman et al., "Bayesian Data
/// Analysis". Chains have equal lengths. With fewer than four draws each, the result is (1, 0).
pub fn mixing(chains: &[Vec<f64>]) -> (f64, f64) {
    let length = chains[0].len() / 2;
    if length < 2 {
        return (1.0, 0.0);
    }
    let halves: Vec<&[f64]> =
        chains.iter().flat_map(|chain| chain.chunks_exact(length).take(2)).collect();
    let (n, m) = (length as f64, halves.len() as f64);
    let means: Vec<f64> = halves.iter().map(|half| half.iter().sum::<f64>() / n).collect();
    let spread = |values: &[f64], mean: f64| {
        values.iter().map(|value| (value - mean).powi(2)).sum::<f64>() / (values.len() - 1) as f64
    };
    let within = halves.iter().zip(&means).map(|(half, &mean)| spread(half, mean)).sum::<f64>() / m;
    let pooled = within * (n - 1.0) / n + spread(&means, means.iter().sum::<f64>() / m);
    if pooled <= 1e-24 * means[0] * means[0] {
        return (1.0, n * m);
    }
    let correlation = |lag: usize| {
        let jumps = halves
            .iter()
            .flat_map(|half| half.iter().zip(&half[lag..]).map(|(a, b)| (a - b).powi(2)));
        1.0 - jumps.sum::<f64>() / (m * (length - lag) as f64 * 2.0 * pooled)
    };
    // Geyer's rule: sum pairs of lags while they stay positive.
    let pairs =
        (0..(length / 2).min(500)).map(|pair| correlation(2 * pair) + correlation(2 * pair + 1));
    let time = 2.0 * pairs.take_while(|&pair| pair > 0.0).sum::<f64>() - 1.0;
    ((pooled / within).sqrt().min(1e6), n * m / time.max(0.5))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::numerics::random::Stream;

    #[test]
    fn an_autoregression_has_its_known_effective_size() {
        let chain = |seed, shift: f64| {
            let (mut stream, mut value) = (Stream::new(seed), 0.0);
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
