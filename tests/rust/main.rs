//! Tests of the crate's public API. They share one binary, because each takes long to link.

mod fit_loop;
mod geometry_laws;
mod messages;
mod requested_reports;
