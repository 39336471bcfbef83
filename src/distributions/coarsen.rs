//! Joins the components of a mixture into groups that valleys of its density part.
//!
//! The pass between two components is the lowest density on their ridgeline (Ray and Lindsay,
//! "The Topography of Multivariate Normal Mixtures"). Groups are joined over their highest pass,
//! the least prominent first.

use super::{TangentMixture, WrappedNormal};
use crate::check;
use crate::error::Result;
use crate::fit::block_on;
use crate::geometry::{Dataset, Points, transport_matrix};
use crate::numerics::matrix::{Eigen, Vector, congruence, invert_lower};
use crate::numerics::vector::{argmax, dot, rising_order};

/// Each component is tried against this many of the nearest.
const NEIGHBOURS: usize = 8;
/// Points on a ridgeline, to each side of its middle.
const RIDGE_STEPS: i32 = 12;

/// The prominence that a group has by its weight alone, so that strays are joined before clusters
/// that overlap.
const BULK: f64 = 0.1;

struct Group {
    members: Vec<usize>,
    weight: f64,
    /// The member at whose mean the density is highest.
    summit: usize,
}

/// What parts a group from a higher one.
struct Valley {
    /// In log density, below the group's own summit.
    depth: f64,
    /// From summit to summit, in standard deviations of the whole mixture.
    width: f64,
    /// The group's share of the mixture.
    weight: f64,
}

impl Valley {
    /// About the share of the mixture that rises above the pass.
    fn excess_mass(&self) -> f64 {
        -self.weight * (-self.depth.max(0.0)).exp_m1()
    }

    /// The smaller the group, the larger the valley that it needs. A narrow, shallow one is only
    /// a ripple, such as a sensor leaves on a flat wall.
    fn parts(&self, rows: f64) -> bool {
        let (depth, area, mass) = (self.depth, self.depth * self.width, self.excess_mass());
        let is_large = depth > 0.5 && area > 0.5 && mass > 0.01 && mass * rows >= 3.0;
        let is_remote = (depth > 12.0 || (depth > 2.0 && area > 15.0)) && mass * rows >= 10.0;
        is_large || is_remote || depth > 200.0
    }

    fn prominence(&self) -> f64 {
        // The last term sends a group over its highest pass, and orders deep valleys.
        let mass = self.excess_mass() + self.weight * (BULK + 1e-9 * self.depth.asinh());
        mass * self.width.min(1.0)
    }
}

struct Pass {
    ends: [usize; 2],
    log_density: f64,
}

impl TangentMixture {
    /// Joins overlapping components into `k` groups, or without `k` until density valleys part
    /// them. Each group lists its components, and the heaviest group comes first.
    ///
    /// `rows` is the number of points that the mixture was fitted to, if it was. A peak that only
    /// a few of them support is then no group.
    pub fn coarsen(&self, k: Option<usize>, rows: Option<usize>) -> Result<Vec<Vec<usize>>> {
        k.map_or(Ok(()), |k| check::count("k", k, usize::MAX))?;
        block_on(self.groups(k, rows))
    }

    pub(crate) async fn groups(
        &self,
        k: Option<usize>,
        rows: Option<usize>,
    ) -> Result<Vec<Vec<usize>>> {
        let rows = rows.map_or(f64::MAX, |rows| rows as f64);
        let means = self.components().iter().flat_map(WrappedNormal::mean).copied().collect();
        let means = self.dataset(means);
        let (heights, widths) = (self.log_density(&means)?, self.standard_distances(&means).await);
        let mut groups: Vec<Group> = (self.weights().iter().enumerate())
            .map(|(summit, &weight)| Group { members: vec![summit], weight, summit })
            .collect();
        let mut passes = self.passes(&means).await?;
        for _ in k.unwrap_or(1)..groups.len() {
            let prominence = |pass: &Pass| {
                let [a, b] = pass.ends.map(|end| &groups[end]);
                let (lower, higher) =
                    if heights[a.summit] < heights[b.summit] { (a, b) } else { (b, a) };
                let valley = Valley {
                    depth: heights[lower.summit] - pass.log_density,
                    width: widths[lower.summit][higher.summit],
                    weight: lower.weight,
                };
                if k.is_none() && valley.parts(rows) { f64::INFINITY } else { valley.prominence() }
            };
            let pass = &passes[argmax(passes.iter().map(|pass| -prominence(pass)))];
            if prominence(pass).is_infinite() {
                break;
            }
            let [kept, joined] = pass.ends;
            let members = std::mem::take(&mut groups[joined].members);
            groups[kept].members.extend(members);
            groups[kept].weight += groups[joined].weight;
            if heights[groups[joined].summit] > heights[groups[kept].summit] {
                groups[kept].summit = groups[joined].summit;
            }
            for pass in &mut passes {
                pass.ends = pass.ends.map(|end| if end == joined { kept } else { end });
            }
            passes.retain(|pass| pass.ends[0] != pass.ends[1]);
        }
        groups.retain(|group| !group.members.is_empty());
        let lightness: Vec<f64> = groups.iter().map(|group| -group.weight).collect();
        let members = |index: usize| {
            (0..means.len()).filter(|own| groups[index].members.contains(own)).collect()
        };
        Ok(rising_order(&lightness).into_iter().map(members).collect())
    }

    /// From each mean to every other, in standard deviations of the mixture as seen from the first.
    /// The lightest components are left out of those, lest a stray set them.
    async fn standard_distances(&self, means: &Dataset) -> Vec<Vec<f64>> {
        let least = 0.01_f64.min(1.0 / means.len() as f64) / 2.0;
        let from = async |normal: &WrappedNormal| {
            let Ok(logs) = means.logs(&**normal.chart(), means.all_rows()).await else {
                return vec![1.0; means.len()];
            };
            if self.is_spiked() {
                return logs.rows().map(|log| self.width_along(log, &logs, normal)).collect();
            }
            let (mut sum, mut second, mut total) =
                (Vector::zeros(logs.width()), normal.covariance() * 0.0, 0.0);
            for ((log, &weight), other) in logs.rows().zip(self.weights()).zip(self.components()) {
                if weight > least {
                    let log = Vector::from_column_slice(log);
                    second += (&log * log.transpose() + other.covariance()) * weight;
                    sum += log * weight;
                    total += weight;
                }
            }
            let covariance = (second - &sum * sum.transpose() / total) / total;
            // Seen from a fill value, the others' spread is lost to rounding.
            let whole = WrappedNormal::in_chart(normal.chart().clone(), covariance)
                .unwrap_or(normal.clone());
            logs.rows().map(|log| whole.squared_mahalanobis(log).sqrt()).collect()
        };
        let mut distances = Vec::new();
        for normal in self.components() {
            distances.push(from(normal).await);
        }
        distances
    }

    fn is_spiked(&self) -> bool {
        self.components().iter().any(|normal| normal.spiked_covariance().is_some())
    }

    /// The same without a full covariance: from the spread along `log` alone.
    fn width_along(&self, log: &[f64], means: &Points, own: &WrappedNormal) -> f64 {
        let squared = dot(log, log).max(f64::MIN_POSITIVE);
        let places: Vec<f64> = means.rows().map(|mean| dot(mean, log) / squared).collect();
        let center = dot(&places, self.weights());
        let between: f64 = places
            .iter()
            .zip(self.weights())
            .map(|(place, weight)| weight * (place - center).powi(2))
            .sum();
        (between + own.squared_mahalanobis(log).recip()).sqrt().recip()
    }

    /// The passes between neighbours, which connect all the components.
    async fn passes(&self, means: &Dataset) -> Result<Vec<Pass>> {
        let (count, mut seen) = (means.len(), Vec::new());
        for normal in self.components() {
            let alone = Self::new(self.manifold().clone(), vec![1.0], vec![normal.clone()])?;
            let falls = alone
                .log_density_of_rows(means, means.all_rows())
                .await?
                .into_iter()
                .map(|own| normal.log_peak() - own);
            seen.push(falls.map(|fall| fall.max(1e-300).sqrt()).collect::<Vec<f64>>());
        }
        let mut pairs = vec![false; count * count];
        for own in 0..count {
            // In one dimension, this is the gap over the sum of the standard deviations.
            let gap = |other: usize| (seen[own][other].recip() + seen[other][own].recip()).recip();
            let order = rising_order(&(0..count).map(gap).collect::<Vec<_>>());
            let nearest_earlier = order.iter().find(|&&other| other < own);
            for &other in order.iter().take(NEIGHBOURS + 1).chain(nearest_earlier) {
                pairs[own.min(other) * count + own.max(other)] = other != own;
            }
        }
        let mut passes = Vec::new();
        for index in (0..count * count).filter(|&index| pairs[index]) {
            let ends = [index / count, index % count];
            let heights = match self.ridgeline(ends) {
                Ok(ridge) => self.log_density_of_rows(&ridge, ridge.all_rows()).await?,
                // Components on each other's cut locus have none.
                Err(_) => vec![-1e300],
            };
            passes.push(Pass {
                ends,
                log_density: heights.into_iter().fold(f64::INFINITY, f64::min),
            });
        }
        Ok(passes)
    }

    /// Points of the curve on which the two densities have opposite gradients, in the first's chart.
    fn ridgeline(&self, ends: [usize; 2]) -> Result<Dataset> {
        let [first, second] = ends.map(|end| &self.components()[end]);
        if self.is_spiked() {
            // Nearly round components have nearly the geodesic as their ridgeline.
            let along = |step| {
                self.manifold().geodesic(first.mean(), second.mean(), f64::from(step) / 24.0)
            };
            return Ok(self.dataset((0..=24).map(along).collect::<Result<Vec<_>>>()?.concat()));
        }
        let (chart, whitener) = (first.chart(), invert_lower(first.factor()));
        let rotation = transport_matrix(&**self.manifold(), &**second.chart(), &**chart)?;
        // Along these axes the first covariance is the identity, and the second is diagonal.
        let axes = Eigen::new(&congruence(&(&whitener * rotation), second.covariance()))?;
        let variances = axes.values.map(|value| value.max(1e-16 * axes.values[0]));
        let end = axes.vectors.tr_mul(&(whitener * Vector::from_vec(chart.log(second.mean())?)));
        let at = |log_odds: f64| {
            let odds = log_odds.exp();
            end.zip_map(&variances, |end, variance| end * odds / (odds + variance))
        };
        // The middle is as many standard deviations from one mean as from the other.
        let (mut middle, mut step) = (0.0, 32.0);
        while step > 0.01 {
            let place = at(middle);
            let remaining = (&end - &place).zip_map(&variances, |gap, own| gap * gap / own);
            middle += if place.norm_squared() < remaining.sum() { step } else { -step };
            step /= 2.0;
        }
        let mut values = Vec::new();
        for step in -RIDGE_STEPS..=RIDGE_STEPS {
            let place = at(middle + (f64::from(step) / 5.0).sinh());
            values.extend(chart.exp((first.factor() * (&axes.vectors * place)).as_slice())?);
        }
        Ok(self.dataset(values))
    }

    fn dataset(&self, values: Vec<f64>) -> Dataset {
        let points = Points::from_computed(values, self.manifold().point_len());
        Dataset::from_computed(self.manifold().clone(), points)
    }
}
