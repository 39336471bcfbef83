//! Where neighbouring components meet, and how many rows lie there.
//!
//! The border between two is the point of their ridgeline (Ray and Lindsay, "The Topography of
//! Multivariate Normal Mixtures") at which they are equally probable. Each side is measured in its
//! own component's chart, across that component's contour through the border. So the rows are
//! counted along one direction, in any number of dimensions.

use super::valley::{Side, Slab};
use crate::distributions::{TangentMixture, WrappedNormal};
use crate::error::Result;
use crate::geometry::{Dataset, Points, Rows, transport_matrix};
use crate::numerics::algebra::product;
use crate::numerics::beta::solve_increasing;
use crate::numerics::matrix::{Eigen, Vector, congruence, invert_lower};
use crate::numerics::random::Stream;
use crate::numerics::vector::{argmax, argsort, dot, norm, quantile, scaled};

/// Each component is tried against this many of the nearest.
const NEIGHBOURS: usize = 8;
/// The slab at the border takes this share of the way from the center.
const BORDER_SHARE: f64 = 0.3;
/// Two components cross if they share a center, and each has over this many times the other's
/// variance in some direction.
const CROSSING: f64 = 4.0;
/// The spread of all the rows is measured on this many. As many shared rows are tried as a border.
const PROBE_ROWS: usize = 300;
/// The distance between a normal's first and ninth deciles, in standard deviations.
const INTERDECILE_RANGE: f64 = 2.56;

pub struct Border {
    pub between: [usize; 2],
    pub meeting: Meeting,
    /// The number of all the rows, with the weight that those in its slabs have.
    pub all_rows: f64,
}

#[derive(Clone, Copy)]
pub enum Meeting {
    /// One is the most probable at the other's own mean, as a core is within its halo.
    Nested,
    /// They lie across each other, as two faults or two girdles may.
    Crossing,
    SideBySide {
        sides: [Side; 2],
        /// From mean to mean, in standard deviations of all the rows.
        width: f64,
        /// False if a third component is more probable at the border. Only it can join them then.
        is_direct: bool,
    },
    /// They have no border of their own.
    None,
}

/// The rows that a component has any share of.
#[derive(Clone, Default)]
struct Members {
    rows: Vec<u32>,
    shares: Vec<f64>,
}

/// The borders between neighbours, which connect all the components. `row_weight` is what one row
/// counts for at the border between two components.
pub async fn find_all(
    mixture: &TangentMixture,
    data: &Dataset,
    row_weight: &dyn Fn([usize; 2]) -> f64,
) -> Result<Vec<Border>> {
    let normals = mixture.components();
    let mut members = vec![Members::default(); normals.len()];
    mixture
        .visit_responsibilities(data, |row, component, share| {
            members[component].rows.push(row as u32);
            members[component].shares.push(share);
        })
        .await?;
    let means = mixture.means();
    // A component's host is the one that is most probable at its mean. That is usually itself.
    let hosts = mixture.predict_rows(&means, means.all_rows()).await?;
    let probe = data.subset(&Stream::new(0).subset(data.len(), PROBE_ROWS));
    let mut borders = Vec::new();
    for between @ [a, b] in neighbouring_pairs(mixture, &hosts).await? {
        let weight = row_weight(between);
        // Components on each other's cut locus have no ridgeline.
        let meeting = match Ridge::between(mixture, between) {
            Err(_) => Meeting::None,
            Ok(Ridge { is_crossing: true, .. }) => Meeting::Crossing,
            Ok(_) if hosts[a] as usize == b || hosts[b] as usize == a => Meeting::Nested,
            Ok(Ridge { border: None, .. }) => Meeting::None,
            Ok(Ridge { border: Some(point), .. }) => {
                let both = [&members[a], &members[b]];
                let point = best_border_point(mixture, between, point, data, both)?;
                let side_of = async |component: usize| {
                    let size = mixture.weights()[component] * data.len() as f64;
                    let (mut side, width) =
                        side(&normals[component], size, &point, data, both, &probe).await?;
                    side.border.rows *= weight;
                    side.center.rows *= weight;
                    Result::Ok((side, width))
                };
                let (first, first_width) = side_of(a).await?;
                let (second, second_width) = side_of(b).await?;
                let at_border = Dataset::of_values(mixture.manifold().clone(), point);
                let holder = mixture.predict_rows(&at_border, at_border.all_rows()).await?[0];
                let is_direct = between.contains(&(holder as usize));
                Meeting::SideBySide {
                    sides: [first, second],
                    width: first_width + second_width,
                    is_direct,
                }
            }
        };
        borders.push(Border { between, meeting, all_rows: weight * data.len() as f64 });
    }
    Ok(borders)
}

/// The candidate for the border at which the lesser of the two weighted densities is highest.
///
/// The ridgeline is exact only in flat space. Between wide components on a curved one, a row that
/// they share may be more probable under both.
fn best_border_point(
    mixture: &TangentMixture,
    pair: [usize; 2],
    on_ridge: Vec<f64>,
    data: &Dataset,
    [first, second]: [&Members; 2],
) -> Result<Vec<f64>> {
    let height = |point: &[f64]| -> Result<f64> {
        let mut lower = f64::INFINITY;
        for index in pair {
            let normal = &mixture.components()[index];
            let half_squared = normal.squared_mahalanobis(&normal.chart().log(point)?) / 2.0;
            lower = lower.min(mixture.weights()[index].ln() + normal.log_peak() - half_squared);
        }
        Ok(lower)
    };
    let shared = first.rows.iter().filter(|row| second.rows.binary_search(row).is_ok());
    let rows = shared.take(PROBE_ROWS).map(|&row| data.row(row as usize));
    let candidates: Vec<&[f64]> = [&on_ridge[..]].into_iter().chain(rows).collect();
    let heights = candidates.iter().map(|point| height(point)).collect::<Result<Vec<_>>>()?;
    Ok(candidates[argmax(heights)].to_vec())
}

/// Counts the two components' rows in the slabs on the side of `normal`, which has `size` rows. Also
/// returns the distance from its mean to the border, in standard deviations of all the rows.
async fn side(
    normal: &WrappedNormal,
    size: f64,
    border_point: &[f64],
    data: &Dataset,
    members: [&Members; 2],
    probe: &Dataset,
) -> Result<(Side, f64)> {
    let chart = &**normal.chart();
    let offset = chart.log(border_point)?;
    let gradient = normal.times_precision(&offset);
    // A row's position is its product with `across`, in the component's standard deviations. The
    // border's position is its Mahalanobis distance.
    let border_position = dot(&gradient, &offset).sqrt().max(1e-9);
    let across = scaled(&gradient, border_position.recip());
    let positions = |logs: Points| Vec::from_iter(logs.rows().map(|log| dot(log, &across)));

    let half_center = (border_position / 2.0).min(1.0);
    let mut center = Slab { rows: 0.0, width: 2.0 * half_center };
    let mut border = Slab { rows: 0.0, width: BORDER_SHARE * border_position };
    for Members { rows, shares } in members {
        let logs = data.logs(chart, Rows::Listed(rows)).await?;
        for (position, share) in positions(logs).into_iter().zip(shares) {
            if position.abs() < half_center {
                center.rows += share;
            } else if (border_position - border.width..border_position).contains(&position) {
                border.rows += share;
            }
        }
    }
    // A few rows can miss the center by chance, so the count is at least that of a uniform density
    // with the same variance.
    center.rows = center.rows.max(size * center.width / 12_f64.sqrt());
    let all = positions(probe.logs(chart, probe.all_rows()).await?);
    let spread = (quantile(&all, 0.9) - quantile(&all, 0.1)) / INTERDECILE_RANGE;
    let length = border_position / norm(&across).max(1e-150);
    Ok((Side { border, center, length }, border_position / spread.max(1e-9)))
}

/// Pairs each component with its nearest ones, its host, and the nearest earlier one. The last of
/// these makes the graph connected.
async fn neighbouring_pairs(mixture: &TangentMixture, hosts: &[u32]) -> Result<Vec<[usize; 2]>> {
    let means = mixture.means();
    let count = means.len();
    let mut distances: Vec<Vec<f64>> = Vec::new();
    for normal in mixture.components() {
        let logs = means.logs(&**normal.chart(), means.all_rows()).await;
        let distance = |log: &[f64]| normal.squared_mahalanobis(log).sqrt();
        distances
            .push(logs.map_or(vec![f64::MAX; count], |logs| logs.rows().map(distance).collect()));
    }
    let mut is_pair = vec![false; count * count];
    for component in 0..count {
        // In one dimension, this is the gap over the sum of the standard deviations.
        let gap = |other: usize| {
            (distances[component][other].recip() + distances[other][component].recip()).recip()
        };
        let order = argsort(&(0..count).map(gap).collect::<Vec<_>>());
        let nearest_earlier = order.iter().copied().find(|&other| other < component);
        let nearest = order.iter().copied().take(NEIGHBOURS + 1);
        for other in nearest.chain(nearest_earlier).chain([hosts[component] as usize]) {
            is_pair[component.min(other) * count + component.max(other)] = other != component;
        }
    }
    let pairs = (0..count * count).filter(|&index| is_pair[index]);
    Ok(pairs.map(|index| [index / count, index % count]).collect())
}

/// The ridgeline, on which two densities have opposite gradients. Along axes in which the first is
/// N(0, I) and the second is N(m, diag λ), it is `x_j(t) = m_j t / (t + λ_j)`, for t from 0 to ∞.
struct Ridge {
    /// Its point at which the two are equally probable, unless one is more probable all along it.
    border: Option<Vec<f64>>,
    is_crossing: bool,
}

impl Ridge {
    /// Found in the first's chart, as if that were flat.
    fn between(mixture: &TangentMixture, pair: [usize; 2]) -> Result<Self> {
        let [first, second] = pair.map(|index| &mixture.components()[index]);
        let [first_height, second_height] = pair.map(|index| {
            mixture.weights()[index].max(f64::EPSILON).ln() + mixture.components()[index].log_peak()
        });
        let chart = first.chart();
        let offset = Vector::from_vec(chart.log(second.mean())?);

        // Along the columns of `axes` the first's covariance is the identity, and the second's is
        // `variances`. The second mean is at `end`.
        let (axes, variances, second_mean);
        if first.spiked_covariance().or(second.spiked_covariance()).is_some() {
            // Nearly isotropic components have nearly the geodesic as their ridgeline.
            let forward = first.squared_mahalanobis(offset.as_slice()).max(f64::EPSILON);
            let backward = second.squared_mahalanobis(&second.chart().log(first.mean())?);
            variances = Vector::from_element(1, forward / backward.max(f64::EPSILON));
            second_mean = Vector::from_element(1, forward.sqrt());
            axes = (offset / second_mean[0]).columns(0, 1).into_owned();
        } else {
            let whitener = invert_lower(first.factor());
            let rotation = transport_matrix(&**mixture.manifold(), &**second.chart(), &**chart)?;
            let eigen =
                Eigen::new(&congruence(&product(&whitener, &rotation), second.covariance()))?;
            variances = eigen.values.map(|value| value.max(f64::EPSILON * eigen.values[0]));
            second_mean = eigen.vectors.tr_mul(&(whitener * offset));
            axes = product(first.factor(), &eigen.vectors);
        }

        let at = |t: f64| {
            second_mean
                .zip_map(&variances, |second_mean, variance| second_mean * t / (t + variance))
        };
        let squared_distances = |t: f64| {
            let position = at(t);
            let to_second = (&second_mean - &position)
                .zip_map(&variances, |gap, variance| gap * gap / variance);
            (position.norm_squared(), to_second.sum())
        };
        let log_odds_of_second = |t: f64| {
            let (to_first, to_second) = squared_distances(t);
            second_height - first_height + (to_first - to_second) / 2.0
        };
        let start = 1e-30;
        let finish = 1e30;
        let border = match log_odds_of_second(start) < 0.0 && log_odds_of_second(finish) > 0.0 {
            true => Some(chart.exp(
                (&axes * at(solve_increasing(log_odds_of_second, start, finish))).as_slice(),
            )?),
            false => None,
        };
        let (to_first, to_second) = squared_distances(1.0);
        let share_a_center = to_first + to_second < 1.0;
        let are_unlike = variances.max() > CROSSING && variances.min() < CROSSING.recip();
        Ok(Self { border, is_crossing: share_a_center && are_unlike })
    }
}
