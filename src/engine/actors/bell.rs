//! How the clock wakes one actor's task.
//!
//! A tokio channel would do, but it spreads over several times the memory, and in a large network
//! fetching that memory is most of what a wake costs.

use std::future::poll_fn;
use std::sync::{Mutex, PoisonError};
use std::task::{Poll, Waker};

/// Passes one item at a time to one task.
#[derive(Debug)]
pub struct Bell<T>(Mutex<(Option<T>, Option<Waker>)>);

impl<T> Default for Bell<T> {
    fn default() -> Self {
        Self(Mutex::new((None, None)))
    }
}

impl<T> Bell<T> {
    /// Leaves `item`, and wakes the task. The last item must have been taken.
    #[inline]
    pub fn ring(&self, item: T) {
        let (waiting, waker) = &mut *self.0.lock().unwrap_or_else(PoisonError::into_inner);
        *waiting = Some(item);
        if let Some(waker) = waker {
            waker.wake_by_ref();
        }
    }

    /// Waits for the next item. Only one task ever calls this, so its first waker serves for good.
    #[inline]
    pub fn answer(&self) -> impl Future<Output = T> {
        poll_fn(|context| {
            let (waiting, waker) = &mut *self.0.lock().unwrap_or_else(PoisonError::into_inner);
            waker.get_or_insert_with(|| context.waker().clone());
            waiting.take().map_or(Poll::Pending, Poll::Ready)
        })
    }
}
