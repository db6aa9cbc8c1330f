//! Where an actor's neighbours leave messages for it, and the clock its requests.

use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::sync::{Mutex, OnceLock};
use std::task::{Context, Waker};

use super::request::{Request, Sequence};
use crate::actor::{Message, Port};
use crate::engine::wiring::ActorIndex;
use crate::sync::lock;

/// A message in a mailbox.
#[derive(Debug)]
pub struct Mail {
    /// When it was sent.
    pub sequence: Sequence,
    /// Who sent it.
    pub sender: ActorIndex,
    /// The receiver's port.
    pub port: Port,
    /// The message.
    pub message: Message,
}

#[derive(Debug, Default)]
struct Contents {
    request: Option<Box<Request>>,
    mail: Vec<Mail>,
}

/// One actor's mailbox.
#[derive(Debug, Default)]
pub struct Mailbox {
    contents: Mutex<Contents>,
    /// Wakes the owner's task, which keeps one waker for life.
    owner: OnceLock<Waker>,
    /// Lets the clock find unread mail without the lock. It is written only under the lock.
    has_mail: AtomicBool,
}

impl Mailbox {
    /// Leaves a message, which wakes nobody.
    #[inline]
    pub fn post(&self, mail: Mail) {
        let mut contents = lock(&self.contents);
        contents.mail.push(mail);
        self.has_mail.store(true, Relaxed);
    }

    /// Leaves a request, and wakes the owner. The last one must have been answered.
    #[inline]
    pub fn request(&self, request: Box<Request>) {
        lock(&self.contents).request = Some(request);
        // A task that has not run yet finds the request when it does.
        if let Some(owner) = self.owner.get() {
            owner.wake_by_ref();
        }
    }

    /// Whether any message waits.
    #[inline]
    pub fn has_mail(&self) -> bool {
        self.has_mail.load(Relaxed)
    }

    /// Takes the request, if there is one, and moves the waiting messages to `unread`. The next request wakes the task.
    #[inline]
    pub fn take_request(&self, task: &Context<'_>, unread: &mut Vec<Mail>) -> Option<Box<Request>> {
        self.owner.get_or_init(|| task.waker().clone());
        let mut contents = lock(&self.contents);
        let request = contents.request.take()?;
        if !contents.mail.is_empty() {
            unread.append(&mut contents.mail);
            self.has_mail.store(false, Relaxed);
        }
        Some(request)
    }
}
