//! A fit on threads gives the bits of a fit on one, and stops when it is told to.

use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::{Arc, Mutex};
use std::thread;

use manifold_stats::fit::{Fit, Step};
use manifold_stats::inference::{ComparisonOptions, compare_means};
use manifold_stats::models::dp_tgmm::{DpTgmmOptions, fit_dp_tgmm};
use manifold_stats::saved::Saved;
use manifold_stats::stats::{KMeansOptions, fit_kmeans};
use manifold_stats::{Error, ErrorKind};
use serde_json::Value;

use crate::every_model::{MODELS, directions, every_model, random_fit, random_fits};

fn text(saved: &Saved) -> String {
    saved.to_json().unwrap()
}

#[test]
fn every_model_has_the_same_bits_on_any_number_of_threads() {
    for threads in [2, 3] {
        for (alone, shared) in MODELS.iter().zip(every_model(threads)) {
            assert!(text(alone) == text(&shared), "{} on {threads} threads", alone.model.kind());
        }
    }
}

// The seeds here are fresh, since that is what is tested. Any seed must pass.
#[test]
fn with_no_seed_the_threads_agree_on_one_that_gives_the_fit_again() {
    for (index, shared) in random_fits(3, None).iter().enumerate() {
        let saved: Value = serde_json::from_str(&text(shared)).unwrap();
        let seed = saved["model"]["seed"].as_u64().unwrap();
        let alone = random_fit(index, 1, Some(seed));
        assert!(text(shared) == text(&alone), "{} with seed {seed}", shared.model.kind());
    }

    let groups: Vec<u32> = (0..90).map(|row| row % 2).collect();
    let compare = move |seed| {
        compare_means(directions(), &groups, ComparisonOptions { seed, ..Default::default() })
    };
    let unseeded = compare.clone();
    let shared = Fit::on_threads(3, move || unseeded(None)).unwrap().finish().unwrap();
    let alone = compare(Some(shared.seed)).unwrap().finish().unwrap();
    assert_eq!(format!("{shared:?}"), format!("{alone:?}"));
}

#[test]
fn a_team_within_a_team_draws_the_same_seed_on_every_thread() {
    let seeds = Arc::new(Mutex::new(Vec::new()));
    let seen = Arc::clone(&seeds);
    let unseeded = || fit_kmeans(directions(), KMeansOptions { k: 2, ..Default::default() });
    let outer = Fit::on_threads(3, move || {
        let inner = Fit::on_threads(2, unseeded)?.finish()?;
        seen.lock().unwrap().push(inner.seed);
        unseeded()
    });
    outer.unwrap().finish().unwrap();
    let seeds = seeds.lock().unwrap();
    assert_eq!(*seeds, [seeds[0]; 3]);
}

#[test]
fn the_leader_reports_and_takes_snapshots_but_never_asks_for_an_exchange() {
    let options = DpTgmmOptions { sweeps: 20, seed: Some(1), ..Default::default() };
    let mut fit = Fit::on_threads(2, move || fit_dp_tgmm(directions(), options.clone())).unwrap();
    let mut sweeps = Vec::new();
    loop {
        match fit.step().unwrap() {
            Step::Progress(progress) => {
                assert_eq!(fit.snapshot().unwrap().labels.len(), 90);
                sweeps.push(progress.iteration);
            }
            Step::Exchange(_) => panic!("the threads exchange their own results"),
            Step::Working => {}
            Step::Done(_) => break,
        }
    }
    assert_eq!(sweeps, Vec::from_iter(1..=20));
}

#[test]
fn dropping_a_fit_ends_its_threads() {
    let held = Arc::new(());
    let held_by_threads = Arc::clone(&held);
    let mut fit = Fit::on_threads(3, move || {
        let _ = &held_by_threads;
        let endless = DpTgmmOptions { sweeps: 1_000_000, seed: Some(1), ..Default::default() };
        fit_dp_tgmm(directions(), endless)
    })
    .unwrap();
    fit.step().unwrap();
    assert_eq!(Arc::strong_count(&held), 2);
    drop(fit);
    assert_eq!(Arc::strong_count(&held), 1);
}

#[test]
fn an_error_on_another_thread_reaches_the_caller() {
    let leader = thread::current().id();
    let fit = Fit::on_threads(2, move || {
        if thread::current().id() != leader {
            return Err(Error::new(ErrorKind::InvalidInput, "the file has gone"));
        }
        fit_kmeans(directions(), KMeansOptions { k: 2, ..Default::default() })
    });
    assert_eq!(fit.unwrap().finish().unwrap_err().to_string(), "the file has gone");
}

#[test]
fn threads_that_start_different_fits_fail_and_do_not_hang() {
    let started = AtomicUsize::new(0);
    let fit = Fit::on_threads(2, move || {
        let is_leader = started.fetch_add(1, Ordering::Relaxed) == 0;
        let restarts = if is_leader { 8 } else { 2 };
        fit_kmeans(directions(), KMeansOptions { k: 2, restarts, ..Default::default() })
    });
    let error = fit.unwrap().finish().unwrap_err();
    assert!(error.to_string().contains("must start the same fit"), "{error}");
}

#[test]
fn no_threads_are_refused() {
    let start = || fit_kmeans(directions(), KMeansOptions::default());
    assert_eq!(Fit::on_threads(0, start).err().unwrap().kind(), ErrorKind::InvalidOption);
}
