//! Quicker ways to the metric and its geodesics. The tests hold each to the plain way.

pub mod blobs;
pub mod boxes;
pub mod precision;
pub mod splice;
pub mod table;
