//! What MGLM and DP-MGLM share: a regression curve in normal coordinates, and its squared error.

use super::mglm::Regression;
use crate::error::{Result, ensure};
use crate::fit::pause;
use crate::geometry::{Dataset, Points, Rows, SharedChart, SharedManifold, Tile, transport_matrix};
use crate::numerics::lanes::{Lanes, flatten, splat, total};
use crate::numerics::matrix::{Eigen, Matrix, Vector};
use crate::numerics::vector::scaled;
use crate::{check, limits};

const MEMORY: usize = 10;

/// Takes covariates to unit spread, so that nothing depends on their units.
#[derive(Clone, Debug)]
pub struct Standardizer {
    pub center: Vec<f64>,
    pub spreads: Vec<f64>,
}

impl Standardizer {
    pub fn new(x: &Points, y: &Dataset, centered: bool) -> Result<Self> {
        let (rows, found) = (x.len(), y.len());
        ensure!(rows == found, InvalidInput, "x has {rows} rows, but y has {found}");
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

pub fn check_covariates(x: &Points, expected: usize, point_len: usize) -> Result<()> {
    let found = x.width();
    ensure!(
        found == expected,
        InvalidInput,
        "x has {found} columns, but the model has {expected} covariates"
    );
    check::table("predictions", x.len(), point_len)
}

/// A base point, and the slopes as columns of coordinates there.
///
/// A change of a curve, like a gradient, is a matrix whose first column moves the base point.
#[derive(Clone, Debug)]
pub struct Curve {
    pub chart: SharedChart,
    pub slopes: Matrix,
}

impl Curve {
    pub fn checked(
        manifold: &SharedManifold,
        regression: &Regression,
        covariates: usize,
    ) -> Result<Self> {
        let found = regression.slopes.len();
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
        Ok(Self { slopes: Matrix::from_vec(chart.dim(), covariates, columns), chart })
    }

    pub fn velocity(&self, x: &[f64]) -> Vector {
        &self.slopes * Vector::from_column_slice(x)
    }

    pub fn at(&self, x: &[f64]) -> Result<Vec<f64>> {
        self.chart.exp(self.velocity(x).as_slice())
    }

    /// The curve after a change, and the rotation that transports coordinates to it.
    pub fn moved(&self, manifold: &SharedManifold, change: &Matrix) -> Result<(Self, Matrix)> {
        let chart = manifold.chart(&self.chart.exp(&change.as_slice()[..change.nrows()])?)?;
        let rotation = transport_matrix(&**manifold, &*self.chart, &*chart)?;
        let slopes = &rotation * (&self.slopes + change.columns(1, self.slopes.ncols()));
        Ok((Self { chart, slopes }, rotation))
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
            velocities.clear();
            for x in inputs.entries.chunks_exact(covariates) {
                velocities.extend((0..dim).map(|d| {
                    x.iter()
                        .enumerate()
                        .fold(Lanes::ZERO, |sum, (j, &x)| sum + x * splat(curve.slopes[(d, j)]))
                }));
            }
            let mut squared = [Lanes::ZERO; Tile::MOST_PACKS];
            slopes.resize(2 * velocities.len(), Lanes::ZERO);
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
                for (d, column) in
                    (0..dim).flat_map(|d| (0..=covariates).map(move |column| (d, column)))
                {
                    let term = |slopes: &[Lanes], x: &[Lanes]| {
                        if column == 0 { slopes[d] } else { slopes[dim + d] * x[column - 1] }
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

    /// Σ (1, x)(1, x)ᵀ, which is the Hessian of the squared error on flat space.
    pub fn design(&self) -> Matrix {
        let size = self.x.width() + 1;
        let mut design = Matrix::zeros(size, size);
        for x in self.x.rows() {
            let entry = |i: usize| if i == 0 { 1.0 } else { x[i - 1] };
            design
                .iter_mut()
                .enumerate()
                .for_each(|(index, sum)| *sum += entry(index / size) * entry(index % size));
        }
        design
    }

    /// Starts at the linear regression of the Logs at `near`. `ridge` shrinks the slopes.
    pub async fn fitter(&self, near: &[f64], ridge: f64) -> Result<Fitter<'_>> {
        let (manifold, covariates) = (self.y.manifold(), self.x.width());
        let design =
            self.design().map_with_location(|i, j, sum| sum + ridge * f64::from(i == j && i > 0));
        let inverse = Eigen::new(&design)?.map(|value| value.max(1e-14 * design.trace()).recip());
        let flat = Curve {
            chart: manifold.chart(near)?,
            slopes: Matrix::zeros(manifold.dim(), covariates),
        };
        let mut gradient = Matrix::zeros(manifold.dim(), covariates + 1);
        self.misfits(&flat, self.y.all_rows(), Some(&mut gradient)).await?;
        let mut fitter = Fitter {
            data: self,
            ridge,
            inverse,
            curve: flat,
            loss: f64::INFINITY,
            gradient,
            history: Vec::new(),
        };
        // With no slopes the gradient is minus the Logs, so the first step is that regression.
        fitter.improve().await?;
        fitter.history.clear();
        Ok(fitter)
    }

    pub fn reach_warning(&self, curve: &Curve) -> Option<String> {
        let radius = self.y.manifold().injectivity_radius();
        (radius.is_finite() && self.x.rows().any(|x| curve.velocity(x).norm() > radius)).then(
            || {
                "A fitted geodesic passes the injectivity radius, so its slopes are not unique."
                    .to_string()
            },
        )
    }
}

/// L-BFGS on the squared error, with its history transported as the base point moves.
pub struct Fitter<'a> {
    data: &'a Observations,
    ridge: f64,
    inverse: Matrix,
    pub curve: Curve,
    loss: f64,
    gradient: Matrix,
    /// Steps, each with the change of gradient that it made.
    history: Vec<[Matrix; 2]>,
}

impl Fitter<'_> {
    pub fn squared_error(&self) -> f64 {
        2.0 * self.loss - self.ridge * self.curve.slopes.norm_squared()
    }

    /// How far a Gauss-Newton step would move a typical prediction.
    pub fn step_length(&self) -> f64 {
        ((&self.gradient * &self.inverse).dot(&self.gradient).abs() / self.data.y.len() as f64)
            .sqrt()
    }

    /// Returns whether it found a better curve.
    pub async fn improve(&mut self) -> Result<bool> {
        let mut direction = self.gradient.clone();
        let mut factors = Vec::new();
        for [step, change] in self.history.iter().rev() {
            factors.push(step.dot(&direction) / step.dot(change));
            direction -= change * factors[factors.len() - 1];
        }
        direction *= &self.inverse;
        for ([step, change], factor) in self.history.iter().zip(factors.iter().rev()) {
            direction += step * (factor - change.dot(&direction) / step.dot(change));
        }

        let (dim, covariates) = self.curve.slopes.shape();
        for halvings in 0..30 {
            let step = &direction * -0.5_f64.powi(halvings);
            let Ok((curve, rotation)) = self.curve.moved(self.data.y.manifold(), &step) else {
                continue;
            };
            let mut gradient = Matrix::zeros(dim, covariates + 1);
            gradient.columns_mut(1, covariates).copy_from(&(&curve.slopes * self.ridge));
            let squared: f64 = self
                .data
                .misfits(&curve, self.data.y.all_rows(), Some(&mut gradient))
                .await?
                .iter()
                .sum();
            let loss = (squared + self.ridge * curve.slopes.norm_squared()) / 2.0;
            if loss < self.loss && gradient.norm().is_finite() {
                self.history.iter_mut().flatten().for_each(|matrix| *matrix = &rotation * &*matrix);
                let pair = [&rotation * step, &gradient - &rotation * &self.gradient];
                self.history.extend((pair[0].dot(&pair[1]) > 0.0).then_some(pair));
                self.history.drain(..self.history.len().saturating_sub(MEMORY));
                (self.curve, self.loss, self.gradient) = (curve, loss, gradient);
                return Ok(true);
            }
        }
        Ok(false)
    }
}
