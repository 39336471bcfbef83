//! The least-squares curve.

use crate::error::Result;
use crate::geometry::Points;
use crate::models::regression::{Curve, Observations};
use crate::numerics::lbfgs::{History, Update};
use crate::numerics::matrix::{Eigen, Matrix, Vector};

const MEMORY: usize = 10;

/// Σ (1, x)(1, x)ᵀ, which is the Hessian of the squared error on flat space.
pub fn design(x: &Points) -> Matrix {
    let inputs = Matrix::from_column_slice(x.width(), x.len(), x.values()).insert_row(0, 1.0);
    &inputs * inputs.transpose()
}

/// Half the penalised squared error, and its gradient.
async fn evaluate(data: &Observations, curve: &Curve, ridge: f64) -> Result<(f64, Matrix)> {
    let mut gradient = (&curve.slopes * ridge).insert_column(0, 0.0);
    let squared: f64 =
        data.misfits(curve, data.y.all_rows(), Some(&mut gradient)).await?.iter().sum();
    Ok(((squared + ridge * curve.slopes.norm_squared()) / 2.0, gradient))
}

/// L-BFGS on the squared error, with its history transported as the base point moves.
pub struct Fitter<'a> {
    data: &'a Observations,
    ridge: f64,
    inverse: Matrix,
    pub curve: Curve,
    loss: f64,
    gradient: Matrix,
    history: History<Matrix, MEMORY>,
}

impl<'a> Fitter<'a> {
    /// Starts from a curve whose anchor is zero. `ridge` shrinks the slopes.
    pub async fn new(data: &'a Observations, curve: Curve, ridge: f64) -> Result<Self> {
        let design =
            design(&data.x).map_with_location(|i, j, sum| sum + ridge * f64::from(i == j && i > 0));
        let inverse = Eigen::new(&design)?.map(|value| value.max(1e-14 * design.trace()).recip());
        let (loss, gradient) = evaluate(data, &curve, ridge).await?;
        Ok(Self { data, ridge, inverse, curve, loss, gradient, history: History::new() })
    }

    /// Starts at the linear regression of the Logs at `near`.
    pub async fn from_logs(data: &'a Observations, near: &[f64], ridge: f64) -> Result<Self> {
        let (chart, covariates) = (data.y.manifold().chart(near)?, data.x.width());
        let level = Curve {
            slopes: Matrix::zeros(chart.dim(), covariates),
            chart,
            anchor: Vector::zeros(covariates),
        };
        let mut fitter = Self { loss: f64::INFINITY, ..Self::new(data, level, ridge).await? };
        // With no slopes the gradient is minus the Logs, so the first step is that regression.
        fitter.improve().await?;
        fitter.history = History::new();
        Ok(fitter)
    }

    pub fn squared_error(&self) -> f64 {
        2.0 * self.loss - self.ridge * self.curve.slopes.norm_squared()
    }

    /// How far a Gauss-Newton step would move a typical prediction.
    pub fn step_length(&self) -> f64 {
        ((&self.gradient * &self.inverse).dot(&self.gradient).abs() / self.data.y.len() as f64)
            .sqrt()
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

    /// Returns whether it found a better curve.
    pub async fn improve(&mut self) -> Result<bool> {
        let mut direction = self.gradient.clone();
        self.history.apply_inverse_hessian(&mut direction, |matrix| *matrix *= &self.inverse);

        for halvings in 0..30 {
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
                (self.curve, self.loss, self.gradient) = (curve, loss, gradient);
                return Ok(true);
            }
        }
        Ok(false)
    }
}
