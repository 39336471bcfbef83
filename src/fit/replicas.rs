//! How workers share a fit.
//!
//! Each holds a replica of the whole fit, and does the cheap serial parts itself. They divide the
//! tasks of a parallel part, exchange the results, and fold them in task order. So any number of
//! workers gives the same bits.

use std::cell::{Cell, OnceCell, RefCell};
use std::ops::Range;

use serde::Serialize;
use serde::de::DeserializeOwned;

use super::pausing::pause;
use crate::error::{Error, Result, ensure, error};

/// Carries results between this replica and the others.
pub(super) trait Courier {
    /// Sends this replica's message, and waits for those of all, in replica order.
    fn exchange(&self, message: Vec<u8>) -> Result<Vec<Vec<u8>>>;
}

/// The replicas of a fit, as one of them sees them.
pub(crate) struct Replicas {
    /// Which of them this one is.
    pub(super) index: Cell<usize>,
    pub(super) count: Cell<usize>,
    /// This replica's results, until the caller takes them.
    pub(super) outbox: Cell<Option<Vec<u8>>>,
    /// The results of every replica, once the caller has delivered them.
    pub(super) inbox: RefCell<Vec<Vec<u8>>>,
    /// If present, it carries the results, and the caller need not.
    pub(super) courier: OnceCell<Box<dyn Courier>>,
}

impl Replicas {
    /// For work that is not shared.
    pub fn solo() -> Self {
        Self {
            index: Cell::new(0),
            count: Cell::new(1),
            outbox: Cell::new(None),
            inbox: RefCell::default(),
            courier: OnceCell::new(),
        }
    }

    pub fn size(&self) -> usize {
        self.count.get()
    }

    /// Whether task `task` of a [`spread`](Self::spread) runs on this replica.
    pub fn owns(&self, task: usize) -> bool {
        task % self.size() == self.index.get()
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
        let size = self.size();
        let mut message = Vec::new();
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
        if let Some(courier) = self.courier.get() {
            return courier.exchange(message);
        }
        self.outbox.set(Some(message));
        pause().await;
        let messages = self.inbox.take();
        let size = self.size();
        let found = messages.len();
        ensure!(found == size, InvalidInput, "{found} of {size} replicas' results were delivered");
        Ok(messages)
    }
}

fn garbled(cause: postcard::Error) -> Error {
    error!(InvalidInput, "a replica's results are unreadable: {cause}")
}
