//! Any fit, driven from JavaScript in slices of time.

use js_sys::{Reflect, Uint8Array};
use wasm_bindgen::prelude::*;
use web_sys::Performance;

use super::convert::read;
use super::fits::{AnyFit, Request};
use crate::error::Result;

/// Steps are short, and reading the clock after each would cost as much as they do.
const MAX_STEPS_PER_CLOCK_READ: usize = 8;
/// If a batch of steps takes fewer milliseconds than this, the next batch is twice as long.
const QUICK_BATCH: f64 = 0.2;
/// The milliseconds without a report after which one is asked for.
const PATIENCE: f64 = 200.0;

#[wasm_bindgen]
pub struct RawJob {
    fit: Box<dyn AnyFit>,
    clock: Performance,
    /// When the silence began. Absent until the next run.
    silent_since: Option<f64>,
}

#[wasm_bindgen]
impl RawJob {
    /// Starts replica `index` of `count`.
    #[wasm_bindgen(constructor)]
    pub fn new(request: JsValue, index: usize, count: usize) -> Result<Self> {
        let mut fit = read::<Request>(request)?.start()?;
        fit.place_among_replicas(index, count)?;
        let clock = Reflect::get(&js_sys::global(), &"performance".into()).unwrap_or_default();
        Ok(Self { fit, clock: clock.unchecked_into(), silent_since: None })
    }

    /// Works until there is an event or the time is up. Returns `[kind, value]`, or undefined.
    pub fn run(&mut self, milliseconds: f64, with_progress: bool) -> Result<JsValue> {
        let mut now = self.clock.now();
        let deadline = now + milliseconds;
        let mut steps = 1;
        if with_progress && now - *self.silent_since.get_or_insert(now) > PATIENCE {
            self.fit.ask_for_report();
        }
        loop {
            for _ in 0..steps {
                if let Some((kind, value)) = self.fit.next_event(with_progress)? {
                    if kind == "progress" {
                        self.silent_since = None;
                    }
                    return Ok(js_sys::Array::of2(&kind.into(), &value).into());
                }
            }
            let before = std::mem::replace(&mut now, self.clock.now());
            if now >= deadline {
                return Ok(JsValue::UNDEFINED);
            }
            let was_quick = now - before < QUICK_BATCH;
            steps = if was_quick { MAX_STEPS_PER_CLOCK_READ.min(2 * steps) } else { 1 };
        }
    }

    pub fn snapshot(&mut self) -> Result<JsValue> {
        self.fit.record()
    }

    pub fn deliver(&mut self, messages: Vec<Uint8Array>) {
        self.fit.receive(messages.iter().map(Uint8Array::to_vec).collect());
    }
}
