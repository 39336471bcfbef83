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
use crate::numerics::beta::solve_rising;
use crate::numerics::matrix::{Eigen, Vector, congruence, invert_lower};
use crate::numerics::random::Stream;
use crate::numerics::vector::{argmax, argsort, dot, norm, quantile, scaled};

/// Each component is tried against this many of the nearest.
const NEIGHBOURS: usize = 8;
/// The slab at the border takes this share of the way from the center.
const BORDER_SHARE: f64 = 0.3;
/// Two components cross if they share a center, and each has so many times the other's variance
/// in some direction.
const CROSSING: f64 = 4.0;
/// The spread of all the rows is measured on so many, and so many are tried as a border.
const PROBE_ROWS: usize = 300;

pub struct Border {
    pub between: [usize; 2],
    pub meeting: Meeting,
    /// All the rows, weighed as those of its slabs are.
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

/// The borders between neighbours, which connect all the components. Between
/// two components, each row counts their `row_weight`.
pub async fn find_all(
    mixture: &TangentMixture,
    data: &Dataset,
    row_weight: &dyn Fn([usize; 2]) -> f64,
) -> Result<Vec<Border>> {
    let normals = mixture.components();
    let mut members = vec![Members::default(); normals.len()];
    mixture
        .visit_shares(data, |row, component, share| {
            members[component].rows.push(row as u32);
            members[component].shares.push(share);
        })
        .await?;
    let means = mixture.means();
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
                let point = highest_pass(mixture, between, point, data, both)?;
                let side_of = async |own: usize| {
                    let size = mixture.weights()[own] * data.len() as f64;
                    let (mut side, width) =
                        side(&normals[own], size, &point, data, both, &probe).await?;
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

/// The ridgeline is exact only in flat space. Between wide components on a curved one, a row that
/// they share may be more probable under both.
fn highest_pass(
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
            let fall = normal.squared_mahalanobis(&normal.chart().log(point)?) / 2.0;
            lower = lower.min(mixture.weights()[index].ln() + normal.log_peak() - fall);
        }
        Ok(lower)
    };
    let shared = first.rows.iter().filter(|row| second.rows.binary_search(row).is_ok());
    let rows = shared.take(PROBE_ROWS).map(|&row| data.row(row as usize));
    let candidates: Vec<&[f64]> = [&on_ridge[..]].into_iter().chain(rows).collect();
    let heights = candidates.iter().map(|point| height(point)).collect::<Result<Vec<_>>>()?;
    Ok(candidates[argmax(heights)].to_vec())
}

/// Counts the two components' rows on the side of `normal`, which has `size` of them. Also gives the
/// way from its mean to the border, in standard deviations of all the rows.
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
    // A row's place is its product with `across`, in the component's standard deviations.
    let reach = dot(&gradient, &offset).sqrt().max(1e-9);
    let across = scaled(&gradient, reach.recip());
    let places = |logs: Points| Vec::from_iter(logs.rows().map(|log| dot(log, &across)));

    let half_center = (reach / 2.0).min(1.0);
    let mut center = Slab { rows: 0.0, width: 2.0 * half_center };
    let mut border = Slab { rows: 0.0, width: BORDER_SHARE * reach };
    for Members { rows, shares } in members {
        let logs = data.logs(chart, Rows::Listed(rows)).await?;
        for (place, share) in places(logs).into_iter().zip(shares) {
            if place.abs() < half_center {
                center.rows += share;
            } else if (reach - border.width..reach).contains(&place) {
                border.rows += share;
            }
        }
    }
    // A few rows can miss the center by chance. No hill is lower there than a flat one.
    center.rows = center.rows.max(size * center.width / 12_f64.sqrt());
    let all = places(probe.logs(chart, probe.all_rows()).await?);
    // A normal's outer deciles are 2.56 standard deviations apart.
    let spread = (quantile(&all, 0.9) - quantile(&all, 0.1)) / 2.56;
    Ok((
        Side { border, center, length: reach / norm(&across).max(1e-150) },
        reach / spread.max(1e-9),
    ))
}

/// Each component with its nearest, its host, and the nearest earlier one, which connects them all.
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
    for own in 0..count {
        // In one dimension, this is the gap over the sum of the standard deviations.
        let gap =
            |other: usize| (distances[own][other].recip() + distances[other][own].recip()).recip();
        let order = argsort(&(0..count).map(gap).collect::<Vec<_>>());
        let nearest_earlier = order.iter().copied().find(|&other| other < own);
        let nearest = order.iter().copied().take(NEIGHBOURS + 1);
        for other in nearest.chain(nearest_earlier).chain([hosts[own] as usize]) {
            is_pair[own.min(other) * count + own.max(other)] = other != own;
        }
    }
    let pairs = (0..count * count).filter(|&index| is_pair[index]);
    Ok(pairs.map(|index| [index / count, index % count]).collect())
}

/// The curve on which two densities have opposite gradients.
struct Ridge {
    /// Its point at which the two are equally probable, unless one is the more so all along it.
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
        let (axes, variances, end);
        if first.spiked_covariance().or(second.spiked_covariance()).is_some() {
            // Nearly round components have nearly the geodesic as their ridgeline.
            let there = first.squared_mahalanobis(offset.as_slice()).max(f64::EPSILON);
            let back = second.squared_mahalanobis(&second.chart().log(first.mean())?);
            variances = Vector::from_element(1, there / back.max(f64::EPSILON));
            end = Vector::from_element(1, there.sqrt());
            axes = (offset / end[0]).columns(0, 1).into_owned();
        } else {
            let whitener = invert_lower(first.factor());
            let rotation = transport_matrix(&**mixture.manifold(), &**second.chart(), &**chart)?;
            let eigen =
                Eigen::new(&congruence(&product(&whitener, &rotation), second.covariance()))?;
            variances = eigen.values.map(|value| value.max(f64::EPSILON * eigen.values[0]));
            end = eigen.vectors.tr_mul(&(whitener * offset));
            axes = product(first.factor(), &eigen.vectors);
        }

        let at =
            |odds: f64| end.zip_map(&variances, |end, variance| end * odds / (odds + variance));
        let squared_distances = |odds: f64| {
            let place = at(odds);
            let to_second =
                (&end - &place).zip_map(&variances, |gap, variance| gap * gap / variance);
            (place.norm_squared(), to_second.sum())
        };
        let second_lead = |odds: f64| {
            let (to_first, to_second) = squared_distances(odds);
            second_height - first_height + (to_first - to_second) / 2.0
        };
        let (start, finish) = (1e-30, 1e30);
        let border = match second_lead(start) < 0.0 && second_lead(finish) > 0.0 {
            true => {
                Some(chart.exp((&axes * at(solve_rising(second_lead, start, finish))).as_slice())?)
            }
            false => None,
        };
        let (to_first, to_second) = squared_distances(1.0);
        let share_a_center = to_first + to_second < 1.0;
        let are_unlike = variances.max() > CROSSING && variances.min() < CROSSING.recip();
        Ok(Self { border, is_crossing: share_a_center && are_unlike })
    }
}
