//! Progress reports and snapshots, on their way from a fit's body to its caller.

use std::cell::Cell;

use serde::Serialize;
use serde::de::DeserializeOwned;

use super::pausing::pause;
use super::replicas::Replicas;
use crate::error::{Result, error};

/// How far a fit has come.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Progress<Detail> {
    /// Sweeps, iterations or restarts finished.
    pub iteration: usize,
    /// The most that there will be.
    pub total: usize,
    /// What the estimator has to add.
    pub detail: Detail,
}

/// Where a fit's body leaves its reports.
pub(crate) struct Reporter<Model, Detail> {
    /// The report that the caller has yet to take.
    pub(super) progress: Cell<Option<Progress<Detail>>>,
    pub(super) snapshot: Cell<Option<Result<Model>>>,
    pub(super) snapshot_wanted: Cell<bool>,
    /// Whether the body is paused at a report, where it can make a snapshot.
    pub(super) is_at_report: Cell<bool>,
    pub(super) is_requested: Cell<bool>,
}

impl<Model, Detail> Default for Reporter<Model, Detail> {
    fn default() -> Self {
        Self {
            progress: Cell::new(None),
            snapshot: Cell::new(None),
            snapshot_wanted: Cell::new(false),
            is_at_report: Cell::new(false),
            is_requested: Cell::new(false),
        }
    }
}

impl<Model, Detail> Reporter<Model, Detail> {
    /// Reports progress. `snapshot` runs only if the caller asks, and must not change the fit.
    pub async fn report(
        &self,
        (iteration, total): (usize, usize),
        detail: Detail,
        snapshot: impl Fn() -> Result<Model>,
    ) {
        self.progress.set(Some(Progress { iteration, total, detail }));
        self.is_at_report.set(true);
        pause().await;
        while self.snapshot_wanted.take() {
            self.snapshot.set(Some(snapshot()));
            pause().await;
        }
        self.is_at_report.set(false);
        self.is_requested.set(false);
    }

    /// See [`Fit::request_report`](super::Fit::request_report).
    pub fn is_requested(&self) -> bool {
        self.is_requested.get()
    }

    /// Shares restarts among the replicas, and returns the run with the least `loss`.
    pub async fn best_of(
        &self,
        replicas: &Replicas,
        restarts: usize,
        run: impl AsyncFn(usize) -> Result<Model>,
        loss: impl Fn(&Model) -> f64,
        progress: impl Fn(&Model) -> Detail,
    ) -> Result<Model>
    where
        Model: Clone + Serialize + DeserializeOwned,
    {
        let mut best: Option<Model> = None;
        for first in (0..restarts).step_by(replicas.size()) {
            let end = restarts.min(first + replicas.size());
            let keep_if_best = |model: Model| {
                if best.as_ref().is_none_or(|best| loss(&model) < loss(best)) {
                    best = Some(model);
                }
            };
            replicas.spread(first..end, &run, keep_if_best).await?;
            if let Some(best) = &best {
                self.report((end, restarts), progress(best), || Ok(best.clone())).await;
            }
        }
        best.ok_or_else(|| error!(InvalidOption, "restarts must be at least 1"))
    }
}

/// Lets the first of several runs be reported on request, as iteration 0, while it is under way.
pub(crate) struct Watch<'a, Model, Detail> {
    pub reporter: &'a Reporter<Model, Detail>,
    pub total: usize,
    pub progress: fn(&Model) -> Detail,
    /// Makes a snapshot of a run.
    pub finish: &'a dyn Fn(Model) -> Result<Model>,
}

impl<Model: Clone, Detail> Watch<'_, Model, Detail> {
    /// `run` gives the run as it stands. It is called only on request, and must not change the fit.
    pub async fn offer(
        watch: Option<&Self>,
        run: impl AsyncFnOnce() -> Result<Model>,
    ) -> Result<()> {
        if let Some(watch) = watch.filter(|watch| watch.reporter.is_requested()) {
            let run = run().await?;
            let snapshot = || (watch.finish)(run.clone());
            watch.reporter.report((0, watch.total), (watch.progress)(&run), snapshot).await;
        }
        Ok(())
    }
}
