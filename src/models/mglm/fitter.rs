//! Finds the least-squares curve, which minimises
//!
//! ```text
//! loss = ½ Σᵢ d(ŷ(xᵢ), yᵢ)² + ½ ridge Σⱼ |Vⱼ|²
//! ```
//!
//! Steps and gradients are matrices, whose first column moves the base point and whose others
//! change the slopes `Vⱼ`.

use crate::error::Result;
use crate::geometry::Points;
use crate::models::regression::{Curve, Observations};
use crate::numerics::lbfgs::{History, Update};
use crate::numerics::matrix::{Eigen, Matrix, Vector};

const MEMORY: usize = 10;
/// The line search tries so many steps, each half the one before.
const LINE_SEARCH_STEPS: i32 = 30;
/// Eigenvalues of the Hessian are raised to this share of its trace, so that it can be inverted.
const EIGENVALUE_FLOOR: f64 = 1e-14;

/// The Gram matrix `Σᵢ (1, xᵢ)(1, xᵢ)ᵀ`. On flat space it is the Hessian of half the squared error.
pub fn gram_matrix(x: &Points) -> Matrix {
    let inputs = Matrix::from_column_slice(x.width(), x.len(), x.values()).insert_row(0, 1.0);
    &inputs * inputs.transpose()
}

/// The loss and its gradient.
async fn evaluate(data: &Observations, curve: &Curve, ridge: f64) -> Result<(f64, Matrix)> {
    let mut gradient = (&curve.slopes * ridge).insert_column(0, 0.0);
    let misfits = data.misfits(curve, data.y.all_rows(), Some(&mut gradient)).await?;
    let squared_error: f64 = misfits.iter().sum();
    let loss = (squared_error + ridge * curve.slopes.norm_squared()) / 2.0;
    Ok((loss, gradient))
}

/// L-BFGS on the loss, with its history transported as the base point moves.
pub struct Fitter<'a> {
    data: &'a Observations,
    ridge: f64,
    /// The inverse Hessian of the loss on flat space, which is the first guess of L-BFGS.
    preconditioner: Matrix,
    pub curve: Curve,
    loss: f64,
    gradient: Matrix,
    history: History<Matrix, MEMORY>,
}

impl<'a> Fitter<'a> {
    /// Starts from a curve whose anchor is zero. `ridge` shrinks the slopes.
    pub async fn new(data: &'a Observations, curve: Curve, ridge: f64) -> Result<Self> {
        // The base point has no penalty.
        let hessian = gram_matrix(&data.x)
            .map_with_location(|i, j, sum| sum + ridge * f64::from(i == j && i > 0));
        let least_eigenvalue = EIGENVALUE_FLOOR * hessian.trace();
        let preconditioner = Eigen::new(&hessian)?.map(|value| value.max(least_eigenvalue).recip());
        let (loss, gradient) = evaluate(data, &curve, ridge).await?;
        Ok(Self { data, ridge, preconditioner, curve, loss, gradient, history: History::new() })
    }

    /// Starts from the linear regression of the responses' Logs at `origin`.
    pub async fn from_logs(data: &'a Observations, origin: &[f64], ridge: f64) -> Result<Self> {
        let chart = data.y.manifold().chart(origin)?;
        let covariates = data.x.width();
        let constant = Curve {
            slopes: Matrix::zeros(chart.dim(), covariates),
            chart,
            anchor: Vector::zeros(covariates),
        };
        // With no slopes the gradient is made of the negated Logs, so the first step is that
        // regression. An infinite loss lets the whole step be taken.
        let mut fitter = Self { loss: f64::INFINITY, ..Self::new(data, constant, ridge).await? };
        fitter.improve().await?;
        fitter.history = History::new();
        Ok(fitter)
    }

    /// `Σᵢ d(ŷ(xᵢ), yᵢ)²`, without the penalty.
    pub fn squared_error(&self) -> f64 {
        2.0 * self.loss - self.ridge * self.curve.slopes.norm_squared()
    }

    /// The root mean square distance by which a Gauss-Newton step would move the predictions:
    /// `√(tr(G H⁻¹ Gᵀ) / n)`, for the gradient `G`, the flat Hessian `H` and `n` rows.
    pub fn step_length(&self) -> f64 {
        let squared_movement = (&self.gradient * &self.preconditioner).dot(&self.gradient);
        (squared_movement.abs() / self.data.y.len() as f64).sqrt()
    }

    /// Improves the curve until a step would be this short, or gains nothing.
    pub async fn converge(&mut self, least_step: f64, most_steps: usize) -> Result<()> {
        for _ in 0..most_steps {
            if self.step_length() <= least_step || !self.improve().await? {
                break;
            }
        }
        Ok(())
    }

    /// Takes one step. Returns whether it found a better curve.
    pub async fn improve(&mut self) -> Result<bool> {
        let mut direction = self.gradient.clone();
        self.history
            .apply_inverse_hessian(&mut direction, |matrix| *matrix *= &self.preconditioner);

        for halvings in 0..LINE_SEARCH_STEPS {
            let step = &direction * -0.5_f64.powi(halvings);
            let Ok((curve, rotation)) = self.curve.moved(self.data.y.manifold(), &step) else {
                continue;
            };
            let (loss, gradient) = evaluate(self.data, &curve, self.ridge).await?;
            if loss < self.loss && gradient.norm().is_finite() {
                self.history.transport(|matrix| &rotation * matrix);
                let update = Update::new(&rotation * step, &gradient - &rotation * &self.gradient);
                if update.curvature > 0.0 {
                    self.history.push(update);
                }
                self.curve = curve;
                self.loss = loss;
                self.gradient = gradient;
                return Ok(true);
            }
        }
        Ok(false)
    }
}
