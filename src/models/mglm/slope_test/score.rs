//! The statistic of one slope, and its distribution if there is no slope.
//!
//! Let `w` be the *adjusted* covariate: what is left of it after regression on the others. With
//! `rᵢ` for the residual vector of row `i`, and `g` for a subject,
//!
//! ```text
//! s_g = Σ_{i∈g} wᵢ rᵢ                          the subject's score
//! h_g = Σ_{i∈g} wᵢ² / Σᵢ wᵢ²                   its leverage
//! S   = Σ_g s_g
//! T   = |S|² / Σ_g |(s_g − h_g S) / (1 − h_g)|²
//! ```
//!
//! The denominator of the statistic `T` is the jackknife's variance, which keeps the test's level
//! when the noise differs from subject to subject.
//!
//! Every row of a subject with `m` rows is scaled by `1 / √m`, so that all subjects weigh the same.

use crate::error::{Result, ensure};
use crate::fit::pause;
use crate::geometry::{Groups, Points};
use crate::numerics::random::Stream;
use crate::numerics::vector::{add_scaled, dot, norm, scaled};

/// A standardised covariate is collinear with the others if adjusting leaves less spread than this.
const MIN_ADJUSTED_SPREAD: f64 = 1e-6;
/// Fewer subjects than this cannot show how noisy they are, and have few patterns of signs.
const MIN_EFFECTIVE_SUBJECTS: f64 = 5.5;

/// One covariate, given the others. Its vectors have an entry for each row, already scaled.
pub struct Covariate<'a> {
    subjects: &'a Groups,
    /// `1 / √m`
    row_scales: Vec<f64>,
    /// `w`
    adjusted: Vec<f64>,
    /// An orthonormal basis of the intercept and the other covariates.
    nuisance_basis: Vec<Vec<f64>>,
    /// Each subject's mean of the adjusted covariate, if the covariate is constant within subjects.
    subject_means: Option<Vec<f64>>,
    /// `1 / Σ h_g²`: the number of subjects of equal leverage that would tell as much of the slope.
    pub effective_subjects: f64,
}

impl<'a> Covariate<'a> {
    /// Column `index` of `x`, which is standardised.
    pub async fn new(x: &Points, index: usize, subjects: &'a Groups) -> Result<Self> {
        let mut row_scales = vec![0.0; x.len()];
        for rows in subjects.occupied() {
            rows.iter().for_each(|row| row_scales[row] = (rows.len() as f64).sqrt().recip());
        }
        let adjust = |column: usize, basis: &[Vec<f64>]| {
            let adjusted = project_out(scaled_column(x, column, &row_scales), basis);
            ensure!(
                norm(&adjusted) > MIN_ADJUSTED_SPREAD * norm(&row_scales),
                InvalidInput,
                "covariate {column}, counting from 0, is constant or follows from the others, so it has no slope of its own; leave it out"
            );
            Ok(adjusted)
        };

        // Gram-Schmidt, from the intercept on.
        let normalized = |vector: &[f64]| scaled(vector, norm(vector).recip());
        let mut nuisance_basis = vec![normalized(&row_scales)];
        for other in (0..x.width()).filter(|&other| other != index) {
            pause().await;
            nuisance_basis.push(normalized(&adjust(other, &nuisance_basis)?));
        }
        let adjusted = adjust(index, &nuisance_basis)?;

        let subject_mean = |rows: &Vec<u32>| {
            let value = |row: u32| x.row(row as usize)[index];
            let is_constant = rows.iter().all(|&row| value(row) == value(rows[0]));
            let terms = rows.iter().map(|&row| row_scales[row as usize] * adjusted[row as usize]);
            is_constant.then(|| terms.sum())
        };
        let subject_means = subjects.0.iter().map(subject_mean).collect();
        let leverages = leverages(subjects, &adjusted);
        let effective_subjects = dot(&leverages, &leverages).recip();
        Ok(Self {
            subjects,
            row_scales,
            adjusted,
            nuisance_basis,
            subject_means,
            effective_subjects,
        })
    }

    pub fn has_few_effective_subjects(&self) -> bool {
        self.effective_subjects < MIN_EFFECTIVE_SUBJECTS
    }

    /// The adjusted covariate after a random permutation of the subjects' means, adjusted again.
    fn permuted(&self, subject_means: &[f64], stream: &mut Stream) -> Vec<f64> {
        let mut values = self.adjusted.clone();
        let mut permuted_means = subject_means.to_vec();
        stream.shuffle(&mut permuted_means);
        for ((rows, old), new) in self.subjects.occupied().zip(subject_means).zip(permuted_means) {
            rows.iter().for_each(|row| values[row] += self.row_scales[row] * (new - old));
        }
        project_out(values, &self.nuisance_basis)
    }

    /// The residuals with a random sign for each subject, adjusted again for the other covariates.
    fn sign_flipped(&self, residuals: &[Vec<f64>], stream: &mut Stream) -> Vec<Vec<f64>> {
        let mut signs = vec![1.0; self.adjusted.len()];
        for rows in self.subjects.occupied() {
            if stream.below(2) == 1 {
                rows.iter().for_each(|row| signs[row] = -1.0);
            }
        }
        let flip = |column: &Vec<f64>| {
            let signed = column.iter().zip(&signs).map(|(residual, sign)| residual * sign);
            project_out(signed.collect(), &self.nuisance_basis)
        };
        residuals.iter().map(flip).collect()
    }
}

/// Each subject's `h_g`.
fn leverages(subjects: &Groups, adjusted: &[f64]) -> Vec<f64> {
    let total = dot(adjusted, adjusted).max(f64::MIN_POSITIVE);
    let leverage = |rows: &Vec<u32>| {
        rows.iter().map(|&row| adjusted[row as usize].powi(2)).sum::<f64>() / total
    };
    subjects.0.iter().map(leverage).collect()
}

fn scaled_column(table: &Points, column: usize, scales: &[f64]) -> Vec<f64> {
    table.rows().zip(scales).map(|(row, scale)| row[column] * scale).collect()
}

/// The part of a vector that is orthogonal to an orthonormal basis.
fn project_out(mut vector: Vec<f64>, basis: &[Vec<f64>]) -> Vec<f64> {
    for axis in basis {
        let projection = dot(axis, &vector);
        add_scaled(&mut vector, -projection, axis);
    }
    vector
}

pub struct ScoreTest<'a> {
    covariate: Covariate<'a>,
    /// One column for each coordinate. They are whitened, so their size is of the order of one.
    residuals: Vec<Vec<f64>>,
}

/// The scores along one coordinate.
struct Scores {
    /// `S`
    total: f64,
    /// Each subject's `s_g − h_g S`, which is its score once the fitted slope is taken out.
    centered: Vec<f64>,
}

impl<'a> ScoreTest<'a> {
    pub fn new(covariate: Covariate<'a>, residuals: &Points) -> Self {
        let column = |axis: usize| {
            let scaled = scaled_column(residuals, axis, &covariate.row_scales);
            project_out(scaled, &covariate.nuisance_basis)
        };
        Self { residuals: (0..residuals.width()).map(column).collect(), covariate }
    }

    pub fn observed(&self) -> f64 {
        self.statistic(&self.covariate.adjusted, &self.residuals)
    }

    /// One draw of the statistic under the null hypothesis.
    ///
    /// Sign flips are preferred, since they leave each subject its own noise. But a few subjects
    /// have too few patterns of signs. Their values of the covariate are then permuted instead,
    /// provided that each has only one.
    pub fn draw(&self, stream: &mut Stream) -> f64 {
        let Self { covariate, residuals } = self;
        match &covariate.subject_means {
            Some(means) if covariate.has_few_effective_subjects() => {
                self.statistic(&covariate.permuted(means, stream), residuals)
            }
            _ => self.statistic(&covariate.adjusted, &covariate.sign_flipped(residuals, stream)),
        }
    }

    /// Roughly the multiplications in one draw.
    pub fn cost(&self) -> usize {
        let Covariate { adjusted, nuisance_basis, .. } = &self.covariate;
        adjusted.len() * (self.residuals.len() * (5 + 2 * nuisance_basis.len()) + 8)
    }

    fn scores(&self, adjusted: &[f64], residuals: &[f64], leverages: &[f64]) -> Scores {
        let score = |rows: &Vec<u32>| -> f64 {
            rows.iter().map(|&row| adjusted[row as usize] * residuals[row as usize]).sum()
        };
        let mut scores: Vec<f64> = self.covariate.subjects.0.iter().map(score).collect();
        let total = scores.iter().sum::<f64>();
        add_scaled(&mut scores, -total, leverages);
        Scores { total, centered: scores }
    }

    /// `T`
    fn statistic(&self, adjusted: &[f64], residuals: &[Vec<f64>]) -> f64 {
        let leverages = leverages(self.covariate.subjects, adjusted);
        let inflations: Vec<f64> =
            leverages.iter().map(|leverage| (1.0 - leverage).max(1e-6).recip()).collect();
        let mut squared_total = 0.0;
        let mut variance = 0.0;
        for column in residuals {
            let Scores { total, centered } = self.scores(adjusted, column, &leverages);
            squared_total += total * total;
            variance += (centered.iter().zip(&inflations))
                .map(|(score, inflation)| (score * inflation).powi(2))
                .sum::<f64>();
        }
        // The first floor is for a perfect fit, which has no variance. The second is for a draw
        // that leaves nothing but rounding error.
        squared_total / variance.max(1e-12 * squared_total).max(1e-16)
    }

    /// A row `s_g − h_g S` for each subject. The test takes these to be independent.
    pub fn centered_scores(&self) -> Points {
        let adjusted = &self.covariate.adjusted;
        let leverages = leverages(self.covariate.subjects, adjusted);
        let columns: Vec<Vec<f64>> = (self.residuals.iter())
            .map(|residuals| self.scores(adjusted, residuals, &leverages).centered)
            .collect();
        let row = |subject: usize| columns.iter().map(move |column| column[subject]);
        Points::from_computed((0..leverages.len()).flat_map(row).collect(), columns.len())
    }
}
