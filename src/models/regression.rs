//! What the regressions share: a curve in normal coordinates, and its squared error.

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::error::{Result, ensure};
use crate::fit::pause;
use crate::geometry::{Dataset, Points, Rows, SharedChart, SharedManifold, Tile, transport_matrix};
use crate::numerics::lanes::{LANES, Lanes, flatten, splat, total};
use crate::numerics::matrix::{
    Matrix, Vector, forgiving_cholesky, invert_lower, plus_identity, symmetrized,
};
use crate::numerics::vector::scaled;
use crate::{check, limits};

/// A base point with one tangent vector per covariate, in the covariates' own units.
#[derive(Clone, Debug, Serialize, Deserialize, JsonSchema)]
pub struct Regression {
    /// B.
    pub base: Vec<f64>,
    /// Each V_j.
    pub slopes: Vec<Vec<f64>>,
}

impl Regression {
    /// Exp(B, Σ_j (x_j − center_j) V_j) for each row of `x`.
    pub fn predict(&self, manifold: &SharedManifold, center: &[f64], x: &Points) -> Result<Points> {
        let curve = Curve::checked(manifold, self, center)?;
        check_covariates(x, center.len(), manifold.point_len())?;
        let at = |(row, x)| curve.at(x).map_err(|error| error.at(format!("row {row}")));
        Ok(Points::from_computed(
            x.rows().enumerate().map(at).collect::<Result<Vec<_>>>()?.concat(),
            manifold.point_len(),
        ))
    }
}

/// Takes covariates to unit spread, so that nothing depends on their units.
#[derive(Clone, Debug)]
pub struct Standardizer {
    pub center: Vec<f64>,
    pub spreads: Vec<f64>,
}

impl Standardizer {
    pub fn new(x: &Points, y: &Dataset, centered: bool) -> Result<Self> {
        check_pairs(x, y)?;
        check::at_most("the number of covariates", x.width(), limits::COVARIATES)?;
        check::at_most("the dimension", y.manifold().dim(), limits::COVARIANCE_DIMENSION)?;
        let (means, spreads) = x.column_moments();
        let spreads =
            spreads.iter().map(|&spread| if spread > 1e-100 { spread } else { 1.0 }).collect();
        Ok(Self { center: scaled(&means, f64::from(centered)), spreads })
    }

    pub fn apply(&self, x: &Points) -> Points {
        let axes = self.center.iter().zip(&self.spreads).cycle();
        Points::from_computed(
            x.values()
                .iter()
                .zip(axes)
                .map(|(x, (center, spread))| (x - center) / spread)
                .collect(),
            x.width(),
        )
    }

    pub fn restore(&self, curve: &Curve) -> Regression {
        let slopes = curve
            .slopes
            .column_iter()
            .zip(&self.spreads)
            .map(|(slope, spread)| curve.chart.tangent((slope / *spread).as_slice()));
        Regression { base: curve.chart.origin().to_vec(), slopes: slopes.collect() }
    }
}

pub fn check_pairs(x: &Points, y: &Dataset) -> Result<()> {
    let (rows, found) = (x.len(), y.len());
    ensure!(rows == found, InvalidInput, "x has {rows} rows, but y has {found}");
    Ok(())
}

pub fn check_covariates(x: &Points, expected: usize, point_len: usize) -> Result<()> {
    let found = x.width();
    ensure!(
        found == expected,
        InvalidInput,
        "x has {found} columns, but the model has {expected} covariates"
    );
    check::table("predictions", x.len(), point_len)
}

/// The response at an anchor among the covariates, and the slopes as columns of coordinates there.
///
/// A change of a curve, like a gradient, is a matrix whose first column moves the base point.
#[derive(Clone, Debug)]
pub struct Curve {
    pub chart: SharedChart,
    pub slopes: Matrix,
    pub anchor: Vector,
}

impl Curve {
    pub fn checked(
        manifold: &SharedManifold,
        regression: &Regression,
        anchor: &[f64],
    ) -> Result<Self> {
        let (found, covariates) = (regression.slopes.len(), anchor.len());
        ensure!(
            found == covariates,
            InvalidInput,
            "there are {found} slopes for {covariates} covariates"
        );
        let chart = manifold.chart(&manifold.point("base", &regression.base)?)?;
        let coordinates = |slope: &Vec<f64>| {
            Ok(chart.coordinates(&manifold.tangent("a slope", chart.origin(), slope)?))
        };
        let columns =
            regression.slopes.iter().map(coordinates).collect::<Result<Vec<_>>>()?.concat();
        Ok(Self {
            slopes: Matrix::from_vec(chart.dim(), covariates, columns),
            chart,
            anchor: Vector::from_column_slice(anchor),
        })
    }

    pub fn velocity(&self, x: &[f64]) -> Vector {
        &self.slopes * (Vector::from_column_slice(x) - &self.anchor)
    }

    pub fn at(&self, x: &[f64]) -> Result<Vec<f64>> {
        self.chart.exp(self.velocity(x).as_slice())
    }

    /// The curve after a change, and the rotation that transports coordinates to it.
    pub fn moved(&self, manifold: &SharedManifold, change: &Matrix) -> Result<(Self, Matrix)> {
        let chart = manifold.chart(&self.chart.exp(&change.as_slice()[..change.nrows()])?)?;
        let rotation = transport_matrix(&**manifold, &*self.chart, &*chart)?;
        let slopes = &rotation * (&self.slopes + change.columns(1, self.slopes.ncols()));
        Ok((Self { chart, slopes, anchor: self.anchor.clone() }, rotation))
    }

    /// Moves the anchor, and the base point along the curve with it. With one covariate, or on
    /// flat space, the curve stays the same.
    pub fn slid_to(&self, manifold: &SharedManifold, anchor: &Vector) -> Result<Self> {
        if *anchor == self.anchor {
            return Ok(self.clone());
        }
        let mut change = Matrix::zeros(self.slopes.nrows(), self.slopes.ncols() + 1);
        change.set_column(0, &self.velocity(anchor.as_slice()));
        let is_short = manifold.share_of_radius(change.column(0).as_slice()) < 1.0;
        ensure!(is_short, CutLocus, "the slide passes the injectivity radius");
        Ok(Self { anchor: anchor.clone(), ..self.moved(manifold, &change)?.0 })
    }

    /// `slid_to`, in as many legs as a geodesic that winds round needs.
    pub fn walked_to(&self, manifold: &SharedManifold, anchor: &Vector) -> Result<Self> {
        let length = manifold.share_of_radius(self.velocity(anchor.as_slice()).as_slice());
        let legs = (2.0 * length).ceil().clamp(1.0, 1e4) as u32;
        (1..=legs).try_fold(self.clone(), |curve, leg| {
            curve.slid_to(
                manifold,
                &anchor.lerp(&self.anchor, f64::from(legs - leg) / f64::from(legs)),
            )
        })
    }

    /// The transposed Jacobians of the response at `x`, by base point and by velocity, in some
    /// orthonormal basis there. They are read off the misfit's gradient near a perfect fit.
    pub fn jacobians(&self, x: &[f64]) -> Result<[Matrix; 2]> {
        const NUDGE: f64 = 1e-4;
        let (velocity, dim) = (self.velocity(x), self.slopes.nrows());
        let response: Vec<Lanes> =
            self.chart.exp(velocity.as_slice())?.into_iter().map(splat).collect();
        let packs = dim.div_ceil(LANES);
        let mut velocities =
            velocity.iter().map(|&entry| splat(entry)).collect::<Vec<_>>().repeat(packs);
        (0..dim).for_each(|axis| {
            velocities[axis / LANES * dim + axis].as_mut_array()[axis % LANES] += NUDGE
        });
        let (mut squared, mut gradients) =
            (vec![Lanes::ZERO; packs], vec![Lanes::ZERO; 2 * packs * dim]);
        self.chart.misfit_packs(
            &velocities,
            &response.repeat(packs),
            dim,
            &mut squared,
            Some(&mut gradients),
        )?;
        let [between, own] = [0, dim].map(|first| {
            Matrix::from_fn(dim, dim, |i, j| {
                gradients[j / LANES * 2 * dim + first + i].as_array()[j % LANES] / NUDGE
            })
        });
        let by_velocity = forgiving_cholesky(&plus_identity(symmetrized(&own), 1e-3))?;
        Ok([between * invert_lower(&by_velocity).transpose(), by_velocity])
    }
}

/// Standardised covariates with their responses.
#[derive(Clone, Debug)]
pub struct Observations {
    pub x: Points,
    pub y: Dataset,
}

impl Observations {
    /// Each row's squared distance from the curve. Adds the gradient of half their sum if asked.
    /// One more column than a change has gets the gradient by a shift of every row's velocity.
    pub async fn misfits(
        &self,
        curve: &Curve,
        rows: Rows<'_>,
        mut gradient: Option<&mut Matrix>,
    ) -> Result<Vec<f64>> {
        let (dim, covariates) = curve.slopes.shape();
        let (mut inputs, mut targets) = (Tile::default(), Tile::default());
        let (mut velocities, mut slopes, mut all) =
            (Vec::new(), Vec::new(), Vec::with_capacity(rows.len()));
        for rows in Tile::cut(&self.y, rows) {
            inputs.load(&self.x, &rows);
            targets.load(&self.y, &rows);
            for (x, &anchor) in inputs.entries.iter_mut().zip(curve.anchor.iter().cycle()) {
                *x -= splat(anchor);
            }
            velocities.clear();
            for x in inputs.entries.chunks_exact(covariates) {
                velocities.extend((0..dim).map(|d| {
                    x.iter()
                        .enumerate()
                        .fold(Lanes::ZERO, |sum, (j, &x)| sum + x * splat(curve.slopes[(d, j)]))
                }));
            }
            let mut squared = [Lanes::ZERO; Tile::MOST_PACKS];
            slopes.resize(2 * velocities.len() * usize::from(gradient.is_some()), Lanes::ZERO);
            let wanted = gradient.is_some().then_some(&mut slopes[..]);
            curve.chart.misfit_packs(
                &velocities,
                &targets.entries,
                rows.len(),
                &mut squared,
                wanted,
            )?;
            // A prediction that overflows is simply very far off.
            all.extend(
                flatten(&squared)[..rows.len()]
                    .iter()
                    .map(|&value| if value < 1e200 { value } else { 1e200 }),
            );
            if let Some(gradient) = gradient.as_deref_mut() {
                let packs = || {
                    slopes
                        .chunks_exact(2 * dim)
                        .zip(inputs.entries.chunks_exact(covariates))
                        .zip(&targets.weights)
                };
                let columns = gradient.ncols();
                for (d, column) in
                    (0..dim).flat_map(|d| (0..columns).map(move |column| (d, column)))
                {
                    let term = |slopes: &[Lanes], x: &[Lanes]| match column {
                        0 => slopes[d],
                        _ if column > covariates => slopes[dim + d],
                        _ => slopes[dim + d] * x[column - 1],
                    };
                    gradient[(d, column)] +=
                        total(packs().fold(Lanes::ZERO, |sum, ((slopes, x), &real)| {
                            sum + term(slopes, x) * real
                        }));
                }
            }
            pause().await;
        }
        Ok(all)
    }
}
