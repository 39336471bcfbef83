//! The null hypothesis of the test for structure: Gaussian clouds with the mean and covariance of
//! some unit vectors.

use crate::dense::{Packed, RowSource};
use crate::fit::pause;
use crate::numerics::random::Stream;

/// Each sweep leaves about half of the rows' skewness, and less of their other shape.
const SWEEPS: usize = 16;

pub struct ReferenceCloud {
    rows: Packed,
}

impl ReferenceCloud {
    /// Making a cloud's rows unit vectors shrinks an axis of variance λ by 1 − λ, to first order.
    /// So each offset x from the mean is first stretched to x + Cx, where C is the covariance of
    /// the other rows.
    pub async fn like(points: &dyn RowSource) -> Self {
        let offsets = offsets_from_mean(points).await;
        let count = points.count();
        let mut rows: Packed = Packed::of(points).await;
        for row in 0..count {
            for other in (0..count).filter(|&other| other != row) {
                let product = offsets.dot(row, offsets.packs(other));
                rows.add(row, product / count as f64, offsets.packs(other));
            }
            pause().await;
        }
        Self { rows }
    }

    /// Multiplies the matrix of the n rows by a random n × n orthogonal matrix that keeps their
    /// sum. It keeps their sums of products too, and a sample of any Gaussian is as likely after it
    /// as before. It is a product of steps, each of which reflects three random rows through their
    /// average.
    pub async fn draw(&self, stream: &mut Stream) -> Packed {
        let mut cloud = self.rows.clone();
        let mut order = Vec::from_iter(0..cloud.count());
        let mut sum: Packed = Packed::zeros(1, cloud.width());
        for _ in 0..SWEEPS {
            stream.shuffle(&mut order);
            for triple in order.chunks_exact(3) {
                sum.scale(0, 0.0);
                triple.iter().for_each(|&row| sum.add(0, 1.0, cloud.packs(row)));
                for &row in triple {
                    cloud.scale(row, -1.0);
                    cloud.add(row, 2.0 / 3.0, sum.packs(0));
                }
            }
            pause().await;
        }
        (0..cloud.count()).for_each(|row| cloud.normalize(row, self.rows.packs(row)));
        cloud
    }
}

pub async fn offsets_from_mean(points: &dyn RowSource) -> Packed {
    let mut mean: Packed = Packed::zeros(1, points.width());
    mean.write(0, &points.average().await);
    let mut offsets = Packed::of(points).await;
    (0..points.count()).for_each(|row| offsets.add(row, -1.0, mean.packs(0)));
    offsets
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::fit::block_on;
    use crate::geometry::Points;

    /// So near the pole, the sphere is flat.
    #[test]
    fn a_draw_has_the_variance_of_two_clusters_and_a_gaussian_kurtosis() {
        let values = (0..600).flat_map(|row| [if row % 2 == 0 { 0.01 } else { -0.01 }, 1.0]);
        let cloud = block_on(ReferenceCloud::like(&Points::new(values.collect(), 2).unwrap()));
        let mut kurtosis = 0.0;
        for seed in 0..20 {
            let drawn = block_on(cloud.draw(&mut Stream::new(seed)));
            let scores: Vec<f64> =
                (0..600).map(|row| (&drawn as &dyn RowSource).row(row)[0] / 0.01).collect();
            let moment = |power| scores.iter().map(|z| z.powi(power)).sum::<f64>() / 600.0;
            assert!(moment(1).abs() < 1e-3 && (moment(2) - 1.0).abs() < 1e-2);
            kurtosis += moment(4) / 20.0;
        }
        assert!((kurtosis - 3.0).abs() < 0.15, "{kurtosis}");
    }
}
