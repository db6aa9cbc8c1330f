//! Where actors leave their answers, and the clock waits for them.

use std::future::poll_fn;
use std::sync::Mutex;
use std::task::{Poll, Waker};

use super::request::Request;
use crate::sync::lock;

#[derive(Debug, Default)]
#[expect(clippy::vec_box, reason = "requests travel by pointer")]
struct Contents {
    answered: Vec<Box<Request>>,
    /// The clock, and the answers that it waits for.
    waiting: Option<(Waker, usize)>,
}

/// The clock's mailbox. Unlike a channel, it wakes the clock only once for a batch.
#[derive(Debug, Default)]
pub struct Answers(Mutex<Contents>);

impl Answers {
    /// Leaves an answer.
    #[inline]
    pub fn post(&self, request: Box<Request>) {
        let mut contents = lock(&self.0);
        contents.answered.push(request);
        let count = contents.answered.len();
        if let Some((clock, _)) = contents.waiting.take_if(|(_, wanted)| *wanted == count) {
            drop(contents);
            clock.wake();
        }
    }

    /// Waits for `count` answers, and moves them to the empty `answered`.
    #[expect(clippy::vec_box, reason = "requests travel by pointer")]
    pub async fn collect(&self, count: usize, answered: &mut Vec<Box<Request>>) {
        poll_fn(|task| {
            let mut contents = lock(&self.0);
            if contents.answered.len() < count {
                contents.waiting = Some((task.waker().clone(), count));
                return Poll::Pending;
            }
            std::mem::swap(&mut contents.answered, answered);
            Poll::Ready(())
        })
        .await;
    }
}
