//! Geodesics under a field, in standard coordinates.
//!
//! Exp integrates the geodesic equation in `flow`. Log takes a shortest path in the `graph`,
//! shortens it to a discrete geodesic in `relax`, and refines its initial velocity by multiple
//! `shooting`.

pub mod flow;
pub mod graph;
pub mod mesh;
mod preconditioner;
pub mod relax;
pub mod shooting;
