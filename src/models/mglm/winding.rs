//! A start for responses that wind round a circle or a sphere.
//!
//! The squared error then has a local minimum for nearly every number of turns. Among neighbouring
//! rows there is less than one turn, so a fit to those is widened step by step to all.

use super::fitter::Fitter;
use crate::error::Result;
use crate::geometry::Points;
use crate::models::regression::{Curve, Observations};
use crate::notes::Warning;
use crate::numerics::matrix::Vector;
use crate::numerics::random::Stream;
use crate::numerics::vector::{argsort, difference, squared_distance};
use crate::stats::Descent;

const MOST_ROWS: usize = 1000;
const NEIGHBOURHOODS: usize = 12;
const WIDENING: f64 = 1.4;
const STEPS_PER_WIDTH: usize = 4;

/// The best curve grown from several neighbourhoods, if it is clearly better than `plain`.
pub async fn better_start(all: &Observations, plain: &Curve) -> Result<Option<Curve>> {
    let rows = Stream::new(0).subset(all.x.len(), MOST_ROWS);
    let data = Observations { x: all.x.select(&rows), y: all.y.subset(&rows) };
    let error = async |curve: &Curve| {
        Ok(data.misfits(curve, data.y.all_rows(), None).await?.iter().sum::<f64>())
    };
    let (mut least, mut best) = (error(plain).await?, None);
    let radius = data.y.manifold().injectivity_radius();
    if least < rows.len() as f64 * (radius / 1000.0).powi(2) {
        return Ok(None);
    }
    // Among so many slopes, chance alone would find one that is a little better. Rows with the same
    // covariates do not tell slopes apart.
    let is_first = |row: &usize| data.x.rows().take(*row).all(|other| other != data.x.row(*row));
    let distinct = (0..rows.len()).filter(is_first).count() as f64;
    least *= (-(12.0 * data.x.width() as f64) / distinct).exp().min(0.95);
    for center in 0..NEIGHBOURHOODS.min(rows.len()) {
        let first = (data.x.width() + 3) << (center % 3);
        let Ok(curve) = grow(&data, center, first).await else { continue };
        let found = error(&curve).await?;
        if found < least {
            (least, best) = (found * (1.0 - 1e-6), Some(curve));
        }
    }
    Ok(best)
}

/// Starts on the `count` rows nearest to the row `center`. The curve has its anchor at zero.
async fn grow(data: &Observations, center: usize, mut count: usize) -> Result<Curve> {
    let (origin, width) = (data.x.row(center), data.x.width());
    let order = argsort(&data.x.rows().map(|x| squared_distance(x, origin)).collect::<Vec<_>>());
    let (ridge, mut curve) = (1e-6, None);
    loop {
        let rows = &order[..count.min(order.len())];
        let x = rows.iter().flat_map(|&row| difference(data.x.row(row), origin)).collect();
        let near = Observations { x: Points::from_computed(x, width), y: data.y.subset(rows) };
        let mut fitter = match curve {
            Some(curve) => Fitter::new(&near, curve, ridge).await?,
            None => {
                Fitter::from_logs(
                    &near,
                    &Descent::new(&near.y, near.y.all_rows()).rough_mean(),
                    ridge,
                )
                .await?
            }
        };
        for _ in 0..STEPS_PER_WIDTH {
            if fitter.step_length() < 1e-3 || !fitter.improve().await? {
                break;
            }
        }
        if count >= order.len() {
            let anchored = Curve { anchor: Vector::from_column_slice(origin), ..fitter.curve };
            return anchored.walked_to(data.y.manifold(), &Vector::zeros(width));
        }
        (curve, count) = (Some(fitter.curve), (count as f64 * WIDENING).ceil() as usize);
    }
}

/// Says so if the curve winds round, and the rows do not pin down how often.
pub fn warning(data: &Observations, curve: &Curve, squared_error: f64) -> Option<Warning> {
    let (radius, rows) = (data.y.manifold().injectivity_radius(), data.x.len() as f64);
    let turns = data
        .x
        .rows()
        .map(|x| data.y.manifold().share_of_radius(curve.velocity(x).as_slice()))
        .fold(0.0, f64::max);
    let is_loose = squared_error > rows * (radius / 2.5).powi(2) || rows < 5.0 * turns;
    (turns > 1.0 && is_loose).then_some(Warning::GeodesicWinds)
}
