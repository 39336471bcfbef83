//! The search for the bandwidths with the least held-out error.

use std::f64::consts::SQRT_2;

use super::Smoother;
use super::validation::{Score, Validation};
use super::window::Window;
use crate::error::Result;
use crate::fit::{Reporter, block_on};
use crate::numerics::vector::scaled;

/// The widest bandwidth, as a multiple of its covariate's spread. The kernel is then nearly flat.
const WIDEST: f64 = 8.0;
const MAX_HALVINGS: usize = 45;
const MAX_TRIALS: usize = 100;
/// A change must lower the error by this share.
const MIN_GAIN: f64 = 1e-4;
/// Bandwidths whose relative difference is below this count as the same.
const DUPLICATE_TOLERANCE: f64 = 1e-9;

pub struct Search<'a> {
    validation: &'a Validation<'a>,
    reporter: &'a Reporter<Smoother, ()>,
    /// The best so far.
    pub window: Window,
    pub score: Score,
    tried: Vec<Vec<f64>>,
}

impl<'a> Search<'a> {
    pub async fn start(
        validation: &'a Validation<'a>,
        reporter: &'a Reporter<Smoother, ()>,
        window: Window,
    ) -> Result<Self> {
        let score = validation.score(&window).await?;
        Ok(Self { validation, reporter, tried: vec![window.bandwidths.clone()], window, score })
    }

    /// The bandwidths to start from.
    pub fn widest(validation: &Validation) -> Vec<f64> {
        scaled(&validation.spreads, WIDEST)
    }

    /// The error can have several minima, as with a daily and a yearly cycle. So all bandwidths are
    /// halved together down to the rows' spacing, before each is refined alone.
    pub async fn run(&mut self) -> Result<()> {
        let mut bandwidths = self.window.bandwidths.clone();
        for _ in 0..MAX_HALVINGS {
            bandwidths = scaled(&bandwidths, 0.5);
            if self.attempt(bandwidths.clone()).await?.is_none_or(|score| score.is_finest) {
                break;
            }
        }
        self.try_flat_covariates().await?;
        for step in [2.0, SQRT_2] {
            while self.refine(step).await? {}
        }
        Ok(())
    }

    /// Tries each covariate as the only narrow one, and as the only wide one. The trend may bend
    /// along just one covariate, or be straight along just one, and where rows are sparse small
    /// steps do not lead to such bandwidths.
    async fn try_flat_covariates(&mut self) -> Result<()> {
        let narrow = self.window.bandwidths.clone();
        let wide = Self::widest(self.validation);
        for covariate in 0..narrow.len() {
            for (others, exception) in [(&wide, narrow[covariate]), (&narrow, wide[covariate])] {
                let mut bandwidths = others.clone();
                bandwidths[covariate] = exception;
                self.attempt(bandwidths).await?;
            }
        }
        Ok(())
    }

    /// Tries each bandwidth a step wider and a step narrower. Says whether that helped.
    async fn refine(&mut self, step: f64) -> Result<bool> {
        let before = self.score.mse;
        for (covariate, widest) in Self::widest(self.validation).into_iter().enumerate() {
            for factor in [step, step.recip()] {
                let mut bandwidths = self.window.bandwidths.clone();
                bandwidths[covariate] = (factor * bandwidths[covariate]).min(widest);
                self.attempt(bandwidths).await?;
            }
        }
        Ok(self.score.mse < before)
    }

    /// Keeps the bandwidths if they are better. Gives no score if they were tried before, or if no
    /// trials are left.
    async fn attempt(&mut self, bandwidths: Vec<f64>) -> Result<Option<Score>> {
        let is_same = |tried: &Vec<f64>| {
            tried.iter().zip(&bandwidths).all(|(a, b)| (a / b - 1.0).abs() < DUPLICATE_TOLERANCE)
        };
        if self.tried.iter().any(is_same) || self.tried.len() == MAX_TRIALS {
            return Ok(None);
        }
        self.tried.push(bandwidths.clone());
        let window = Window { bandwidths, ..self.window.clone() };
        let score = self.validation.score(&window).await?;
        if score.mse < self.score.mse * (1.0 - MIN_GAIN) {
            self.window = window;
            self.score = score;
        }
        let snapshot = || block_on(Smoother::new(self.validation, &self.window, self.score));
        self.reporter.report((self.tried.len(), MAX_TRIALS), (), snapshot).await;
        Ok(Some(score))
    }
}
