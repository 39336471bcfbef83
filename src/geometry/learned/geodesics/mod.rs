//! Exp by integrating the geodesic equation. Log from a path in a graph, relaxed and then polished.

pub mod flow;
pub mod graph;
pub mod mesh;
pub mod relax;
pub mod shooting;
