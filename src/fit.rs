//! The stepwise loop behind every long fit.
//!
//! An estimator is written as an `async` block, which the compiler turns into a state machine.
//! [`Fit::step`] advances it by a small piece of work. No runtime is involved.
//!
//! Several workers share a fit by each holding a replica of it. All do the cheap serial parts.
//! They divide the tasks of a parallel part, exchange the results, and fold them in task order,
//! so any number of workers gives the same bits.

use std::cell::{Cell, RefCell};
use std::future::poll_fn;
use std::ops::Range;
use std::pin::{Pin, pin};
use std::rc::Rc;
use std::task::{Context, Poll, Waker};

use serde::Serialize;
use serde::de::DeserializeOwned;

use crate::error::{Error, Result, ensure, error};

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

/// What one [`Fit::step`] led to.
#[derive(Debug)]
pub enum Step<Model, Detail> {
    /// There is more to do.
    Working,
    /// An iteration ended. [`Fit::snapshot`] works until the next step.
    Progress(Progress<Detail>),
    /// This replica's results. Pass those of all replicas to [`Fit::deliver`].
    Exchange(Vec<u8>),
    /// The fit ended.
    Done(Model),
}

/// A fit under way. Dropping it cancels it.
#[must_use = "a fit does nothing until it is stepped or finished"]
pub struct Fit<Model, Detail = ()> {
    body: Option<Pin<Box<dyn Future<Output = Result<Model>>>>>,
    replicas: Rc<Replicas>,
    reporter: Rc<Reporter<Model, Detail>>,
}

impl<Model: 'static, Detail: 'static> Fit<Model, Detail> {
    pub(crate) fn new(
        body: impl AsyncFnOnce(&Replicas, &Reporter<Model, Detail>) -> Result<Model> + 'static,
    ) -> Self {
        let (replicas, reporter) = (Rc::new(Replicas::solo()), Rc::new(Reporter::default()));
        let inner = (Rc::clone(&replicas), Rc::clone(&reporter));
        let body = Box::pin(async move { body(&inner.0, &inner.1).await });
        Self { body: Some(body), replicas, reporter }
    }

    /// Makes this replica `index` of `count`. Call it before the first step, and give every replica
    /// the same seed.
    pub fn share(&mut self, index: usize, count: usize) -> Result<()> {
        ensure!(index < count, InvalidOption, "there is no replica {index} among {count}");
        self.replicas.place.set((index, count));
        Ok(())
    }

    /// Does a small piece of work.
    pub fn step(&mut self) -> Result<Step<Model, Detail>> {
        let body = self.body.as_mut().ok_or_else(|| error!(InvalidInput, "the fit has ended"))?;
        if let Poll::Ready(result) = poll(body.as_mut()) {
            self.body = None;
            return result.map(Step::Done);
        }
        Ok(match (self.reporter.progress.take(), self.replicas.outbox.take()) {
            (Some(progress), _) => Step::Progress(progress),
            (_, Some(message)) => Step::Exchange(message),
            _ => Step::Working,
        })
    }

    /// Asks a fit that has yet to make a regular report for one at its next chance.
    pub fn request_report(&mut self) {
        self.reporter.is_requested.set(true);
    }

    /// The model as it stands, right after a [`Step::Progress`].
    pub fn snapshot(&mut self) -> Result<Model> {
        if self.reporter.open.get() {
            self.reporter.snapshot_wanted.set(true);
            self.step()?;
        }
        let missing = || error!(InvalidInput, "a snapshot can be taken only at a progress report");
        self.reporter.snapshot.take().ok_or_else(missing)?
    }

    /// Answers a [`Step::Exchange`] with every replica's message, in replica order.
    pub fn deliver(&mut self, messages: Vec<Vec<u8>>) {
        self.replicas.inbox.replace(messages);
    }

    /// Runs to the end on this thread.
    pub fn finish(mut self) -> Result<Model> {
        loop {
            if let Step::Done(model) = self.step()? {
                return Ok(model);
            }
        }
    }
}

impl<Model: Clone + 'static> Fit<Model> {
    /// Work that pauses, but has no iterations. It reports once, when it is done.
    pub(crate) fn at_once(body: impl AsyncFnOnce() -> Result<Model> + 'static) -> Self {
        Self::shared_at_once(async move |_| body().await)
    }

    /// The same, for work that replicas can share.
    pub(crate) fn shared_at_once(
        body: impl AsyncFnOnce(&Replicas) -> Result<Model> + 'static,
    ) -> Self {
        Self::new(async move |replicas, reporter| {
            let model = body(replicas).await?;
            reporter.report((1, 1), (), || Ok(model.clone())).await;
            Ok(model)
        })
    }
}

/// Where a fit's body leaves its reports.
pub(crate) struct Reporter<Model, Detail> {
    progress: Cell<Option<Progress<Detail>>>,
    snapshot: Cell<Option<Result<Model>>>,
    snapshot_wanted: Cell<bool>,
    open: Cell<bool>,
    is_requested: Cell<bool>,
}

impl<Model, Detail> Default for Reporter<Model, Detail> {
    fn default() -> Self {
        Self {
            progress: Cell::new(None),
            snapshot: Cell::new(None),
            snapshot_wanted: Cell::new(false),
            open: Cell::new(false),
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
        self.open.set(true);
        pause().await;
        while self.snapshot_wanted.take() {
            self.snapshot.set(Some(snapshot()));
            pause().await;
        }
        self.open.set(false);
        self.is_requested.set(false);
    }

    /// See [`Fit::request_report`].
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
            replicas
                .spread(first..end, &run, |run| {
                    if best.as_ref().is_none_or(|best| loss(&run) < loss(best)) {
                        best = Some(run);
                    }
                })
                .await?;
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

/// The replicas of a fit, as one of them sees them.
pub(crate) struct Replicas {
    /// This replica's index, and their number.
    place: Cell<(usize, usize)>,
    outbox: Cell<Option<Vec<u8>>>,
    inbox: RefCell<Vec<Vec<u8>>>,
}

impl Replicas {
    pub fn solo() -> Self {
        Self { place: Cell::new((0, 1)), outbox: Cell::new(None), inbox: RefCell::default() }
    }

    pub fn size(&self) -> usize {
        self.place.get().1
    }

    /// Whether task `task` of a [`spread`](Self::spread) runs on this replica.
    pub fn owns(&self, task: usize) -> bool {
        let (own, size) = self.place.get();
        task % size == own
    }

    /// The results of tasks `0..count`, in order.
    pub async fn collect<T: Serialize + DeserializeOwned>(
        &self,
        count: usize,
        run: impl AsyncFnMut(usize) -> Result<T>,
    ) -> Result<Vec<T>> {
        let mut results = Vec::with_capacity(count);
        self.spread(0..count, run, |result| results.push(result)).await?;
        Ok(results)
    }

    /// Runs `tasks` and folds their results in order.
    ///
    /// Task `i` always runs on replica `i % size`, so it may keep state there between calls.
    pub async fn spread<T: Serialize + DeserializeOwned>(
        &self,
        tasks: Range<usize>,
        mut run: impl AsyncFnMut(usize) -> Result<T>,
        mut fold: impl FnMut(T),
    ) -> Result<()> {
        let (size, mut message) = (self.size(), Vec::new());
        for task in tasks.clone().filter(|&task| self.owns(task)) {
            let result = run(task).await;
            if size == 1 {
                fold(result?);
            } else {
                message = postcard::to_extend(&result, message).map_err(garbled)?;
            }
            pause().await;
        }
        if size > 1 {
            let messages = self.exchange(message).await?;
            let mut unread: Vec<&[u8]> = messages.iter().map(Vec::as_slice).collect();
            for task in tasks {
                let (result, rest): (Result<T>, _) =
                    postcard::take_from_bytes(unread[task % size]).map_err(garbled)?;
                unread[task % size] = rest;
                fold(result?);
            }
        }
        Ok(())
    }

    async fn exchange(&self, message: Vec<u8>) -> Result<Vec<Vec<u8>>> {
        self.outbox.set(Some(message));
        pause().await;
        let (messages, size) = (self.inbox.take(), self.size());
        let found = messages.len();
        ensure!(found == size, InvalidInput, "{found} of {size} replicas' results were delivered");
        Ok(messages)
    }
}

fn garbled(cause: postcard::Error) -> Error {
    error!(InvalidInput, "a replica's results are unreadable: {cause}")
}

/// Ends the current step, so that the caller can cancel or do other work.
pub(crate) async fn pause() {
    let mut paused = false;
    poll_fn(|_| if std::mem::replace(&mut paused, true) { Poll::Ready(()) } else { Poll::Pending })
        .await;
}

/// Runs pausable work to its end.
pub(crate) fn block_on<T>(work: impl Future<Output = T>) -> T {
    let mut work = pin!(work);
    loop {
        if let Poll::Ready(result) = poll(work.as_mut()) {
            return result;
        }
    }
}

fn poll<F: Future + ?Sized>(work: Pin<&mut F>) -> Poll<F::Output> {
    work.poll(&mut Context::from_waker(Waker::noop()))
}
