//! Any fit, driven from JavaScript in slices of time.

use js_sys::{Reflect, Uint8Array};
use serde::{Deserialize, Serialize};
use wasm_bindgen::prelude::*;
use web_sys::Performance;

use super::convert::{Table, read, write};
use super::manifold::{ManifoldSpec, PointsInput};
use super::records::IntoRecord;
use crate::error::Result;
use crate::features::{NmfOptions, fit_nmf};
use crate::fit::{Fit, Step};
use crate::geometry::Dataset;
use crate::models::dp_mglm::{DpMglmOptions, fit_dp_mglm};
use crate::models::dp_tgmm::{DpTgmmOptions, fit_dp_tgmm, fit_finite_tgmm};
use crate::models::gmm::{GmmOptions, fit_gmm};
use crate::models::land::{LandOptions, fit_land};
use crate::models::mglm::{MglmOptions, fit_mglm};
use crate::stats::{KMeansOptions, fit_gaussian, fit_kmeans};

/// Steps are short, and reading the clock after each would cost as much as they do.
const MOST_STEPS_PER_CLOCK_READ: usize = 8;

#[derive(Deserialize)]
struct Data {
    manifold: ManifoldSpec,
    points: PointsInput,
}

impl Data {
    fn build(self) -> Result<Dataset> {
        self.points.on(&self.manifold.build()?)
    }
}

#[derive(Deserialize)]
#[serde(rename_all = "camelCase")]
enum Request {
    DpTgmm { data: Data, options: DpTgmmOptions },
    FiniteTgmm { data: Data, k: usize, options: DpTgmmOptions },
    KMeans { data: Data, options: KMeansOptions },
    Gmm { points: Table, options: GmmOptions },
    Land { points: Table, options: LandOptions },
    Gaussian { data: Data },
    Mglm { x: Table, y: Data, options: MglmOptions },
    DpMglm { x: Table, y: Data, options: DpMglmOptions },
    Nmf { rows: Table, options: NmfOptions },
}

#[wasm_bindgen]
pub struct RawJob {
    fit: Box<dyn AnyFit>,
    clock: Performance,
}

#[wasm_bindgen]
impl RawJob {
    /// Starts replica `index` of `count`.
    #[wasm_bindgen(constructor)]
    pub fn new(request: JsValue, index: usize, count: usize) -> Result<Self> {
        let mut fit: Box<dyn AnyFit> = match read(request)? {
            Request::DpTgmm { data, options } => Box::new(fit_dp_tgmm(data.build()?, options)?),
            Request::FiniteTgmm { data, k, options } => {
                Box::new(fit_finite_tgmm(data.build()?, k, options)?)
            }
            Request::KMeans { data, options } => Box::new(fit_kmeans(data.build()?, options)?),
            Request::Gmm { points, options } => Box::new(fit_gmm(points.points()?, options)?),
            Request::Land { points, options } => Box::new(fit_land(points.points()?, options)?),
            Request::Gaussian { data } => Box::new(fit_gaussian(data.build()?)),
            Request::Mglm { x, y, options } => {
                Box::new(fit_mglm(x.points()?, y.build()?, options)?)
            }
            Request::DpMglm { x, y, options } => {
                Box::new(fit_dp_mglm(x.points()?, y.build()?, options)?)
            }
            Request::Nmf { rows, options } => Box::new(fit_nmf(rows.points()?, options)?),
        };
        fit.place(index, count)?;
        let clock = Reflect::get(&js_sys::global(), &"performance".into()).unwrap_or_default();
        Ok(Self { fit, clock: clock.unchecked_into() })
    }

    /// Works until there is an event or the time is up. Returns `[kind, value]`, or undefined.
    pub fn run(&mut self, milliseconds: f64, with_progress: bool) -> Result<JsValue> {
        let mut now = self.clock.now();
        let (deadline, mut steps) = (now + milliseconds, 1);
        loop {
            for _ in 0..steps {
                if let Some((kind, value)) = self.fit.next_event(with_progress)? {
                    return Ok(js_sys::Array::of2(&kind.into(), &value).into());
                }
            }
            let before = std::mem::replace(&mut now, self.clock.now());
            if now >= deadline {
                return Ok(JsValue::UNDEFINED);
            }
            steps = if now - before < 0.2 { MOST_STEPS_PER_CLOCK_READ.min(2 * steps) } else { 1 };
        }
    }

    pub fn snapshot(&mut self) -> Result<JsValue> {
        self.fit.record()
    }

    pub fn deliver(&mut self, messages: Vec<Uint8Array>) {
        self.fit.receive(messages.iter().map(Uint8Array::to_vec).collect());
    }
}

trait AnyFit {
    fn place(&mut self, index: usize, count: usize) -> Result<()>;
    fn next_event(&mut self, with_progress: bool) -> Result<Option<(&'static str, JsValue)>>;
    fn record(&mut self) -> Result<JsValue>;
    fn receive(&mut self, messages: Vec<Vec<u8>>);
}

impl<Model: IntoRecord + 'static, Detail: Serialize + 'static> AnyFit for Fit<Model, Detail> {
    fn place(&mut self, index: usize, count: usize) -> Result<()> {
        self.share(index, count)
    }

    fn next_event(&mut self, with_progress: bool) -> Result<Option<(&'static str, JsValue)>> {
        Ok(match self.step()? {
            Step::Progress(progress) if with_progress => Some(("progress", write(&progress)?)),
            Step::Working | Step::Progress(_) => None,
            Step::Exchange(message) => {
                Some(("exchange", Uint8Array::from(message.as_slice()).into()))
            }
            Step::Done(model) => Some(("done", write(&model.into_record())?)),
        })
    }

    fn record(&mut self) -> Result<JsValue> {
        write(&self.snapshot()?.into_record())
    }

    fn receive(&mut self, messages: Vec<Vec<u8>>) {
        self.deliver(messages);
    }
}
