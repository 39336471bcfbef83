//! Tests of the crate's public API. They share one binary, because each takes long to link.

mod every_model;
mod fit_loop;
mod geometry_laws;
mod messages;
mod outside_manifold;
mod requested_reports;
mod saved;
mod threads;
