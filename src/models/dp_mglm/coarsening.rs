//! Joins the clusters that one geodesic surface explains.
//!
//! A cluster's covariates are one Gaussian, so a ring or a stripe takes several. Two groups are
//! joined if one surface fits them as well as two, to within chance. A surface that is only nearly
//! geodesic is allowed for too: groups whose responses meet at their border may deviate from the
//! joint surface by as much as the noise. The rule is the project's own, and `cost_ratio` states it.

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
use crate::stats::MeanSearch;

/// So many of its rows stand for a cluster.
const MAX_ROWS: usize = 150;
/// A row is on a border if one of so many nearest rows is in another cluster.
const NEIGHBOURS: usize = 4;
/// The most steps of a least-squares fit.
const MAX_STEPS: usize = 30;
/// The ridge penalty of that fit.
const RIDGE: f64 = 1e-9;
/// A fit ends when its step is this share of the noise.
const TOLERANCE: f64 = 1e-2;

/// Some clusters, with their least-squares surface.
#[derive(Clone)]
struct Group {
    clusters: Vec<usize>,
    rows: Vec<usize>,
    curve: Curve,
    squared_error: f64,
    /// The squared error with a separate surface for each cluster.
    finest_error: f64,
}

pub struct Coarsening<'a> {
    /// With standardised covariates.
    data: &'a Observations,
    /// The covariates in their own units, as `clusters` have them.
    x: &'a Points,
    clusters: &'a [LocalModel],
    sigma: f64,
    /// For each two clusters, the number of pairs of neighbouring rows across their border.
    border_rows: Matrix,
    /// Over those pairs, the sum of squared distances between the two clusters' surfaces.
    squared_jumps: Matrix,
    groups: Vec<Group>,
}

impl<'a> Coarsening<'a> {
    pub async fn new(
        data: &'a Observations,
        x: &'a Points,
        clusters: &'a [LocalModel],
        labels: &[u32],
        center: &[f64],
        sigma: f64,
    ) -> Result<Self> {
        let manifold = data.y.manifold();
        let count = clusters.len();
        let zeros = Matrix::zeros(count, count);
        let mut coarsening = Self {
            data,
            x,
            clusters,
            sigma,
            border_rows: zeros.clone(),
            squared_jumps: zeros,
            groups: Vec::new(),
        };
        for (cluster, members) in Groups::new(labels, count).0.iter().enumerate() {
            let stride = members.len().div_ceil(MAX_ROWS);
            let rows: Vec<usize> =
                members.iter().step_by(stride).map(|&row| row as usize).collect();
            let (curve, squared_error) = coarsening.least_squares(&rows, None).await?;
            let clusters = vec![cluster];
            coarsening.groups.push(Group {
                clusters,
                rows,
                curve,
                squared_error,
                finest_error: squared_error,
            });
        }

        let curves = clusters.iter().map(|cluster| cluster.curve(manifold, center));
        let curves = curves.collect::<Result<Vec<_>>>()?;
        let rows: Vec<usize> =
            coarsening.groups.iter().flat_map(|group| group.rows.clone()).collect();
        let sampled_x = data.x.select(&rows);
        for (&row, row_x) in rows.iter().zip(sampled_x.rows()) {
            pause().await;
            let response = |cluster: usize| curves[cluster].at(x.row(row));
            for neighbour in nearest_rows(&sampled_x, row_x, NEIGHBOURS) {
                let label = labels[row] as usize;
                let other = labels[rows[neighbour.row]] as usize;
                if label != other {
                    let jump = response(label)
                        .and_then(|point| manifold.distance(&point, &response(other)?));
                    coarsening.squared_jumps[(label, other)] +=
                        jump.unwrap_or(f64::INFINITY).powi(2);
                    coarsening.border_rows[(label, other)] += 1.0;
                }
            }
        }
        Ok(coarsening)
    }

    /// The clusters of each group, with the group of most rows first.
    pub async fn groups(mut self) -> Vec<Vec<usize>> {
        let clusters = self.clusters;
        // Each union that may be made, with its cost ratio. The lowest is made first.
        let mut unions: Vec<(f64, Group)> = Vec::new();
        for newest in 1..self.groups.len() {
            self.add_unions(newest, &mut unions).await;
        }
        while !unions.is_empty() {
            let (_, joined) =
                unions.swap_remove(argmax(unions.iter().map(|(cost_ratio, _)| -cost_ratio)));
            let is_apart = |group: &Group| {
                !group.clusters.iter().any(|cluster| joined.clusters.contains(cluster))
            };
            unions.retain(|(_, union)| is_apart(union));
            self.groups.retain(is_apart);
            self.groups.push(joined);
            self.add_unions(self.groups.len() - 1, &mut unions).await;
        }
        let size = |group: &Group| {
            group.clusters.iter().map(|&cluster| clusters[cluster].size as f64).sum::<f64>()
        };
        let order = argsort(&Vec::from_iter(self.groups.iter().map(|group| -size(group))));
        let members = |index: usize| {
            (0..clusters.len())
                .filter(|cluster| self.groups[index].clusters.contains(cluster))
                .collect()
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
            let cost_ratio = self.cost_ratio(first, second, &union);
            unions.extend((cost_ratio <= 1.0).then_some((cost_ratio, union)));
        }
    }

    /// The error that a union adds, over what is allowed. Groups may join if it is at most 1.
    ///
    /// ```text
    /// (n d / 2) ln(1 + (E_union − E_apart) / max(E_apart, n d σ²))
    /// ------------------------------------------------------------
    ///        d (p + 1) ln(n) / 2 + the cost of the labels
    /// ```
    ///
    /// Here n counts the union's rows, and E is a squared error. If the mean squared jump at the
    /// groups' border is below dσ², the ratio is at most `(E_union − E_finest) / (n d σ²)`.
    fn cost_ratio(&self, first: &Group, second: &Group, union: &Group) -> f64 {
        let rows = union.rows.len() as f64;
        let (dim, covariates) = union.curve.slopes.shape();
        let noise = self.sigma * self.sigma * dim as f64;
        let error_apart = first.squared_error + second.squared_error;
        let added = (union.squared_error - error_apart).max(0.0);
        // Groups are judged by their own noise where it exceeds σ, which is one for all rows.
        let added_share = added / error_apart.max(noise * rows);
        let lost_likelihood = rows * dim as f64 / 2.0 * added_share.ln_1p();
        // This is Schwarz's penalty for a second surface. Labels that the covariates do not predict
        // were chosen by the residuals, which favours two surfaces, so their cost is added.
        let penalty = (dim * (covariates + 1)) as f64 * rows.ln() / 2.0;
        let loss_over_penalty = lost_likelihood
            / (penalty + self.label_cost(first, union) + self.label_cost(second, union));

        let mut border_rows = 0.0;
        let mut squared_jumps = 0.0;
        for &a in &first.clusters {
            for pair in second.clusters.iter().flat_map(|&b| [(a, b), (b, a)]) {
                border_rows += self.border_rows[pair];
                squared_jumps += self.squared_jumps[pair];
            }
        }
        if squared_jumps < noise * border_rows {
            return loss_over_penalty
                .min((union.squared_error - union.finest_error) / (noise * rows));
        }
        loss_over_penalty
    }

    /// Minus the log probability that a group's rows are in it, given their covariates and the union.
    fn label_cost(&self, group: &Group, union: &Group) -> f64 {
        let cost = |&row: &usize| {
            let log_mass = |group: &Group| {
                let scores = group
                    .clusters
                    .iter()
                    .map(|&cluster| self.clusters[cluster].score(self.x.row(row)));
                log_sum_exp(&Vec::from_iter(scores))
            };
            log_mass(union) - log_mass(group)
        };
        group.rows.iter().map(cost).sum()
    }

    /// The surface about the rows' mean covariates, and its squared error. It starts from the
    /// regression of the Logs, or from `known` if that is better, as it is when responses wrap around.
    async fn least_squares(&self, rows: &[usize], known: Option<&Curve>) -> Result<(Curve, f64)> {
        let x = self.data.x.select(rows);
        let y = self.data.y.subset(rows);
        let (covariate_mean, _) = x.column_moments();
        let x = Points::from_computed(
            x.rows().flat_map(|row| difference(row, &covariate_mean)).collect(),
            x.width(),
        );
        let centered = Observations { x, y };
        let anchor = Vector::from_vec(covariate_mean);
        let mean = MeanSearch::new(&centered.y, centered.y.all_rows()).rough_mean();
        let mut fitter = Fitter::from_logs(&centered, &mean, RIDGE).await?;
        if let Some(Ok(curve)) =
            known.map(|curve| curve.with_anchor_in_steps(centered.y.manifold(), &anchor))
        {
            let alternative =
                Fitter::new(&centered, Curve { anchor: &anchor * 0.0, ..curve }, RIDGE).await?;
            if alternative.squared_error() < fitter.squared_error() {
                fitter = alternative;
            }
        }
        fitter.converge(TOLERANCE * self.sigma, MAX_STEPS).await?;
        let squared_error = fitter.squared_error();
        Ok((Curve { anchor, ..fitter.curve }, squared_error))
    }
}
