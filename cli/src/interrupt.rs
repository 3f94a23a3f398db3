//! Ctrl-C as a request to stop, so that results are kept and temporary files removed.

use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, OnceLock};

use signal_hook::consts::{SIGINT, SIGTERM};
use signal_hook::flag;

/// The shells' exit status for an interrupted command.
pub const EXIT_CODE: u8 = 130;

static REQUESTED: OnceLock<Arc<AtomicBool>> = OnceLock::new();

/// From now on the first Ctrl-C or termination request only sets [`requested`]; a second one ends
/// the process.
pub fn watch() {
    REQUESTED.get_or_init(|| {
        let requested = Arc::new(AtomicBool::new(false));
        for signal in [SIGINT, SIGTERM] {
            // If this fails, the signal keeps its default and ends the process at once.
            let _ =
                flag::register_conditional_shutdown(signal, EXIT_CODE.into(), requested.clone())
                    .and_then(|_| flag::register(signal, requested.clone()));
        }
        requested
    });
}

/// Whether the user has asked to stop.
pub fn requested() -> bool {
    REQUESTED
        .get()
        .is_some_and(|requested| requested.load(Ordering::Relaxed))
}

/// Fails once the user has asked to stop.
pub fn check() -> anyhow::Result<()> {
    anyhow::ensure!(!requested(), "interrupted");
    Ok(())
}
