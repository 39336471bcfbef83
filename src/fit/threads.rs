//! Replicas on threads. The caller's replica leads: it collects the results of the followers, and
//! sends everyone's back.

use std::cell::Cell;
use std::hash::{BuildHasher, RandomState};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::mpsc::{Receiver, Sender, channel};
use std::thread::{self, JoinHandle};

use super::replicas::Courier;
use crate::error::{Error, Result, error};

/// That of a main thread on Linux, so that a follower can do whatever the leader can.
const STACK_BYTES: usize = 8 << 20;

thread_local! {
    /// The next fresh seed, on a thread whose replica must draw what the others draw.
    static NEXT_SEED: Cell<Option<u32>> = const { Cell::new(None) };
}

/// A fresh seed that every replica of a team draws alike. `None` outside a team.
pub(crate) fn shared_seed() -> Option<u32> {
    let seed = NEXT_SEED.get()?;
    NEXT_SEED.set(Some(seed.wrapping_add(1)));
    Some(seed)
}

/// The leader's end of its link to one follower.
struct Link {
    results: Receiver<Result<Vec<u8>>>,
    replies: Sender<Vec<Vec<u8>>>,
    thread: JoinHandle<()>,
}

/// The followers, as the leader holds them. Dropping it stops them.
pub(super) struct Team {
    first_seed: u32,
    links: Vec<Link>,
    is_disbanded: Arc<AtomicBool>,
}

impl Team {
    pub fn new() -> Self {
        // The standard library keys each hasher from the system's randomness.
        let random_seed = || RandomState::new().hash_one(()) as u32;
        Self {
            // A team that is started by each replica of another must be the same team in each.
            first_seed: shared_seed().unwrap_or_else(random_seed),
            links: Vec::new(),
            is_disbanded: Arc::default(),
        }
    }

    /// Runs `start` on this thread, with the fresh seeds that the followers will draw.
    pub fn with_shared_seeds<T>(&self, start: impl FnOnce() -> T) -> T {
        let outer = NEXT_SEED.replace(Some(self.first_seed));
        let started = start();
        NEXT_SEED.set(outer);
        started
    }

    /// Adds a follower. If `work` fails, the leader gets the error at its next exchange.
    pub fn spawn(
        &mut self,
        work: impl FnOnce(&Follower) -> Result<()> + Send + 'static,
    ) -> Result<()> {
        let (result_sender, results) = channel();
        let (replies, reply_receiver) = channel();
        let follower = Follower {
            results: result_sender,
            replies: reply_receiver,
            is_disbanded: Arc::clone(&self.is_disbanded),
        };
        let first_seed = self.first_seed;
        let run = move || {
            NEXT_SEED.set(Some(first_seed));
            if let Err(error) = work(&follower) {
                // This fails only if the leader has gone, and then nobody is left to tell.
                follower.results.send(Err(error)).ok();
            }
        };
        let thread =
            thread::Builder::new().stack_size(STACK_BYTES).spawn(run).map_err(|cause| {
                error!(InvalidOption, "a thread could not be started ({cause}); lower `threads`")
            })?;
        self.links.push(Link { results, replies, thread });
        Ok(())
    }
}

impl Courier for Team {
    fn exchange(&self, message: Vec<u8>) -> Result<Vec<Vec<u8>>> {
        let mut messages = vec![message];
        for link in &self.links {
            messages.push(link.results.recv().map_err(|_| out_of_step())??);
        }
        for link in &self.links {
            link.replies.send(messages.clone()).map_err(|_| out_of_step())?;
        }
        Ok(messages)
    }
}

impl Drop for Team {
    fn drop(&mut self) {
        self.is_disbanded.store(true, Ordering::Relaxed);
        for Link { replies, thread, .. } in self.links.drain(..) {
            // This wakes a follower that is waiting for a reply.
            drop(replies);
            // A follower's panic has been printed, and has failed any exchange that needed it.
            thread.join().ok();
        }
    }
}

/// A follower's end of its link to the leader.
pub(super) struct Follower {
    results: Sender<Result<Vec<u8>>>,
    replies: Receiver<Vec<Vec<u8>>>,
    is_disbanded: Arc<AtomicBool>,
}

impl Follower {
    pub fn is_needed(&self) -> bool {
        !self.is_disbanded.load(Ordering::Relaxed)
    }
}

impl Courier for Follower {
    fn exchange(&self, message: Vec<u8>) -> Result<Vec<Vec<u8>>> {
        self.results.send(Ok(message)).map_err(|_| out_of_step())?;
        self.replies.recv().map_err(|_| out_of_step())
    }
}

fn out_of_step() -> Error {
    error!(
        InvalidInput,
        "one thread ended before the others; unless it panicked, `start` must start the same fit on each"
    )
}
