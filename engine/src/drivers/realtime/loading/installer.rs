//! The engine's end of loading. It is real-time safe, so either real-time thread may use it.

use std::sync::Arc;
use std::sync::atomic::Ordering;

use rtrb::{Consumer, Producer};

use super::messages::{Delivery, Request, Shared};
use crate::backend::Backend;
use crate::controls::Controls;
use crate::engines::pitched::Selection;
use crate::engines::{Asset, Engine};

pub(crate) struct Installer {
    requests: Producer<Request>,
    deliveries: Consumer<Delivery>,
    shared: Arc<Shared>,
    /// The back end that was last requested, if not the first.
    backend: Option<Backend>,
    /// False once the engine has been found to have all that the present controls need.
    may_lack: bool,
    /// Whether a request is unanswered. There is one at a time, so none is built for controls that
    /// have long since changed.
    is_waiting: bool,
    has_replaced_engine: bool,
}

impl Installer {
    pub(super) fn new(
        requests: Producer<Request>,
        deliveries: Consumer<Delivery>,
        shared: Arc<Shared>,
    ) -> Self {
        Self {
            requests,
            deliveries,
            shared,
            backend: None,
            may_lack: true,
            is_waiting: false,
            has_replaced_engine: false,
        }
    }

    /// To be called when the controls or the back end may have changed.
    pub fn look_again(&mut self) {
        self.may_lack = true;
    }

    /// Whether a new engine has been installed since the last call.
    pub fn has_replaced_engine(&mut self) -> bool {
        std::mem::take(&mut self.has_replaced_engine)
    }

    /// Installs what has arrived, sends back what is unused, and requests what is missing. Returns
    /// whether the engine now has everything that anyone has asked for.
    pub fn update(
        &mut self,
        engine: &mut Box<dyn Engine>,
        backend: Option<Backend>,
        controls: &Controls,
    ) -> bool {
        // This is read first. A job counts as finished only once its asset is in the ring.
        let has_pending_jobs = self.shared.pending_jobs.load(Ordering::Acquire) > 0;
        while !self.requests.is_full() {
            let used_up = if let Some(instrument) = engine.take_unused() {
                Request::FreeInstrument(instrument)
            } else if let Ok(delivery) = self.deliveries.pop() {
                Request::FreeAsset(self.install(engine, delivery))
            } else {
                break;
            };
            self.shared.status.is_native.store(engine.is_native());
            self.send(used_up);
        }
        if self.may_lack && !self.is_waiting && !self.requests.is_full() {
            let request = match backend.filter(|_| backend != self.backend) {
                Some(to) => Some(Request::Engine(to, Selection::of(controls), controls.mode)),
                None => engine.missing(controls).map(Request::Load),
            };
            (self.backend, self.may_lack) = (backend.or(self.backend), request.is_some());
            self.is_waiting = request.is_some();
            request.into_iter().for_each(|request| self.send(request));
        }
        !self.may_lack && !has_pending_jobs && self.deliveries.is_empty()
    }

    /// Returns what the asset replaced.
    fn install(
        &mut self,
        engine: &mut Box<dyn Engine>,
        Delivery { mut asset, is_requested }: Delivery,
    ) -> Asset {
        if let Asset::Engine(new) = &mut asset {
            std::mem::swap(engine, new);
            self.has_replaced_engine = true;
        } else {
            engine.install(&mut asset);
        }
        self.is_waiting &= !is_requested;
        asset
    }

    /// The caller has checked that there is room, so nothing is dropped here.
    fn send(&mut self, request: Request) {
        let _ = self.requests.push(request);
        self.shared.signal.notify();
    }
}
