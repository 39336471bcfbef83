//! What is decided before any metric is learned: which rows the components are fitted to, and how
//! many components there are.

use std::sync::Arc;

use super::gaps::count_clusters;
use super::noise::MIN_NOISE_ROWS;
use super::{
    Background, Initialization, KChoice, Land, LandOptions, noise, recording, tiny_classes,
};
use crate::error::Result;
use crate::geometry::learned::Units;
use crate::geometry::{Dataset, Euclidean, Points};
use crate::limits;
use crate::notes::{Warned, Warning};
use crate::numerics::vector::argmax;
use crate::preparation::Preparation;

/// A tiny class of so many rows counts as a cluster even if k does not ask for it.
const EVIDENT_CLASS_ROWS: usize = 10;

pub struct Plan {
    /// Its outliers are all the rows that are set apart, noise included.
    pub rows: Preparation,
    background: Option<Background>,
    /// The numbers of components to fit.
    pub candidates: Vec<usize>,
    /// The candidate that σ is chosen for.
    pub leading_k: usize,
    /// Whether gaps have chosen `leading_k` from a list, so that the criterion is not asked.
    pub is_k_decided: bool,
    /// Small sets of rows that get a component each. They are indices into the kept rows.
    pub tiny_classes: Vec<Vec<usize>>,
    /// See [`recording::stretch_of`].
    pub stretch: Option<usize>,
}

impl Plan {
    pub async fn new(points: Points, options: &LandOptions) -> Result<Self> {
        let data = Dataset::from_computed(Arc::new(Euclidean::new(points.width())?), points);
        let standardize = options.metric.standardize;
        let mut rows = Preparation::of(data).await;
        let mut background = None;
        if options.background {
            let units = Units::of(&rows.kept, standardize).lengths;
            background = noise::find(&rows.kept, &units).await;
        }
        // The clusters must keep at least half of the rows.
        background.take_if(|noise| 2 * (noise.rows.len() + rows.outliers.len()) > rows.data.len());
        if let Some(background) = &mut background {
            let original_rows = rows.kept_rows();
            for row in &mut background.rows {
                *row = original_rows[*row];
            }
            rows = rows.with_outliers(&background.rows);
        }

        let mut plan = Self {
            rows: rows.without_isolated_rows(standardize).await,
            background,
            candidates: options.k.clone(),
            leading_k: options.largest_k(),
            is_k_decided: false,
            tiny_classes: Vec::new(),
            stretch: None,
        };
        let units = Units::of(&plan.rows.kept, standardize).lengths;
        if options.k_choice == KChoice::Gaps || options.largest_k() > 1 {
            plan = plan.with_gap_count(options, &units).await;
        }

        let kept = plan.rows.kept.divided_by(&units);
        plan.stretch = recording::stretch_of(&kept);
        // The sorted arms of a spiral look like the passes of a motion. They are taken as clusters
        // if k asks for several, and gaps separate that many.
        if plan.stretch.is_some()
            && plan.leading_k > 1
            && plan.leading_k <= count_clusters(&kept).await
        {
            plan.stretch = None;
        }
        Ok(plan)
    }

    /// Compares k with the number of clusters that gaps separate. Tiny classes make up any
    /// difference, and those that k does not ask for are set apart.
    async fn with_gap_count(mut self, options: &LandOptions, units: &[f64]) -> Self {
        let scaled = self.rows.data.divided_by(units);
        let classes = match options.initialization {
            Initialization::Auto => tiny_classes::find(&scaled, &self.rows.outliers).await,
            _ => Vec::new(),
        };
        let chooses_from_list = options.k.len() > 1 && options.k_choice != KChoice::Gaps;
        let gaps_choose_k = options.k_choice == KChoice::Gaps
            || (chooses_from_list && options.k_choice == KChoice::GapsFirst);
        if !gaps_choose_k && (chooses_from_list || classes.is_empty()) {
            return self;
        }

        let tiny_rows = classes.concat();
        let mut other_rows = self.rows.kept_rows();
        other_rows.retain(|row| !tiny_rows.contains(row));
        let large_count = count_clusters(&scaled.select(&other_rows)).await;
        let evident_count =
            classes.iter().filter(|class| class.len() >= EVIDENT_CLASS_ROWS).count();
        let gap_count = (large_count + evident_count).min(limits::LAND_COMPONENTS);

        if chooses_from_list {
            self.is_k_decided = gap_count > 1 && options.k.contains(&gap_count);
            if !self.is_k_decided {
                return self;
            }
            // The classes are in order of size, so the evident ones come first.
            let rows = self.rows.with_outliers(&classes[evident_count..].concat());
            return Self { rows, leading_k: gap_count, ..self };
        }
        if gaps_choose_k {
            self.leading_k = gap_count;
            self.candidates = vec![gap_count];
        }
        let wanted = self.leading_k.saturating_sub(large_count);
        if wanted > classes.len() { self } else { self.with_tiny_classes(classes, wanted) }
    }

    /// Keeps the first `wanted` classes, and sets the others apart.
    fn with_tiny_classes(mut self, mut classes: Vec<Vec<usize>>, wanted: usize) -> Self {
        let unwanted_rows = classes.split_off(wanted).concat();
        let wanted_rows = classes.concat();
        self.rows = self.rows.with_inliers(&wanted_rows).with_outliers(&unwanted_rows);
        if let Some(background) = &mut self.background {
            background.rows.retain(|row| !wanted_rows.contains(row));
        }
        self.background.take_if(|background| background.rows.len() < MIN_NOISE_ROWS);
        // From an index among all the rows to one among the kept.
        for row in classes.iter_mut().flatten() {
            *row -= self.rows.outliers.partition_point(|outlier| outlier < row);
        }
        Self { tiny_classes: classes, ..self }
    }

    /// Gives a fit of the kept rows its background, and a label for every row.
    pub fn complete(&self, land: Land) -> Result<Land> {
        let label_of = |point: &[f64]| argmax(land.mixture.evaluate(point).scores) as u32;
        let labels = self.rows.label_all(&land.labels, label_of);
        let mixture = land.mixture.with_background(self.background.clone())?;
        let mut completed =
            Land { labels, mixture, warnings: Vec::new(), notes: Vec::new(), ..land };

        let noise_rows = self.background.as_ref().map_or(&[][..], |background| &background.rows);
        let mut outliers = self.rows.outliers.clone();
        outliers.retain(|row| noise_rows.binary_search(row).is_err());
        if !outliers.is_empty() {
            completed.warn(Warning::Outliers { rows: outliers });
        }
        if !noise_rows.is_empty() {
            completed.warn(Warning::Background { rows: noise_rows.to_vec() });
        }
        Ok(completed.with_warnings(land.notes))
    }
}
