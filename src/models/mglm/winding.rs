//! A start for responses that wind round a circle or a sphere.
//!
//! The squared error then has a local minimum for nearly every number of turns. Among neighbouring
//! rows there is less than one turn, so a curve is fitted to those, and then to ever more rows.

use super::fitter::Fitter;
use crate::error::Result;
use crate::geometry::Points;
use crate::models::regression::{Curve, Observations};
use crate::notes::Warning;
use crate::numerics::matrix::Vector;
use crate::numerics::random::Stream;
use crate::numerics::vector::{argsort, difference, squared_distance};
use crate::stats::MeanSearch;

/// The search uses a sample of up to so many rows.
const MAX_ROWS: usize = 1000;
const NEIGHBOURHOODS: usize = 12;
/// At each stage a neighbourhood gets this many times the rows.
const GROWTH: f64 = 1.4;
const STEPS_PER_STAGE: usize = 4;
/// A stage ends sooner if a step would move the predictions by less than this distance.
const STAGE_TOLERANCE: f64 = 1e-3;
const RIDGE: f64 = 1e-6;

/// No other start is sought if the typical residual is under the injectivity radius over this.
const CLOSE_FIT_DIVISOR: f64 = 1000.0;
/// A grown curve must lower the log of the squared error by this much, times the covariates, over
/// the distinct rows. Among so many slopes, chance alone would find one that is a little better.
const CHANCE_PENALTY: f64 = 12.0;
/// However many rows there are, it must leave less than this share of the squared error.
const MAX_ERROR_SHARE: f64 = 0.95;
/// A later curve replaces an earlier one only if it gains this share of the error.
const MIN_GAIN: f64 = 1e-6;

/// The turns are uncertain if the typical residual exceeds the injectivity radius over this.
const LOOSE_FIT_DIVISOR: f64 = 2.5;
/// So they are with fewer rows than this for each injectivity radius that the curve covers.
const MIN_ROWS_PER_RADIUS: f64 = 5.0;

/// The best of the curves grown from several neighbourhoods, if it is clearly better than
/// `baseline`.
pub async fn better_start(all: &Observations, baseline: &Curve) -> Result<Option<Curve>> {
    let rows = Stream::new(0).subset(all.x.len(), MAX_ROWS);
    let data = Observations { x: all.x.select(&rows), y: all.y.subset(&rows) };
    let squared_error = async |curve: &Curve| {
        Ok(data.misfits(curve, data.y.all_rows(), None).await?.iter().sum::<f64>())
    };
    let baseline_error = squared_error(baseline).await?;
    let radius = data.y.manifold().injectivity_radius();
    if baseline_error < rows.len() as f64 * (radius / CLOSE_FIT_DIVISOR).powi(2) {
        return Ok(None);
    }

    // Rows with the same covariates do not tell slopes apart.
    let is_first = |row: &usize| data.x.rows().take(*row).all(|other| other != data.x.row(*row));
    let distinct_rows = (0..rows.len()).filter(is_first).count() as f64;
    let covariates = data.x.width();
    let error_share = (-(CHANCE_PENALTY * covariates as f64) / distinct_rows).exp();
    let mut error_to_beat = baseline_error * error_share.min(MAX_ERROR_SHARE);
    let mut best = None;
    for center in 0..NEIGHBOURHOODS.min(rows.len()) {
        // The neighbourhoods start at three sizes in turn.
        let first_size = (covariates + 3) * [1, 2, 4][center % 3];
        let Ok(curve) = grow(&data, center, first_size).await else { continue };
        let error = squared_error(&curve).await?;
        if error < error_to_beat {
            error_to_beat = error * (1.0 - MIN_GAIN);
            best = Some(curve);
        }
    }
    Ok(best)
}

/// Fits the `size` rows nearest to the row `center`, and then more at each stage. The curve that it
/// returns has its anchor at zero.
async fn grow(data: &Observations, center: usize, mut size: usize) -> Result<Curve> {
    let origin = data.x.row(center);
    let covariates = data.x.width();
    let squared_distances = Vec::from_iter(data.x.rows().map(|x| squared_distance(x, origin)));
    let nearest_first = argsort(&squared_distances);
    let mut previous = None;
    loop {
        let rows = &nearest_first[..size.min(nearest_first.len())];
        let offsets = rows.iter().flat_map(|&row| difference(data.x.row(row), origin)).collect();
        let local =
            Observations { x: Points::from_computed(offsets, covariates), y: data.y.subset(rows) };
        let mut fitter = match previous {
            Some(curve) => Fitter::new(&local, curve, RIDGE).await?,
            None => {
                let mean = MeanSearch::new(&local.y, local.y.all_rows()).rough_mean();
                Fitter::from_logs(&local, &mean, RIDGE).await?
            }
        };
        for _ in 0..STEPS_PER_STAGE {
            if fitter.step_length() < STAGE_TOLERANCE || !fitter.improve().await? {
                break;
            }
        }
        if size >= nearest_first.len() {
            let anchored = Curve { anchor: Vector::from_column_slice(origin), ..fitter.curve };
            return anchored.with_anchor_in_steps(data.y.manifold(), &Vector::zeros(covariates));
        }
        previous = Some(fitter.curve);
        size = (size as f64 * GROWTH).ceil() as usize;
    }
}

/// Warns if the curve winds round, and the rows do not determine how often.
pub fn warning(data: &Observations, curve: &Curve, squared_error: f64) -> Option<Warning> {
    let manifold = data.y.manifold();
    let rows = data.x.len() as f64;
    // How far the curve goes from its base point, in injectivity radii.
    let radii = (data.x.rows())
        .map(|x| manifold.share_of_radius(curve.velocity(x).as_slice()))
        .fold(0.0, f64::max);
    let loose_error = rows * (manifold.injectivity_radius() / LOOSE_FIT_DIVISOR).powi(2);
    let is_uncertain = squared_error > loose_error || rows < MIN_ROWS_PER_RADIUS * radii;
    (radii > 1.0 && is_uncertain).then_some(Warning::GeodesicWinds)
}
