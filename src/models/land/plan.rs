//! What is settled before any metric is learned: which rows shape the components, and how many
//! components there are.

use std::sync::Arc;

use super::gaps::count_clusters;
use super::noise::LEAST_NOISE_ROWS;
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
const EVIDENT_CLASS: usize = 10;

pub struct Plan {
    /// Its outliers are all the rows that are set apart, noise included.
    pub rows: Preparation,
    background: Option<Background>,
    /// The numbers of components to fit.
    pub candidates: Vec<usize>,
    /// The one that σ is chosen for.
    pub leading_k: usize,
    /// Whether gaps have decided for that one, so that no criterion need.
    pub is_decided: bool,
    /// Kept rows that are a component each, counting among the kept ones.
    pub tiny_classes: Vec<Vec<usize>>,
    /// See [`recording::stretch_of`].
    pub stretch: Option<usize>,
}

impl Plan {
    pub async fn new(points: Points, options: &LandOptions) -> Result<Self> {
        let all = Dataset::from_computed(Arc::new(Euclidean::new(points.width())?), points);
        let standardize = options.metric.standardize;
        let mut rows = Preparation::of(all).await;
        let mut background = None;
        if options.background {
            background = noise::find(&rows.kept, &Units::of(&rows.kept, standardize).lengths).await;
        }
        // The clusters must keep most of the rows.
        background.take_if(|found| 2 * (found.rows.len() + rows.outliers.len()) > rows.data.len());
        if let Some(background) = &mut background {
            let given = rows.kept_rows();
            background.rows.iter_mut().for_each(|row| *row = given[*row]);
            rows = rows.setting_apart(&background.rows);
        }
        let mut plan = Self {
            rows: rows.without_isolated_rows(standardize).await,
            background,
            candidates: options.k.clone(),
            leading_k: options.largest_k(),
            is_decided: false,
            tiny_classes: Vec::new(),
            stretch: None,
        };
        let units = Units::of(&plan.rows.kept, standardize).lengths;
        if options.k_choice == KChoice::Gaps || options.largest_k() > 1 {
            plan = plan.with_count(options, &units).await;
        }
        let kept = plan.rows.kept.divided_by(&units);
        plan.stretch = recording::stretch_of(&kept);
        // The sorted arms of a spiral look like the passes of a motion, but k asks to keep them apart.
        if plan.stretch.is_some()
            && plan.leading_k > 1
            && plan.leading_k <= count_clusters(&kept).await
        {
            plan.stretch = None;
        }
        Ok(plan)
    }

    /// Sets k beside the clusters that gaps separate. Tiny classes make up any difference, and those
    /// that k does not ask for are set apart.
    async fn with_count(mut self, options: &LandOptions, units: &[f64]) -> Self {
        let all = self.rows.data.divided_by(units);
        let classes = match options.initialization {
            Initialization::Auto => tiny_classes::find(&all, &self.rows.outliers).await,
            _ => Vec::new(),
        };
        let is_list = options.k.len() > 1 && options.k_choice != KChoice::Gaps;
        let needs_gaps = options.k_choice == KChoice::Gaps
            || (is_list && options.k_choice == KChoice::GapsFirst);
        if !needs_gaps && (is_list || classes.is_empty()) {
            return self;
        }
        let (mut others, members) = (self.rows.kept_rows(), classes.concat());
        others.retain(|row| !members.contains(row));
        let large = count_clusters(&all.select(&others)).await;
        let evident = classes.iter().filter(|class| class.len() >= EVIDENT_CLASS).count();
        let count = (large + evident).min(limits::LAND_COMPONENTS);
        if is_list {
            self.is_decided = count > 1 && options.k.contains(&count);
            if !self.is_decided {
                return self;
            }
            let rows = self.rows.setting_apart(&classes[evident..].concat());
            return Self { rows, leading_k: count, ..self };
        }
        if needs_gaps {
            (self.leading_k, self.candidates) = (count, vec![count]);
        }
        let wanted = self.leading_k.saturating_sub(large);
        if wanted > classes.len() { self } else { self.with_tiny_classes(classes, wanted) }
    }

    /// Keeps the first `wanted` classes, and sets the others apart.
    fn with_tiny_classes(mut self, mut classes: Vec<Vec<usize>>, wanted: usize) -> Self {
        let unwanted = classes.split_off(wanted).concat();
        let members = classes.concat();
        self.rows = self.rows.taking_back(&members).setting_apart(&unwanted);
        if let Some(background) = &mut self.background {
            background.rows.retain(|row| !members.contains(row));
        }
        self.background.take_if(|background| background.rows.len() < LEAST_NOISE_ROWS);
        for row in classes.iter_mut().flatten() {
            *row -= self.rows.outliers.partition_point(|outlier| outlier < row);
        }
        Self { tiny_classes: classes, ..self }
    }

    /// Gives a fit of the kept rows its background, and a label for every row.
    pub fn complete(&self, land: Land) -> Result<Land> {
        let label_apart = |point: &[f64]| argmax(land.mixture.locate(point).scores) as u32;
        let labels = self.rows.label_all(&land.labels, label_apart);
        let mixture = land.mixture.with_background(self.background.clone())?;

        let noise = self.background.as_ref().map_or(&[][..], |background| &background.rows);
        let mut far = self.rows.outliers.clone();
        far.retain(|row| noise.binary_search(row).is_err());
        let completed = Land { labels, mixture, warnings: Vec::new(), notes: Vec::new(), ..land };
        Ok(completed
            .with_warnings((!far.is_empty()).then_some(Warning::Outliers { rows: far }))
            .with_warnings(
                (!noise.is_empty()).then(|| Warning::Background { rows: noise.to_vec() }),
            )
            .with_warnings(land.notes))
    }
}
