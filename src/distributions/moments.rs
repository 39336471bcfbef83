//! Sufficient statistics of points in a tangent space.

use bytemuck::cast;
use serde::{Deserialize, Serialize};
use wide::{f32x8, f64x2};

use crate::error::Result;
use crate::fit::pause;
use crate::geometry::{
    Chart, Manifold, Points, RoughImages, Rows, SharedChart, Tile, TileLogs, Transport,
};
use crate::numerics::algebra::row_products;
use crate::numerics::lanes::{LANES, Lanes, single_total, total};
use crate::numerics::matrix::{Matrix, Vector};
use crate::numerics::vector::add_scaled;

/// From this dimension on, the sums of products are quicker as one matrix product.
const MIN_FOR_PRODUCT: usize = 16;

/// Weighted sums over points' coordinates in one chart.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Moments {
    /// The total weight.
    pub count: f64,
    /// The sum of the log Jacobians of Exp.
    pub log_jacobian: f64,
    /// Σ v, over the points' coordinates v.
    sum: Vec<f64>,
    /// The lower triangle of Σ vvᵀ, by rows.
    products: Vec<f64>,
}

impl Moments {
    pub fn zero(dim: usize) -> Self {
        let products = vec![0.0; dim * (dim + 1) / 2];
        Self { count: 0.0, log_jacobian: 0.0, sum: vec![0.0; dim], products }
    }

    /// The moments of some rows, each with weight one.
    pub async fn of_rows(chart: &dyn Chart, points: &Points, rows: Rows<'_>) -> Result<Self> {
        let mut moments = Self::zero(chart.dim());
        let mut tile = Tile::default();
        let mut logs = TileLogs::default();
        for rows in Tile::cut(points, rows) {
            tile.load(points, &rows);
            logs.compute_with_jacobians(chart, &tile)?;
            moments.observe(&logs, &tile.weights);
            pause().await;
        }
        Ok(moments)
    }

    /// Adds one point, whose Jacobian does not matter.
    pub fn observe_one(&mut self, coordinates: &[f64]) {
        self.count += 1.0;
        let mut index = 0;
        for (i, &coordinate) in coordinates.iter().enumerate() {
            self.sum[i] += coordinate;
            add_scaled(&mut self.products[index..][..=i], coordinate, coordinates);
            index += i + 1;
        }
    }

    /// Adds a tile of points with these weights.
    pub fn observe(&mut self, logs: &TileLogs, weights: &[Lanes]) {
        if self.sum.len() == 2 {
            return self.observe_plane(logs, weights);
        }
        self.observe_totals(logs, weights);
        if self.sum.len() >= MIN_FOR_PRODUCT {
            return self.observe_by_product(logs, weights);
        }
        let mut weighted = [Lanes::ZERO; Tile::MAX_PACKS];
        let mut products = self.products.iter_mut();
        for (i, sum) in self.sum.iter_mut().enumerate() {
            let mut coordinate_sum = Lanes::ZERO;
            for ((slot, &weight), pack) in weighted.iter_mut().zip(weights).zip(logs.packs()) {
                *slot = weight * pack[i];
                coordinate_sum += *slot;
            }
            *sum += total(coordinate_sum);
            for (j, product) in products.by_ref().take(i + 1).enumerate() {
                let terms = logs.packs().zip(&weighted);
                *product +=
                    total(terms.fold(Lanes::ZERO, |sum, (pack, &left)| sum + left * pack[j]));
            }
        }
    }

    /// Σ w·vvᵀ as MMᵀ, where M has the columns √w·v. Points of weight zero are left out, which saves
    /// half the work for a sub-cluster.
    fn observe_by_product(&mut self, logs: &TileLogs, weights: &[Lanes]) {
        let dim = self.sum.len();
        let mut columns = Vec::with_capacity(dim * LANES * weights.len());
        for (pack, weights) in logs.packs().zip(weights) {
            for (lane, weight) in weights.to_array().into_iter().enumerate() {
                if weight > 0.0 {
                    let root = weight.sqrt();
                    let start = columns.len();
                    columns.extend(pack.iter().map(|entry| root * entry.as_array()[lane % LANES]));
                    add_scaled(&mut self.sum, root, &columns[start..]);
                }
            }
        }
        let products = row_products(&Matrix::from_vec(dim, columns.len() / dim, columns));
        for (i, column) in products.as_slice().chunks_exact(dim).enumerate() {
            add_scaled(&mut self.products[i * (i + 1) / 2..][..=i], 1.0, column);
        }
    }

    fn observe_totals(&mut self, logs: &TileLogs, weights: &[Lanes]) {
        let mut count = Lanes::ZERO;
        let mut log_jacobian = Lanes::ZERO;
        for (&weight, &term) in weights.iter().zip(&logs.log_jacobians) {
            count += weight;
            log_jacobian += weight * term;
        }
        self.count += total(count);
        self.log_jacobian += total(log_jacobian);
    }

    /// In two dimensions all the sums fit in registers, if lanes are taken two at a time.
    fn observe_plane(&mut self, logs: &TileLogs, weights: &[Lanes]) {
        let mut sums = [f64x2::ZERO; 7];
        for ((pack, &weights), &log_jacobians) in logs.packs().zip(weights).zip(&logs.log_jacobians)
        {
            let [xs, ys, weights, log_jacobians]: [[f64x2; 4]; 4] =
                cast([pack[0], pack[1], weights, log_jacobians]);
            for pair in 0..4 {
                let x = xs[pair];
                let y = ys[pair];
                let weight = weights[pair];
                let wx = weight * x;
                let wy = weight * y;
                let terms = [weight, weight * log_jacobians[pair], wx, wy, wx * x, wy * x, wy * y];
                sums = std::array::from_fn(|i| sums[i] + terms[i]);
            }
        }
        let [count, log_jacobian, x, y, xx, xy, yy] = sums.map(f64x2::reduce_add);
        self.count += count;
        self.log_jacobian += log_jacobian;
        add_scaled(&mut self.sum, 1.0, &[x, y]);
        add_scaled(&mut self.products, 1.0, &[xx, xy, yy]);
    }

    /// Adds the points that the masks pick, in single precision. Their images are whitened Logs,
    /// which the lower triangular `factor` takes back to the chart's coordinates.
    #[inline(never)]
    pub fn observe_roughly(&mut self, images: &RoughImages, masks: &[f32x8], factor: &Matrix) {
        let [mut count, mut x, mut y, mut xx, mut xy, mut yy] = [f32x8::ZERO; 6];
        // The Jacobians are multiplied, so that one logarithm serves them all.
        let mut inverse_jacobians = f32x8::ONE;
        for (pack, &mask) in masks.iter().enumerate() {
            let [u, v] = images.coordinates[pack];
            let u = u & mask;
            let v = v & mask;
            count += f32x8::ONE & mask;
            x += u;
            y += v;
            xx += u * u;
            xy += u * v;
            yy += v * v;
            inverse_jacobians *= (images.inverse_jacobians[pack] & mask).fast_max(f32x8::ONE);
        }
        let x = single_total(x);
        let y = single_total(y);
        let xx = single_total(xx);
        let xy = single_total(xy);
        let yy = single_total(yy);
        self.count += single_total(count);
        self.log_jacobian -= inverse_jacobians
            .as_array()
            .iter()
            .fold(1.0, |product, &lane| product * f64::from(lane))
            .ln();
        // The factor takes (x, y) to (a·x, b·x + c·y).
        let a = factor[(0, 0)];
        let b = factor[(1, 0)];
        let c = factor[(1, 1)];
        add_scaled(&mut self.sum, 1.0, &[a * x, b * x + c * y]);
        let products =
            [a * a * xx, a * (b * xx + c * xy), b * b * xx + 2.0 * b * c * xy + c * c * yy];
        add_scaled(&mut self.products, 1.0, &products);
    }

    /// Adds moments from the same chart, or with a `factor` of −1 removes them.
    pub fn add(&mut self, factor: f64, other: &Self) {
        self.count += factor * other.count;
        self.log_jacobian += factor * other.log_jacobian;
        add_scaled(&mut self.sum, factor, &other.sum);
        add_scaled(&mut self.products, factor, &other.products);
    }

    pub fn mean(&self) -> Vector {
        Vector::from_column_slice(&self.sum) / self.count
    }

    /// The scatter matrix about the chart's origin.
    pub fn second(&self) -> Matrix {
        let dim = self.sum.len();
        let mut values = vec![0.0; dim * dim];
        let mut products = &self.products[..];
        for i in 0..dim {
            let row;
            (row, products) = products.split_at(i + 1);
            values[i * dim..][..=i].copy_from_slice(row);
            values.chunks_exact_mut(dim).zip(row).for_each(|(column, &entry)| column[i] = entry);
        }
        Matrix::from_vec(dim, dim, values)
    }

    /// The scatter matrix about the mean of the coordinates.
    pub fn centered(&self) -> Matrix {
        let mut scatter = self.second();
        add_outer_square(&mut scatter, -self.count, &self.mean());
        scatter
    }
}

/// Adds `factor`·vvᵀ.
fn add_outer_square(matrix: &mut Matrix, factor: f64, v: &Vector) {
    for (column, entry) in matrix.as_mut_slice().chunks_exact_mut(v.len()).zip(v) {
        add_scaled(column, factor * entry, v.as_slice());
    }
}

/// A cluster's statistics, held at its own center.
#[derive(Clone, Debug)]
pub struct Scatter {
    pub chart: SharedChart,
    pub count: f64,
    pub matrix: Matrix,
    pub log_jacobian: f64,
}

impl Scatter {
    /// Takes one Karcher step from the chart of the moments, and transports them there.
    pub fn new(manifold: &dyn Manifold, chart: &dyn Chart, moments: &Moments) -> Result<Self> {
        let center = manifold.chart(&chart.exp(moments.mean().as_slice())?)?;
        let matrix = Transport::between(manifold, chart, &*center)?.of_matrix(moments.centered());
        Ok(Self { chart: center, count: moments.count, matrix, log_jacobian: moments.log_jacobian })
    }

    /// The statistics of the union, without a pass over the points (Straub et al., Eq. 11).
    ///
    /// The center is the weighted mean of the two centers. Each part adds its scatter, transported
    /// there, and `count·vvᵀ`, where v is the Log of its center. Transport keeps volumes, so the
    /// parts' Jacobians carry over unchanged.
    pub fn merged(&self, manifold: &dyn Manifold, other: &Self) -> Result<Self> {
        let count = self.count + other.count;
        let center =
            manifold.geodesic(self.chart.origin(), other.chart.origin(), other.count / count)?;
        let chart = manifold.chart(&center)?;
        let mut matrix = Matrix::zeros(chart.dim(), chart.dim());
        for part in [self, other] {
            let offset = Vector::from_vec(chart.log(part.chart.origin())?);
            let transport = Transport::between(manifold, &*part.chart, &*chart)?;
            matrix += transport.of_matrix(part.matrix.clone());
            add_outer_square(&mut matrix, part.count, &offset);
        }
        Ok(Self { chart, count, matrix, log_jacobian: self.log_jacobian + other.log_jacobian })
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::geometry::Euclidean;
    use crate::numerics::random::Stream;

    #[test]
    fn a_tile_gives_the_weighted_sums_in_any_dimension() {
        let mut stream = Stream::new(1);
        for dim in [1, 2, 3, MIN_FOR_PRODUCT - 1, MIN_FOR_PRODUCT, 37] {
            let columns = Matrix::from_fn(dim, 19, |_, _| stream.normal());
            let weights = Vector::from_fn(19, |_, _| stream.normal().max(0.0));
            let mut tile = Tile::default();
            let mut logs = TileLogs::default();
            tile.load(&Points::from_computed(columns.as_slice().into(), dim), &Rows::Range(0..19));
            tile.set_weights(weights.iter().copied());
            let chart = Euclidean::new(dim).unwrap().chart(&vec![0.0; dim]).unwrap();
            logs.compute_with_jacobians(&*chart, &tile).unwrap();
            let mut moments = Moments::zero(dim);
            moments.observe(&logs, &[Lanes::ZERO; 3]);
            moments.observe(&logs, &tile.weights);

            let second = &columns * Matrix::from_diagonal(&weights) * columns.transpose();
            let mean = &columns * &weights / weights.sum();
            assert!((moments.mean() - &mean).amax() < 1e-13);
            assert!((moments.second() - &second).amax() < 1e-13);
            let centered = second - &mean * mean.transpose() * weights.sum();
            assert!((moments.centered() - centered).amax() < 1e-13);
        }
    }
}
