//! The statistic of one slope, and its rearrangements.
//!
//! With w for the covariate's own part and r for the residuals, subject g has the score
//! s_g = Σ_{i∈g} wᵢ rᵢ, and the statistic is |Σ s_g|² / Σ |s_g|². That denominator keeps the level when
//! the noise differs from row to row (DiCiccio and Romano, "Robust permutation tests for correlation
//! and regression coefficients").

use crate::error::{Result, ensure};
use crate::fit::pause;
use crate::geometry::{Groups, Points};
use crate::numerics::random::Stream;
use crate::numerics::vector::{add_scaled, dot, norm, scale};

/// A standardised covariate of which less than this is left follows from the others.
const LEAST_OWN_SPREAD: f64 = 1e-6;

/// One covariate, given the others.
pub struct Covariate {
    values: Vec<f64>,
    /// What the others do not explain of it.
    own_part: Vec<f64>,
    /// An orthonormal basis of the others and the constant.
    others: Vec<Vec<f64>>,
}

impl Covariate {
    /// `x` is standardised.
    pub async fn new(x: &Points, index: usize) -> Result<Self> {
        let root = (x.len() as f64).sqrt();
        let mut others = vec![vec![root.recip(); x.len()]];
        let own_part = |column: usize, others: &[Vec<f64>]| {
            let part = remove_parts(x.column(column), others);
            ensure!(
                norm(&part) > LEAST_OWN_SPREAD * root,
                InvalidInput,
                "covariate {column}, counting from 0, is constant or follows from the others, so it has no slope of its own; leave it out"
            );
            Ok(part)
        };
        for other in (0..x.width()).filter(|&other| other != index) {
            pause().await;
            let mut part = own_part(other, &others)?;
            let length = norm(&part);
            scale(&mut part, length.recip());
            others.push(part);
        }
        Ok(Self { values: x.column(index), own_part: own_part(index, &others)?, others })
    }
}

fn remove_parts(mut vector: Vec<f64>, basis: &[Vec<f64>]) -> Vec<f64> {
    for axis in basis {
        let along = dot(axis, &vector);
        add_scaled(&mut vector, -along, axis);
    }
    vector
}

pub struct ScoreTest<'a> {
    covariate: Covariate,
    residuals: Points,
    subjects: &'a Groups,
    /// If each subject has one value of the covariate: its mean of the covariate's own part.
    levels: Option<Vec<f64>>,
}

impl<'a> ScoreTest<'a> {
    pub fn new(covariate: Covariate, residuals: Points, subjects: &'a Groups) -> Self {
        let Covariate { values, own_part, .. } = &covariate;
        let level = |rows: &Vec<u32>| {
            let is_level = rows.iter().all(|&row| values[row as usize] == values[rows[0] as usize]);
            let sum: f64 = rows.iter().map(|&row| own_part[row as usize]).sum();
            is_level.then_some(sum / rows.len() as f64)
        };
        Self { levels: subjects.0.iter().map(level).collect(), covariate, residuals, subjects }
    }

    pub fn observed(&self) -> f64 {
        self.statistic(&self.covariate.own_part)
    }

    /// Subjects swap their values of the covariate. If it varies within them, as age does, they have
    /// nothing to swap, and each has its sign flipped at random.
    pub fn draw(&self, stream: &mut Stream) -> f64 {
        let mut weights = self.covariate.own_part.clone();
        if let Some(levels) = &self.levels {
            let mut shuffled = levels.clone();
            stream.shuffle(&mut shuffled);
            for ((rows, old), new) in self.subjects.0.iter().zip(levels).zip(shuffled) {
                rows.iter().for_each(|&row| weights[row as usize] += new - old);
            }
        } else {
            for rows in self.subjects.0.iter().filter(|_| stream.below(2) == 1) {
                rows.iter().for_each(|&row| weights[row as usize] *= -1.0);
            }
        }
        self.statistic(&remove_parts(weights, &self.covariate.others))
    }

    pub fn cost(&self) -> usize {
        self.residuals.len() * (3 * self.residuals.width() + 2 * self.covariate.others.len() + 8)
    }

    fn statistic(&self, weights: &[f64]) -> f64 {
        let dim = self.residuals.width();
        let (mut total, mut score, mut squares) = (vec![0.0; dim], vec![0.0; dim], 0.0);
        for rows in self.subjects.occupied() {
            score.fill(0.0);
            rows.iter()
                .for_each(|row| add_scaled(&mut score, weights[row], self.residuals.row(row)));
            add_scaled(&mut total, 1.0, &score);
            squares += dot(&score, &score);
        }
        // A rearrangement can leave nothing but rounding of the covariate.
        let has_evidence = squares > 1e-20;
        if has_evidence { dot(&total, &total) / squares } else { 0.0 }
    }

    /// Each subject's score once the covariate's own trend is taken out. The test takes these to be
    /// independent.
    pub fn scores_about_trend(&self) -> Points {
        let (weights, dim) = (&self.covariate.own_part, self.residuals.width());
        let (mut slope, spread) = (vec![0.0; dim], dot(weights, weights));
        for (weight, residual) in weights.iter().zip(self.residuals.rows()) {
            add_scaled(&mut slope, weight / spread, residual);
        }
        let mut scores = Points::from_computed(vec![0.0; self.subjects.0.len() * dim], dim);
        for (score, rows) in scores.rows_mut().zip(self.subjects.occupied()) {
            for row in rows.iter() {
                add_scaled(score, weights[row], self.residuals.row(row));
                add_scaled(score, -weights[row].powi(2), &slope);
            }
        }
        scores
    }
}
