//! The models of the papers.

pub mod dp_tgmm;
