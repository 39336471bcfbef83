//! The statistic of one slope, and its rearrangements.
//!
//! With w for the covariate's own part and r for the residuals, subject g has the score
//! s_g = Σ_{i∈g} wᵢ rᵢ and the leverage h_g = Σ_{i∈g} wᵢ² / Σ wᵢ². With S = Σ s_g, the statistic is
//! |S|² / Σ |(s_g − h_g S) / (1 − h_g)|². That denominator is the jackknife's variance, which keeps
//! the level when the noise differs from subject to subject.
//!
//! Every row is scaled by one over the root of its subject's rows, so that subjects weigh the same.

use crate::error::{Result, ensure};
use crate::fit::pause;
use crate::geometry::{Groups, Points};
use crate::numerics::random::Stream;
use crate::numerics::vector::{add_scaled, dot, norm, scaled};

/// A standardised covariate of which less than this is left follows from the others.
const LEAST_OWN_SPREAD: f64 = 1e-6;
/// Fewer than this cannot show how noisy they are, and have few patterns of signs.
const LEAST_EFFECTIVE_SUBJECTS: f64 = 5.5;

/// One covariate, given the others.
pub struct Covariate<'a> {
    subjects: &'a Groups,
    row_scales: Vec<f64>,
    /// What the others do not explain of it.
    own_part: Vec<f64>,
    /// An orthonormal basis of the others and the constant.
    others: Vec<Vec<f64>>,
    /// If each subject has one value of the covariate: its mean of the own part.
    levels: Option<Vec<f64>>,
    /// The number of subjects of equal leverage that would tell as much of its slope.
    pub effective_subjects: f64,
}

impl<'a> Covariate<'a> {
    /// `x` is standardised.
    pub async fn new(x: &Points, index: usize, subjects: &'a Groups) -> Result<Self> {
        let mut row_scales = vec![0.0; x.len()];
        for rows in subjects.occupied() {
            rows.iter().for_each(|row| row_scales[row] = (rows.len() as f64).sqrt().recip());
        }
        let own_part = |column: usize, others: &[Vec<f64>]| {
            let part = remove_parts(scaled_column(x, column, &row_scales), others);
            ensure!(
                norm(&part) > LEAST_OWN_SPREAD * norm(&row_scales),
                InvalidInput,
                "covariate {column}, counting from 0, is constant or follows from the others, so it has no slope of its own; leave it out"
            );
            Ok(part)
        };
        let unit = |vector: &[f64]| scaled(vector, norm(vector).recip());
        let mut others = vec![unit(&row_scales)];
        for other in (0..x.width()).filter(|&other| other != index) {
            pause().await;
            others.push(unit(&own_part(other, &others)?));
        }
        let own_part = own_part(index, &others)?;
        let level = |rows: &Vec<u32>| {
            let value = |row: u32| x.row(row as usize)[index];
            let terms = rows.iter().map(|&row| row_scales[row as usize] * own_part[row as usize]);
            rows.iter().all(|&row| value(row) == value(rows[0])).then(|| terms.sum())
        };
        let levels = subjects.0.iter().map(level).collect();
        let leverages = leverages(subjects, &own_part);
        let effective_subjects = dot(&leverages, &leverages).recip();
        Ok(Self { subjects, row_scales, own_part, others, levels, effective_subjects })
    }

    pub fn rests_on_few(&self) -> bool {
        self.effective_subjects < LEAST_EFFECTIVE_SUBJECTS
    }

    /// The own part, after the subjects have swapped their `levels` at random.
    fn shuffled(&self, levels: &[f64], stream: &mut Stream) -> Vec<f64> {
        let mut weights = self.own_part.clone();
        let mut shuffled = levels.to_vec();
        stream.shuffle(&mut shuffled);
        for ((rows, old), new) in self.subjects.occupied().zip(levels).zip(shuffled) {
            rows.iter().for_each(|row| weights[row] += self.row_scales[row] * (new - old));
        }
        remove_parts(weights, &self.others)
    }

    /// Residuals in which each subject's have kept or changed their sign at random.
    fn flipped(&self, residuals: &[Vec<f64>], stream: &mut Stream) -> Vec<Vec<f64>> {
        let mut signs = vec![1.0; self.own_part.len()];
        for rows in self.subjects.occupied().filter(|_| stream.below(2) == 1) {
            rows.iter().for_each(|row| signs[row] = -1.0);
        }
        let flip = |column: &Vec<f64>| {
            let signed = column.iter().zip(&signs).map(|(residual, sign)| residual * sign);
            remove_parts(signed.collect(), &self.others)
        };
        residuals.iter().map(flip).collect()
    }
}

fn leverages(subjects: &Groups, weights: &[f64]) -> Vec<f64> {
    let total = dot(weights, weights).max(f64::MIN_POSITIVE);
    let leverage = |rows: &Vec<u32>| {
        rows.iter().map(|&row| weights[row as usize].powi(2)).sum::<f64>() / total
    };
    subjects.0.iter().map(leverage).collect()
}

fn scaled_column(table: &Points, column: usize, scales: &[f64]) -> Vec<f64> {
    table.rows().zip(scales).map(|(row, scale)| row[column] * scale).collect()
}

fn remove_parts(mut vector: Vec<f64>, basis: &[Vec<f64>]) -> Vec<f64> {
    for axis in basis {
        let along = dot(axis, &vector);
        add_scaled(&mut vector, -along, axis);
    }
    vector
}

pub struct ScoreTest<'a> {
    covariate: Covariate<'a>,
    /// One column for each coordinate. They are whitened, so their size is of the order of one.
    residuals: Vec<Vec<f64>>,
}

impl<'a> ScoreTest<'a> {
    pub fn new(covariate: Covariate<'a>, residuals: &Points) -> Self {
        let column = |axis: usize| {
            remove_parts(scaled_column(residuals, axis, &covariate.row_scales), &covariate.others)
        };
        Self { residuals: (0..residuals.width()).map(column).collect(), covariate }
    }

    pub fn observed(&self) -> f64 {
        self.statistic(&self.covariate.own_part, &self.residuals)
    }

    /// Flips leave each subject its own noise, so they are the rule. A few subjects have too few
    /// patterns of signs, and swap their values instead, if each has one value.
    pub fn draw(&self, stream: &mut Stream) -> f64 {
        let Self { covariate, residuals } = self;
        match &covariate.levels {
            Some(levels) if covariate.rests_on_few() => {
                self.statistic(&covariate.shuffled(levels, stream), residuals)
            }
            _ => self.statistic(&covariate.own_part, &covariate.flipped(residuals, stream)),
        }
    }

    pub fn cost(&self) -> usize {
        let Covariate { own_part, others, .. } = &self.covariate;
        own_part.len() * (self.residuals.len() * (5 + 2 * others.len()) + 8)
    }

    /// Each subject's score along one coordinate once the trend is taken out, and their former sum.
    fn scores(&self, weights: &[f64], residuals: &[f64], leverages: &[f64]) -> (Vec<f64>, f64) {
        let score = |rows: &Vec<u32>| -> f64 {
            rows.iter().map(|&row| weights[row as usize] * residuals[row as usize]).sum()
        };
        let mut scores: Vec<f64> = self.covariate.subjects.0.iter().map(score).collect();
        let total = scores.iter().sum::<f64>();
        add_scaled(&mut scores, -total, leverages);
        (scores, total)
    }

    fn statistic(&self, weights: &[f64], residuals: &[Vec<f64>]) -> f64 {
        let leverages = leverages(self.covariate.subjects, weights);
        let inflations = Vec::from_iter(leverages.iter().map(|own| (1.0 - own).max(1e-6).recip()));
        let (mut squared_total, mut variance) = (0.0, 0.0);
        for column in residuals {
            let (scores, total) = self.scores(weights, column, &leverages);
            squared_total += total * total;
            variance +=
                scores.iter().zip(&inflations).map(|(score, by)| (score * by).powi(2)).sum::<f64>();
        }
        // A perfect fit has no variance, and a rearrangement can leave nothing but rounding.
        squared_total / variance.max(1e-12 * squared_total).max(1e-16)
    }

    /// A row for each subject. The test takes these to be independent.
    pub fn scores_about_trend(&self) -> Points {
        let weights = &self.covariate.own_part;
        let leverages = leverages(self.covariate.subjects, weights);
        let columns = Vec::from_iter(
            self.residuals.iter().map(|own| self.scores(weights, own, &leverages).0),
        );
        let rows =
            (0..leverages.len()).flat_map(|subject| columns.iter().map(move |own| own[subject]));
        Points::from_computed(rows.collect(), columns.len())
    }
}
