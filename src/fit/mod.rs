//! The stepwise loop behind every long fit.
//!
//! An estimator is written as an `async` block, which the compiler turns into a state machine.
//! [`Fit::step`] advances it by a small piece of work. No runtime is involved.
//!
//! [`Fit::finish`] runs a fit to its end, and [`Fit::on_threads`] spreads one over several cores.
//! Any number of threads gives the same bits.

mod pausing;
mod replicas;
mod reporter;
mod threads;

use std::pin::Pin;
use std::rc::Rc;
use std::sync::Arc;
use std::task::Poll;

use pausing::poll;
pub(crate) use pausing::{block_on, pause};
use replicas::Courier;
pub(crate) use replicas::Replicas;
pub use reporter::Progress;
pub(crate) use reporter::{Reporter, Watch};
pub(crate) use threads::shared_seed;
use threads::{Follower, Team};

use crate::check;
use crate::error::{Result, ensure, error};

/// Far more than any fit has tasks for.
const MAX_THREADS: usize = 256;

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
        let replicas = Rc::new(Replicas::solo());
        let reporter = Rc::new(Reporter::default());
        let body = Box::pin({
            let replicas = Rc::clone(&replicas);
            let reporter = Rc::clone(&reporter);
            async move { body(&replicas, &reporter).await }
        });
        Self { body: Some(body), replicas, reporter }
    }

    /// Starts a fit that runs on `threads` threads, the caller's among them. It gives the same bits
    /// as on one, and is stepped, finished or dropped like any other.
    ///
    /// `start` is called once on each thread, and must start the same fit each time. Clones of a
    /// [`Dataset`](crate::geometry::Dataset) share their points, but every thread has its own
    /// working memory. If the fit is given no seed, all the threads draw the same fresh one.
    ///
    /// Only some parts of a fit are shared, such as its restarts, chains or blocks of rows, so more
    /// threads than it has of those do not help. The others work while this thread steps the fit.
    ///
    /// ```
    /// # use std::sync::Arc;
    /// use manifold_stats::fit::Fit;
    /// use manifold_stats::geometry::{Circle, Dataset};
    /// use manifold_stats::stats::{KMeansOptions, fit_kmeans};
    ///
    /// let data = Dataset::new(Arc::new(Circle::new(360.0)?), vec![355.0, 5.0, 170.0, 190.0])?;
    /// let options = KMeansOptions { k: 2, ..Default::default() };
    /// let model = Fit::on_threads(2, move || fit_kmeans(data.clone(), options.clone()))?.finish()?;
    /// assert_eq!(model.labels[0], model.labels[1]);
    /// # Ok::<(), manifold_stats::Error>(())
    /// ```
    pub fn on_threads(
        threads: usize,
        start: impl Fn() -> Result<Self> + Send + Sync + 'static,
    ) -> Result<Self> {
        check::count("threads", threads, MAX_THREADS)?;
        let mut team = Team::new();
        let mut leader = team.with_shared_seeds(&start)?;
        if threads == 1 {
            return Ok(leader);
        }
        leader.share(0, threads)?;
        let start = Arc::new(start);
        for index in 1..threads {
            let start = Arc::clone(&start);
            team.spawn(move |follower| {
                let mut replica = start()?;
                replica.share(index, threads)?;
                replica.follow(follower)
            })?;
        }
        leader.replicas.courier.get_or_init(|| Box::new(team));
        Ok(leader)
    }

    /// Keeps pace with the leader, until this replica ends or the leader is dropped.
    fn follow(mut self, follower: &Follower) -> Result<()> {
        while follower.is_needed() {
            match self.step()? {
                Step::Exchange(message) => self.deliver(follower.exchange(message)?),
                Step::Done(_) => break,
                Step::Working | Step::Progress(_) => {}
            }
        }
        Ok(())
    }

    /// Makes this replica `index` of `count`, for workers of your own, such as other processes.
    /// Call it before the first step, and give every replica the same seed.
    pub fn share(&mut self, index: usize, count: usize) -> Result<()> {
        let is_on_threads = self.replicas.courier.get().is_some();
        ensure!(!is_on_threads, InvalidInput, "the fit is already shared among threads");
        ensure!(index < count, InvalidOption, "there is no replica {index} among {count}");
        self.replicas.index.set(index);
        self.replicas.count.set(count);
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
        if self.reporter.is_at_report.get() {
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

    /// Runs to the end.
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
