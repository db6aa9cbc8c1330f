//! A Python object as a policy.

use std::sync::{Arc, OnceLock};

use pyo3::exceptions::PyTypeError;
use pyo3::prelude::*;

use crate::views::{HeldPacket, LocalFlow, LocalLink, NodeSetup};

/// A policy whose clones each get a Python object of their own when they are set up.
#[derive(Clone)]
pub struct PythonPolicy {
    shared: Arc<Shared>,
    methods: Option<Arc<Methods>>,
}

struct Shared {
    /// Gives a node's [`Methods`] from its [`NodeSetup`].
    make: Py<PyAny>,
    /// The first exception. The trait cannot return it, so it waits here, and no more Python is called.
    exception: OnceLock<PyErr>,
}

/// The bound methods of one node's object. Those that it leaves as they are in the base class are `None`.
#[derive(FromPyObject)]
struct Methods(Option<Py<PyAny>>, Py<PyAny>, Option<Py<PyAny>>);

impl PythonPolicy {
    pub fn new(make: Py<PyAny>) -> Self {
        let exception = OnceLock::new();
        Self {
            shared: Arc::new(Shared { make, exception }),
            methods: None,
        }
    }

    /// Fails if any clone has raised an exception.
    pub fn raise_any_exception(&self) -> PyResult<()> {
        match self.shared.exception.get() {
            Some(exception) => Err(Python::attach(|py| exception.clone_ref(py))),
            None => Ok(()),
        }
    }

    fn call<T>(&self, call: impl FnOnce(Python<'_>) -> PyResult<T>) -> Option<T> {
        let kept = &self.shared.exception;
        if kept.get().is_some() {
            return None;
        }
        (Python::attach(call).map_err(|exception| kept.set(exception))).ok()
    }
}

/// What `method` returned, as a number.
fn number(method: &str, returned: &Bound<'_, PyAny>) -> PyResult<f64> {
    returned.extract().map_err(|cause| {
        let error =
            PyTypeError::new_err(format!("`{method}` must return a number, not {returned:?}"));
        error.set_cause(returned.py(), Some(cause));
        error
    })
}

impl emu::Policy for PythonPolicy {
    fn set_up(&mut self, node: emu::NodeSetup) {
        let made = self.call(|py| {
            let node = NodeSetup::new(py, node)?;
            self.shared.make.bind(py).call1((node,))?.extract()
        });
        self.methods = made.map(Arc::new);
    }

    fn advertise(&mut self, flow: &emu::LocalFlow, links: &[emu::LocalLink]) -> Option<f64> {
        let Methods(advertise, ..) = self.methods.as_deref()?;
        let advertise = advertise.as_ref()?;
        self.call(|py| {
            let links = Vec::from_iter(links.iter().copied().map(LocalLink));
            let advert = advertise.bind(py).call1((LocalFlow(*flow), links))?;
            (!advert.is_none())
                .then(|| number("advertise", &advert))
                .transpose()
        })?
    }

    fn bid(&mut self, packet: &emu::HeldPacket, link: &emu::LocalLink) -> f64 {
        let Some(Methods(_, bid, _)) = self.methods.as_deref() else {
            return 0.0;
        };
        let shown = (HeldPacket(*packet), LocalLink(*link));
        (self.call(|py| number("bid", &bid.bind(py).call1(shown)?))).unwrap_or(0.0)
    }

    fn attempted(&mut self, packet: &emu::HeldPacket, link: &emu::LocalLink, acknowledged: bool) {
        if let Some(Methods(_, _, Some(attempted))) = self.methods.as_deref() {
            let shown = (HeldPacket(*packet), LocalLink(*link), acknowledged);
            self.call(|py| attempted.call1(py, shown));
        }
    }
}
