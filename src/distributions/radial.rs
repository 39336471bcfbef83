//! How volume grows with distance from a point, and the law of the distance under a Gaussian.
//!
//! In normal coordinates, exp(−d²/2σ²) has density exp(−r²/2σ²)·J(v). Averaging the Jacobian J over
//! directions leaves one function of r, from which the constant, the moments and the distribution
//! of the distance follow for every σ by one-dimensional quadrature.

use crate::error::{Result, ensure};
use crate::fit::pause;
use crate::geometry::{Chart, Manifold};
use crate::numerics::random::Stream;
use crate::numerics::special::{ln_sphere_area, log_sum_exp};
use crate::numerics::vector::{norm, scaled};

/// Directions are added in batches until the constant's relative error is this small.
const GOAL: f64 = 3e-4;
const BATCH: usize = 16;

/// The log Jacobian at these distances along a unit direction, and −∞ past the cut locus.
pub fn log_jacobians_along(
    manifold: &dyn Manifold,
    chart: &dyn Chart,
    direction: &[f64],
    radii: &[f64],
) -> Result<Vec<f64>> {
    if let Some(ray) = chart.ray(direction)? {
        return Ok(radii.iter().map(|&radius| ray(radius)).collect());
    }
    let mut past_cut = false;
    let at = |&radius: &f64| {
        let coordinates = scaled(direction, radius);
        if !past_cut && radius > manifold.injectivity_radius() {
            let back = chart.log(&chart.exp(&coordinates)?);
            past_cut = back.map_or(true, |shortest| norm(&shortest) < radius * (1.0 - 1e-6));
        }
        if past_cut { Ok(f64::NEG_INFINITY) } else { chart.log_jacobian(&coordinates) }
    };
    radii.iter().map(at).collect()
}

#[derive(Clone, Debug)]
pub struct Profile {
    dim: usize,
    growth: f64,
    reach: f64,
    /// The log of the mean Jacobian at even steps up to `reach`, the origin left out.
    log_means: Vec<f64>,
    /// One where no averaging is needed.
    pub directions: usize,
    /// Of the log constant, at the σ that the profile was made for.
    pub standard_error: f64,
}

fn reach_of(dim: usize, growth: f64, sigma: f64) -> f64 {
    sigma * ((dim as f64).sqrt() + 7.0) + sigma * sigma * growth
}

/// One Gaussian serves every mean only where the manifold is homogeneous.
pub fn check_homogeneous(manifold: &dyn Manifold) -> Result<()> {
    ensure!(
        manifold.is_homogeneous(),
        InvalidInput,
        "the Gaussian needs a manifold that looks the same from every point, unlike {manifold}; use `fit_land` for a learned metric, or fit the scores of `pga`"
    );
    Ok(())
}

impl Profile {
    /// Serves every σ up to the given one. It does not depend on the point, nor on any seed.
    pub async fn new(manifold: &dyn Manifold, chart: &dyn Chart, sigma: f64) -> Result<Self> {
        check_homogeneous(manifold)?;
        Self::local(manifold, chart, sigma).await
    }

    /// On any manifold, but true only at the chart's origin.
    pub async fn local(manifold: &dyn Manifold, chart: &dyn Chart, sigma: f64) -> Result<Self> {
        let isotropic = manifold.has_isotropy();
        let (dim, growth) = (manifold.dim(), manifold.volume_growth());
        let reach = reach_of(dim, growth, sigma).min(manifold.diameter());
        let mut stream = Stream::new(0);
        let mut direction = || -> Vec<f64> { stream.normals(dim).normalize().data.into() };
        let (steps, most_directions) = match (isotropic, chart.ray(&direction())?.is_some()) {
            (true, _) => (2048, 1),
            (_, true) => (64, (200_000 / dim).clamp(4 * BATCH, 4096)),
            _ if dim <= 12 => (48, 256),
            _ => (12, (4096 / dim).max(BATCH)),
        };
        let radii: Vec<f64> =
            (1..=steps).map(|step| reach * f64::from(step) / f64::from(steps)).collect();

        let mut profile =
            Self { dim, growth, reach, log_means: Vec::new(), directions: 0, standard_error: 0.0 };
        let mut rays: Vec<Vec<f64>> = Vec::new();
        while rays.len() < most_directions && (rays.is_empty() || profile.standard_error > GOAL) {
            for _ in 0..rays.len().max(BATCH).min(most_directions - rays.len()) {
                rays.push(log_jacobians_along(manifold, chart, &direction(), &radii)?);
                pause().await;
            }
            let count = rays.len() as f64;
            let log_mean = |step: usize| {
                log_sum_exp(&rays.iter().map(|ray| ray[step]).collect::<Vec<_>>()) - count.ln()
            };
            (profile.log_means, profile.directions) =
                ((0..radii.len()).map(log_mean).collect(), rays.len());
            // Each direction's own estimate of the constant, over the pooled one.
            let law = profile.law(sigma, 256);
            let masses: Vec<f64> = radii
                .iter()
                .map(|&radius| law.below(radius) - law.below(radius - radii[0]))
                .collect();
            let ratio = |ray: &Vec<f64>| -> f64 {
                let terms = ray.iter().zip(&profile.log_means).zip(&masses);
                terms
                    .map(|((own, mean), mass)| {
                        mass * if mean.is_finite() { (own - mean).exp() } else { 1.0 }
                    })
                    .sum()
            };
            profile.standard_error =
                rays.iter().map(|ray| (ratio(ray) - 1.0).powi(2)).sum::<f64>().sqrt() / count;
        }
        Ok(profile)
    }

    /// The log of the mean Jacobian. Over r² it is nearly constant, so that is what is interpolated.
    pub fn log_mean_jacobian(&self, radius: f64) -> f64 {
        let place = (radius / self.reach * self.log_means.len() as f64).max(1e-150);
        let upper = (place as usize).clamp(1, self.log_means.len() - 1);
        let ([low, high], [inner, outer]) = (
            [self.log_means[upper - 1], self.log_means[upper]],
            [upper as f64, upper as f64 + 1.0],
        );
        let (share, slopes) = (
            (place * place - inner * inner) / (outer * outer - inner * inner),
            [low / (inner * inner), high / (outer * outer)],
        );
        match high.is_finite() {
            true => place * place * (slopes[0] + share * (slopes[1] - slopes[0])),
            false => low + (1.0 - share).max(1e-300).ln(),
        }
    }

    pub fn law(&self, sigma: f64, cells: usize) -> DistanceLaw {
        let step = reach_of(self.dim, self.growth, sigma).min(self.reach) / cells as f64;
        let log_density = |cell: usize| {
            let radius = (cell as f64 + 0.5) * step;
            (self.dim - 1) as f64 * radius.ln() + self.log_mean_jacobian(radius)
                - (radius / sigma).powi(2) / 2.0
        };
        let logs: Vec<f64> = (0..cells).map(log_density).collect();
        let total = log_sum_exp(&logs);
        let (mut cumulative, mut mean_squared) = (vec![0.0], 0.0);
        for (cell, log) in logs.iter().enumerate() {
            let mass = (log - total).exp();
            cumulative.push(cumulative[cell] + mass);
            mean_squared += mass * ((cell as f64 + 0.5) * step).powi(2);
        }
        DistanceLaw {
            step,
            cumulative,
            mean_squared,
            log_constant: total + step.ln() + ln_sphere_area(self.dim - 1),
        }
    }
}

/// The distribution of the distance from the mean, for one σ.
#[derive(Clone, Debug)]
pub struct DistanceLaw {
    step: f64,
    cumulative: Vec<f64>,
    pub mean_squared: f64,
    /// ln Z(σ)
    pub log_constant: f64,
}

impl DistanceLaw {
    /// The probability of a smaller distance.
    pub fn below(&self, distance: f64) -> f64 {
        let place = (distance / self.step).max(0.0);
        let cell = (place as usize).min(self.cumulative.len() - 2);
        (self.cumulative[cell]
            + (place - cell as f64) * (self.cumulative[cell + 1] - self.cumulative[cell]))
            .min(1.0)
    }

    pub fn quantile(&self, probability: f64) -> f64 {
        let target = probability * self.cumulative[self.cumulative.len() - 1];
        let end = self
            .cumulative
            .partition_point(|&mass| mass < target)
            .clamp(1, self.cumulative.len() - 1);
        let (low, high) = (self.cumulative[end - 1], self.cumulative[end]);
        (end as f64 - (high - target) / (high - low).max(1e-300)) * self.step
    }
}
