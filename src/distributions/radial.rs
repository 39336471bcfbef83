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

/// Directions are added in batches until the constant's relative standard error is this small.
const TARGET_ERROR: f64 = 3e-4;
/// The directions in the first batch. Each later batch doubles the log_total.
const BATCH: usize = 16;
/// The cells of quadrature with which that error is estimated.
const ERROR_CELLS: usize = 256;
/// A profile extends this many σ past √dim·σ, which is the typical distance on flat space.
const TAIL_SIGMAS: f64 = 7.0;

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
            // Past the cut locus, a shorter geodesic reaches the same point.
            let log = chart.log(&chart.exp(&coordinates)?);
            past_cut = log.map_or(true, |shortest| norm(&shortest) < radius * (1.0 - 1e-6));
        }
        if past_cut { Ok(f64::NEG_INFINITY) } else { chart.log_jacobian(&coordinates) }
    };
    radii.iter().map(at).collect()
}

/// The Jacobian of Exp, averaged over directions, as a function of the distance.
#[derive(Clone, Debug)]
pub struct JacobianProfile {
    dim: usize,
    /// The manifold's `volume_growth`.
    growth: f64,
    max_radius: f64,
    /// The log of the mean Jacobian at even steps up to `max_radius`, the origin left out.
    log_means: Vec<f64>,
    /// The number of directions averaged. It is one on an isotropic manifold.
    pub directions: usize,
    /// The standard error of the log constant, at the σ that the profile was made for.
    pub standard_error: f64,
}

/// The distance beyond which a Gaussian has next to no mass. A Jacobian of `exp(growth·r)` moves the
/// mass outward by σ²·growth.
fn tail_radius(dim: usize, growth: f64, sigma: f64) -> f64 {
    sigma * ((dim as f64).sqrt() + TAIL_SIGMAS) + sigma * sigma * growth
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

impl JacobianProfile {
    /// Serves every σ up to the given one. It does not depend on the point, nor on any seed.
    pub async fn new(manifold: &dyn Manifold, chart: &dyn Chart, sigma: f64) -> Result<Self> {
        check_homogeneous(manifold)?;
        Self::local(manifold, chart, sigma).await
    }

    /// On any manifold, but true only at the chart's origin.
    pub async fn local(manifold: &dyn Manifold, chart: &dyn Chart, sigma: f64) -> Result<Self> {
        let is_isotropic = manifold.has_isotropy();
        let dim = manifold.dim();
        let growth = manifold.volume_growth();
        let max_radius = tail_radius(dim, growth, sigma).min(manifold.diameter());
        let mut stream = Stream::new(0);
        let mut direction = || -> Vec<f64> { stream.normals(dim).normalize().data.into() };
        // The costlier a Jacobian is, the fewer radii and directions are used.
        let has_quick_rays = chart.ray(&direction())?.is_some();
        let (steps, most_directions) = if is_isotropic {
            (2048, 1)
        } else if has_quick_rays {
            (64, (200_000 / dim).clamp(4 * BATCH, 4096))
        } else if dim <= 12 {
            (48, 256)
        } else {
            (12, (4096 / dim).max(BATCH))
        };
        let radii: Vec<f64> =
            (1..=steps).map(|step| max_radius * f64::from(step) / f64::from(steps)).collect();

        let mut profile = Self {
            dim,
            growth,
            max_radius,
            log_means: Vec::new(),
            directions: 0,
            standard_error: 0.0,
        };
        // For each direction, the log Jacobians at the radii.
        let mut rays: Vec<Vec<f64>> = Vec::new();
        while rays.len() < most_directions
            && (rays.is_empty() || profile.standard_error > TARGET_ERROR)
        {
            let batch = rays.len().max(BATCH).min(most_directions - rays.len());
            for _ in 0..batch {
                rays.push(log_jacobians_along(manifold, chart, &direction(), &radii)?);
                pause().await;
            }
            let count = rays.len() as f64;
            let log_mean = |step: usize| {
                log_sum_exp(&rays.iter().map(|ray| ray[step]).collect::<Vec<_>>()) - count.ln()
            };
            profile.log_means = (0..radii.len()).map(log_mean).collect();
            profile.directions = rays.len();
            profile.standard_error = profile.relative_error(&rays, &radii, sigma);
        }
        Ok(profile)
    }

    /// The relative standard error of the constant Z: `√Σ (Zᵢ / Z − 1)² / n`, where Zᵢ is the
    /// estimate from one of the n directions alone.
    fn relative_error(&self, rays: &[Vec<f64>], radii: &[f64], sigma: f64) -> f64 {
        let law = self.law(sigma, ERROR_CELLS);
        let masses: Vec<f64> =
            radii.iter().map(|&radius| law.below(radius) - law.below(radius - radii[0])).collect();
        let ratio = |ray: &Vec<f64>| -> f64 {
            let terms = ray.iter().zip(&self.log_means).zip(&masses);
            terms
                .map(|((log_jacobian, log_mean), mass)| {
                    mass * if log_mean.is_finite() { (log_jacobian - log_mean).exp() } else { 1.0 }
                })
                .sum()
        };
        rays.iter().map(|ray| (ratio(ray) - 1.0).powi(2)).sum::<f64>().sqrt() / rays.len() as f64
    }

    /// The log of the mean Jacobian at a distance r. Divided by r² it is nearly constant, so that
    /// quotient is interpolated, linearly in r².
    pub fn log_mean_jacobian(&self, radius: f64) -> f64 {
        // Radii are in steps of the table, whose entry i is at i + 1 steps.
        let steps = (radius / self.max_radius * self.log_means.len() as f64).max(1e-150);
        let index = (steps as usize).clamp(1, self.log_means.len() - 1);
        let inner = index as f64;
        let outer = inner + 1.0;
        let at_inner = self.log_means[index - 1];
        let at_outer = self.log_means[index];
        let share = (steps * steps - inner * inner) / (outer * outer - inner * inner);
        if !at_outer.is_finite() {
            // The cut locus lies between the two, so the Jacobian itself is taken down to zero.
            return at_inner + (1.0 - share).max(1e-300).ln();
        }
        let inner_quotient = at_inner / (inner * inner);
        let outer_quotient = at_outer / (outer * outer);
        steps * steps * (inner_quotient + share * (outer_quotient - inner_quotient))
    }

    /// The law of the distance r, by the midpoint rule on this many cells.
    ///
    /// Its density is `A·r^(dim − 1)·J(r)·exp(−r² / 2σ²) / Z(σ)`, where J is the mean Jacobian, and
    /// A is the area of the unit sphere in a tangent space.
    pub fn law(&self, sigma: f64, cells: usize) -> DistanceLaw {
        let step = tail_radius(self.dim, self.growth, sigma).min(self.max_radius) / cells as f64;
        let log_density = |cell: usize| {
            let radius = (cell as f64 + 0.5) * step;
            (self.dim - 1) as f64 * radius.ln() + self.log_mean_jacobian(radius)
                - (radius / sigma).powi(2) / 2.0
        };
        let logs: Vec<f64> = (0..cells).map(log_density).collect();
        let log_total = log_sum_exp(&logs);
        let mut cumulative = vec![0.0];
        let mut mean_squared = 0.0;
        for (cell, log) in logs.iter().enumerate() {
            let mass = (log - log_total).exp();
            cumulative.push(cumulative[cell] + mass);
            mean_squared += mass * ((cell as f64 + 0.5) * step).powi(2);
        }
        DistanceLaw {
            step,
            cumulative,
            mean_squared,
            log_constant: log_total + step.ln() + ln_sphere_area(self.dim - 1),
        }
    }
}

/// The distribution of the distance from the mean, for one σ.
#[derive(Clone, Debug)]
pub struct DistanceLaw {
    /// The width of a cell.
    step: f64,
    /// The CDF at the edges of the cells, from zero on.
    cumulative: Vec<f64>,
    /// The expected squared distance.
    pub mean_squared: f64,
    /// ln Z(σ)
    pub log_constant: f64,
}

impl DistanceLaw {
    /// The probability of a smaller distance.
    pub fn below(&self, distance: f64) -> f64 {
        let place = (distance / self.step).max(0.0);
        let cell = (place as usize).min(self.cumulative.len() - 2);
        let low = self.cumulative[cell];
        let high = self.cumulative[cell + 1];
        (low + (place - cell as f64) * (high - low)).min(1.0)
    }

    /// The inverse of [`below`](Self::below).
    pub fn quantile(&self, probability: f64) -> f64 {
        let target = probability * self.cumulative[self.cumulative.len() - 1];
        let end = self
            .cumulative
            .partition_point(|&mass| mass < target)
            .clamp(1, self.cumulative.len() - 1);
        let low = self.cumulative[end - 1];
        let high = self.cumulative[end];
        (end as f64 - (high - target) / (high - low).max(1e-300)) * self.step
    }
}
