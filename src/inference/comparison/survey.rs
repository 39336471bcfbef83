//! Each group on its own, as the caller labelled it. This gives notes and effect sizes, and no p-value.

use super::design::Design;
use crate::error::Result;
use crate::geometry::{Dataset, Groups, Points};
use crate::inference::center::Center;
use crate::inference::screening::{Autocorrelation, label_autocorrelation, serial_warning};
use crate::notes::{InferenceWarning, Note, SerialRemedy};
use crate::numerics::vector::{add_scaled, argsort};
use crate::preparation::{distant_rows, distant_rows_warning};

pub struct Survey {
    /// The rows of each group.
    pub groups: Groups,
    /// The Fréchet mean of each group.
    pub means: Vec<Vec<f64>>,
    /// The pooled variance about those means, on each factor.
    pub variances: Vec<f64>,
    /// The size of the largest group whose mean may not be unique, or zero.
    pub largest_doubtful: usize,
    /// The notes that any comparison of these groups should carry.
    pub notes: Vec<Note>,
}

impl Survey {
    pub async fn of(data: &Dataset, design: &Design, has_subjects: bool) -> Result<Self> {
        let manifold = data.manifold();
        let labels: Vec<u32> =
            design.cell_of.iter().map(|&cell| design.labels[cell as usize]).collect();
        let groups = Groups::new(&labels, design.sizes.len());
        let mut means = Vec::new();
        let mut variances = vec![0.0; manifold.factors().len()];
        let mut largest_doubtful = 0;
        let mut outliers = Vec::new();
        let mut residuals =
            Points::from_computed(vec![0.0; data.len() * manifold.dim()], manifold.dim());
        for (rows, &size) in groups.occupied().zip(&design.sizes) {
            let rows = Vec::from_iter(rows.iter());
            let members = data.subset(&rows);
            let weights: Vec<f64> =
                rows.iter().map(|&row| design.row_weights[row] / size as f64).collect();
            let center = Center::of(&members, &weights).await?;
            if center.is_doubtful() {
                largest_doubtful = largest_doubtful.max(size);
            }
            let share = size as f64 / design.cell_count() as f64;
            add_scaled(&mut variances, share, &center.factor_variances());
            for member in distant_rows(&members, &center.mean.point).await? {
                outliers.push(rows[member] as f64);
            }
            let logs =
                members.logs(&*manifold.chart(&center.mean.point)?, members.all_rows()).await?;
            for (&row, log) in rows.iter().zip(logs.rows()) {
                residuals.row_mut(row).copy_from_slice(log);
            }
            means.push(center.mean.point);
        }

        let residuals = design.cell_means(&residuals);
        let mut lags = Autocorrelation::new(&**manifold);
        for cells in Groups::new(&design.labels, design.sizes.len()).occupied() {
            lags.add(&**manifold, &residuals.select(&Vec::from_iter(cells.iter())));
        }
        let remedy =
            if has_subjects { SerialRemedy::LongerSubjects } else { SerialRemedy::NameSubjects };
        let correlation = lags.correlation() * label_autocorrelation(&design.labels);
        let outliers =
            argsort(&outliers).into_iter().map(|index| outliers[index] as usize).collect();

        let mut notes: Vec<Note> = data.input_warnings().into_iter().map(Note::from).collect();
        notes.extend(design.is_small().then(|| InferenceWarning::SmallGroup.into()));
        notes.extend(distant_rows_warning(outliers).map(Note::from));
        notes.extend(serial_warning(correlation, remedy).map(Note::from));
        Ok(Self { groups, means, variances, largest_doubtful, notes })
    }
}
