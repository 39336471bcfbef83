//! Joins the clusters that one geodesic surface explains.
//!
//! A cluster's covariates are one Gaussian, so a ring or a stripe takes several. Two groups are
//! joined if one surface fits them as well as two, to within chance. A surface that is only nearly
//! geodesic is allowed for too: groups whose responses meet at their border may stray from the
//! joint surface by as much as the noise.

use super::LocalModel;
use crate::error::Result;
use crate::fit::pause;
use crate::geometry::neighbours::nearest_rows;
use crate::geometry::{Groups, Points};
use crate::models::mglm::fitter::Fitter;
use crate::models::regression::{Curve, Observations};
use crate::numerics::matrix::{Matrix, Vector};
use crate::numerics::special::log_sum_exp;
use crate::numerics::vector::{argmax, argsort, difference};
use crate::stats::Descent;

/// So many of its rows stand for a cluster.
const MOST_ROWS: usize = 150;
/// A row is on a border if one of so many nearest rows is in another cluster.
const NEIGHBOURS: usize = 4;
const MOST_STEPS: usize = 30;
/// A fit ends when its step is this share of the noise.
const TOLERANCE: f64 = 1e-2;

/// Some clusters, with their least-squares surface.
#[derive(Clone)]
struct Group {
    clusters: Vec<usize>,
    rows: Vec<usize>,
    curve: Curve,
    squared_error: f64,
    /// With a surface for each cluster.
    finest_error: f64,
}

pub struct Coarsening<'a> {
    /// With standardised covariates.
    data: &'a Observations,
    /// The covariates in their own units, as `clusters` have them.
    x: &'a Points,
    clusters: &'a [LocalModel],
    sigma: f64,
    /// For each two clusters, the rows on their border, and the sum of squared distances between
    /// their surfaces there.
    border_rows: Matrix,
    squared_leaps: Matrix,
    groups: Vec<Group>,
}

impl<'a> Coarsening<'a> {
    pub async fn new(
        data: &'a Observations,
        x: &'a Points,
        (clusters, labels): (&'a [LocalModel], &[u32]),
        center: &[f64],
        sigma: f64,
    ) -> Result<Self> {
        let (manifold, count) = (data.y.manifold(), clusters.len());
        let zeros = Matrix::zeros(count, count);
        let mut own = Self {
            data,
            x,
            clusters,
            sigma,
            border_rows: zeros.clone(),
            squared_leaps: zeros,
            groups: Vec::new(),
        };
        for (cluster, members) in Groups::new(labels, count).0.iter().enumerate() {
            let stride = members.len().div_ceil(MOST_ROWS);
            let rows: Vec<usize> =
                members.iter().step_by(stride).map(|&row| row as usize).collect();
            let (curve, squared_error) = own.least_squares(&rows, None).await?;
            let clusters = vec![cluster];
            own.groups.push(Group {
                clusters,
                rows,
                curve,
                squared_error,
                finest_error: squared_error,
            });
        }

        let curves = clusters.iter().map(|cluster| cluster.curve(manifold, center));
        let curves = curves.collect::<Result<Vec<_>>>()?;
        let rows: Vec<usize> = own.groups.iter().flat_map(|group| group.rows.clone()).collect();
        let places = data.x.select(&rows);
        for (&row, place) in rows.iter().zip(places.rows()) {
            pause().await;
            let response = |cluster: usize| curves[cluster].at(x.row(row));
            for neighbour in nearest_rows(&places, place, NEIGHBOURS) {
                let pair = (labels[row] as usize, labels[rows[neighbour.row]] as usize);
                if pair.0 != pair.1 {
                    let leap = response(pair.0)
                        .and_then(|own| manifold.distance(&own, &response(pair.1)?));
                    own.squared_leaps[pair] += leap.unwrap_or(f64::INFINITY).powi(2);
                    own.border_rows[pair] += 1.0;
                }
            }
        }
        Ok(own)
    }

    /// The clusters of each group, with the group of most rows first.
    pub async fn groups(mut self) -> Vec<Vec<usize>> {
        let clusters = self.clusters;
        // Each union that may be made, with its strain.
        let mut unions: Vec<(f64, Group)> = Vec::new();
        for newest in 1..self.groups.len() {
            self.add_unions(newest, &mut unions).await;
        }
        while !unions.is_empty() {
            let (_, joined) = unions.swap_remove(argmax(unions.iter().map(|(strain, _)| -strain)));
            let is_apart =
                |group: &Group| !group.clusters.iter().any(|one| joined.clusters.contains(one));
            unions.retain(|(_, union)| is_apart(union));
            self.groups.retain(is_apart);
            self.groups.push(joined);
            self.add_unions(self.groups.len() - 1, &mut unions).await;
        }
        let size = |group: &Group| {
            group.clusters.iter().map(|&one| clusters[one].size as f64).sum::<f64>()
        };
        let order = argsort(&Vec::from_iter(self.groups.iter().map(|group| -size(group))));
        let members = |index: usize| {
            (0..clusters.len()).filter(|one| self.groups[index].clusters.contains(one)).collect()
        };
        order.into_iter().map(members).collect()
    }

    /// Tries a group with each earlier one.
    async fn add_unions(&self, newest: usize, unions: &mut Vec<(f64, Group)>) {
        let second = &self.groups[newest];
        for first in &self.groups[..newest] {
            let rows = [&first.rows[..], &second.rows].concat();
            let larger = if first.rows.len() > second.rows.len() { first } else { second };
            // Rows that no surface can reach stay apart.
            let Ok((curve, squared_error)) = self.least_squares(&rows, Some(&larger.curve)).await
            else {
                continue;
            };
            let union = Group {
                clusters: [&first.clusters[..], &second.clusters].concat(),
                finest_error: first.finest_error + second.finest_error,
                rows,
                curve,
                squared_error,
            };
            let strain = self.strain(first, second, &union);
            unions.extend((strain <= 1.0).then_some((strain, union)));
        }
    }

    /// The error that a union adds, over what is allowed.
    fn strain(&self, first: &Group, second: &Group, union: &Group) -> f64 {
        let (rows, (dim, covariates)) = (union.rows.len() as f64, union.curve.slopes.shape());
        let noise = self.sigma * self.sigma * dim as f64;
        let error_apart = first.squared_error + second.squared_error;
        let added = (union.squared_error - error_apart).max(0.0);
        // Groups are judged by their own noise where it exceeds σ, which is one for all rows.
        let added_share = added / error_apart.max(noise * rows);
        let lost_likelihood = rows * dim as f64 / 2.0 * added_share.ln_1p();
        // Schwarz's penalty for a second surface. Rows that the covariates do not place were placed by
        // their residuals, which flatters two surfaces, so the cost of their labels is added.
        let penalty = (dim * (covariates + 1)) as f64 * rows.ln() / 2.0;
        let of_fit = lost_likelihood
            / (penalty + self.label_cost(first, union) + self.label_cost(second, union));

        let (mut border_rows, mut squared_leaps) = (0.0, 0.0);
        for &a in &first.clusters {
            for pair in second.clusters.iter().flat_map(|&b| [(a, b), (b, a)]) {
                border_rows += self.border_rows[pair];
                squared_leaps += self.squared_leaps[pair];
            }
        }
        if squared_leaps < noise * border_rows {
            return of_fit.min((union.squared_error - union.finest_error) / (noise * rows));
        }
        of_fit
    }

    /// Minus the log probability that a group's rows are in it, given their covariates and the union.
    fn label_cost(&self, group: &Group, union: &Group) -> f64 {
        let cost = |&row: &usize| {
            let log_mass = |group: &Group| {
                let scores =
                    group.clusters.iter().map(|&one| self.clusters[one].score(self.x.row(row)));
                log_sum_exp(&Vec::from_iter(scores))
            };
            log_mass(union) - log_mass(group)
        };
        group.rows.iter().map(cost).sum()
    }

    /// The surface about the rows' mean covariates, and its squared error. It starts from the
    /// regression of the Logs, or from `known` if that is better, as it is when responses wind round.
    async fn least_squares(&self, rows: &[usize], known: Option<&Curve>) -> Result<(Curve, f64)> {
        let (x, y) = (self.data.x.select(rows), self.data.y.subset(rows));
        let middle = x.column_moments().0;
        let x = Points::from_computed(
            x.rows().flat_map(|row| difference(row, &middle)).collect(),
            x.width(),
        );
        let (part, anchor) = (Observations { x, y }, Vector::from_vec(middle));
        let (mean, ridge) = (Descent::new(&part.y, part.y.all_rows()).rough_mean(), 1e-9);
        let mut fitter = Fitter::from_logs(&part, &mean, ridge).await?;
        if let Some(Ok(curve)) = known.map(|curve| curve.walked_to(part.y.manifold(), &anchor)) {
            let rival = Fitter::new(&part, Curve { anchor: &anchor * 0.0, ..curve }, ridge).await?;
            if rival.squared_error() < fitter.squared_error() {
                fitter = rival;
            }
        }
        fitter.converge(TOLERANCE * self.sigma, MOST_STEPS).await?;
        let squared_error = fitter.squared_error();
        Ok((Curve { anchor, ..fitter.curve }, squared_error))
    }
}
