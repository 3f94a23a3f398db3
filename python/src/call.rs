//! Runs Rust for Python: without the GIL, open to Ctrl-C, and with errors and warnings as Python's.

use std::ffi::CString;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Mutex, PoisonError};
use std::thread;
use std::time::Duration;

use purkinje_host::Observer;
use pyo3::exceptions::{PyException, PyUserWarning};
use pyo3::prelude::*;

pyo3::create_exception!(
    purkinje,
    Error,
    PyException,
    "Bad input, or a fault of a board or a tool."
);
pyo3::create_exception!(
    purkinje,
    PurkinjeWarning,
    PyUserWarning,
    "A problem that does not stop the work."
);

/// How often Python may handle its signals.
const POLL: Duration = Duration::from_millis(50);
/// As much as a main thread has, which the RustHDL simulator needs.
pub const STACK_BYTES: usize = 8 << 20;

/// Keeps the warnings of a call, and cancels it.
#[derive(Default)]
pub struct Caller {
    warnings: Mutex<Vec<String>>,
    cancelled: AtomicBool,
}

impl Caller {
    fn warnings(&self) -> std::sync::MutexGuard<'_, Vec<String>> {
        self.warnings.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

impl Observer for Caller {
    fn warn(&self, message: &str) {
        self.warnings().push(message.replace('\0', ""));
    }

    fn is_cancelled(&self) -> bool {
        self.cancelled.load(Ordering::Relaxed)
    }
}

/// Does `work` on a thread of its own, since only Python's main thread hears Ctrl-C.
pub fn call<T: Send>(
    py: Python<'_>,
    work: impl FnOnce(&Arc<Caller>) -> anyhow::Result<T> + Send,
) -> PyResult<T> {
    let (caller, done, waiter) = (
        Arc::<Caller>::default(),
        AtomicBool::new(false),
        thread::current(),
    );
    let outcome = thread::scope(|scope| {
        let worker = thread::Builder::new().stack_size(STACK_BYTES);
        let worker = worker.spawn_scoped(scope, || {
            // A pool that outlived the call would have no threads in a forked process, and hang it.
            let pool = rayon::ThreadPoolBuilder::new()
                .stack_size(STACK_BYTES)
                .build();
            let outcome = pool.map_or_else(
                |error| Err(error.into()),
                |pool| pool.install(|| work(&caller)),
            );
            done.store(true, Ordering::Release);
            waiter.unpark();
            outcome
        })?;
        let mut signal = Ok(());
        while signal.is_ok() && !done.load(Ordering::Acquire) && !worker.is_finished() {
            py.detach(|| thread::park_timeout(POLL));
            signal = py.check_signals();
        }
        caller.cancelled.store(signal.is_err(), Ordering::Relaxed);
        let outcome = py.detach(|| worker.join());
        signal.and(outcome.map_err(|_| Error::new_err("Purkinje failed; this is a bug")))
    })?;
    for warning in std::mem::take(&mut *caller.warnings()) {
        PyErr::warn(
            py,
            &py.get_type::<PurkinjeWarning>(),
            &CString::new(warning)?,
            2,
        )?;
    }
    outcome.map_err(|error| Error::new_err(format!("{error:#}")))
}
