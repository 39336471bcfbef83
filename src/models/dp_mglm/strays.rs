//! Keeps fill values out of the chains. One would set the priors' scales, and as a cluster of its
//! own it would pull every prediction.

use std::sync::Arc;

use super::{DpMglm, LocalModel};
use crate::error::Result;
use crate::geometry::{Dataset, Euclidean};
use crate::models::regression::Observations;
use crate::notes::Warned;
use crate::numerics::random::Stream;
use crate::numerics::vector::argmax;
use crate::stats::{stray_groups, stray_warning};

pub struct Strays {
    is_stray: Vec<bool>,
    /// Each stray's row and covariates, by rising row.
    rows: Vec<(usize, Vec<f64>)>,
}

impl Strays {
    /// Also returns the rows that are left.
    pub async fn set_aside(all: Observations) -> Result<(Self, Observations)> {
        let x = Dataset::from_computed(Arc::new(Euclidean::new(all.x.width())?), all.x);
        let mut is_stray = vec![false; x.len()];
        for data in [&x, &all.y] {
            let found = stray_groups(data, &mut Stream::new(0)).await;
            found.concat().into_iter().for_each(|row| is_stray[row] = true);
        }
        let (strays, kept): (Vec<usize>, Vec<usize>) = (0..x.len()).partition(|&row| is_stray[row]);
        let rows = strays.iter().map(|&row| (row, x.row(row).to_vec())).collect();
        let y = if strays.is_empty() { all.y } else { all.y.subset(&kept) };
        Ok((Self { is_stray, rows }, Observations { x: x.select(&kept), y }))
    }

    pub fn exist(&self) -> bool {
        !self.rows.is_empty()
    }

    /// Names the strays, and labels each by its covariates alone.
    pub fn restore(&self, mut model: DpMglm) -> DpMglm {
        for (row, x) in &self.rows {
            let closeness = |cluster: &LocalModel| {
                let axes = x.iter().zip(&cluster.covariate_mean).zip(&cluster.covariate_spread);
                -axes.map(|((x, mean), spread)| ((x - mean) / spread).powi(2)).sum::<f64>()
            };
            model.labels.insert(*row, argmax(model.clusters.iter().map(closeness)) as u32);
        }
        model.warn_all(stray_warning(&self.is_stray));
        model
    }
}
