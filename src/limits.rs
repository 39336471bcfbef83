//! Sizes past which a call fails at once with [`TooLarge`](crate::ErrorKind::TooLarge).
//!
//! They are set above real use, and below what would exhaust WebAssembly's 4 GB.

/// Points in one data set, or draws in one call.
pub const ROWS: usize = 10_000_000;
/// Points in a test that needs the distance between every two of them.
pub const PAIRWISE_ROWS: usize = 50_000;
/// Points on a map.
pub const MAP_ROWS: usize = 500_000;
/// Numbers in one result or table.
pub const VALUES: usize = 50_000_000;
/// Numbers in the points that are passed to one call.
pub const INPUT_VALUES: usize = 160_000_000;
/// Numbers in one point.
pub const POINT_LENGTH: usize = 262_144;
/// Dimension of a manifold on which a full covariance matrix is kept.
pub const COVARIANCE_DIMENSION: usize = 2_000;
/// Dimension of a manifold on which a mixture with full covariances is fitted.
pub const MIXTURE_DIMENSION: usize = 128;
/// Dimension of a learned metric.
pub const LEARNED_DIMENSION: usize = 1_000;
/// Points that a metric is learned from.
pub const LEARNED_ROWS: usize = 1_000_000;
/// Components of a mixture of LANDs.
pub const LAND_COMPONENTS: usize = 50;
/// Rows that the means of a mixture of LANDs are fitted to.
pub const LAND_SAMPLE: usize = 5_000;
/// Rows of an SPD matrix, or columns of a frame.
pub const MATRIX_SIZE: usize = 512;
/// Factors of a product manifold.
pub const FACTORS: usize = 256;
/// Covariates of a regression.
pub const COVARIATES: usize = 100;
/// Clusters in one model.
pub const CLUSTERS: usize = 1_000;
/// Sweeps or iterations of one fit.
pub const ITERATIONS: usize = 1_000_000;
/// Restarts or chains of one fit.
pub const RESTARTS: usize = 1_000;
/// Bytes of a file, or characters of a saved model.
pub const FILE_BYTES: usize = 268_435_456;
/// Bytes of a file that is read vector by vector: NumPy, JSON Lines, Parquet or binary word2vec.
pub const VECTOR_FILE_BYTES: usize = 1_342_177_280;
/// A concentration of Kent's or Bingham's distribution.
pub const CONCENTRATION: f64 = 1e15;
/// Magnitude of any input number. Sums of squares of such numbers stay finite.
pub const MAGNITUDE: f64 = 1e100;
