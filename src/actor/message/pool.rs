//! Reuse of message payloads, so that steady state allocates nothing.

use std::sync::Arc;

/// Payloads outlive their round only while they are delayed or recorded.
const MOST_KEPT: usize = 8;

/// A sender's pool of shared payloads.
#[derive(Debug, Default)]
pub struct PayloadPool<T> {
    payloads: Vec<Arc<T>>,
}

impl<T: Default> PayloadPool<T> {
    /// A payload that no receiver holds any more, overwritten by `write`.
    pub fn fill(&mut self, write: impl FnOnce(&mut T)) -> Arc<T> {
        for payload in &mut self.payloads {
            if let Some(contents) = Arc::get_mut(payload) {
                write(contents);
                return Arc::clone(payload);
            }
        }
        let mut contents = T::default();
        write(&mut contents);
        let payload = Arc::new(contents);
        if self.payloads.len() < MOST_KEPT {
            self.payloads.push(Arc::clone(&payload));
        }
        payload
    }
}
