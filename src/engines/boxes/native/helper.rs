//! A thread that translates one plan at a time, while its machine goes on with the interpreter.

use super::super::assistant::Assistant;
use super::super::plan::PlanId;
use super::backend::{Text, Translator};
use cranelift_codegen::ir::Function;
use std::sync::mpsc::{Receiver, TryRecvError, channel};
use std::time::{Duration, Instant};

/// The code, unless translating failed, and the time that it took.
type Translated = (Option<Text>, Duration);

pub(super) struct Helper {
    /// The plan that it has been handed.
    pub plan: Option<PlanId>,
    texts: Receiver<Translated>,
    thread: Assistant<Function>,
}

impl Helper {
    /// `None` if the system refuses a thread.
    pub fn start(mut translator: Translator) -> Option<Helper> {
        let (answer, texts) = channel();
        let thread = Assistant::start(move |functions| {
            for function in functions {
                let began = Instant::now();
                let text = translator.translate(function);
                let _ = answer.send((text, began.elapsed()));
            }
        })?;
        Some(Helper { plan: None, texts, thread })
    }

    pub fn hand(&mut self, plan: PlanId, function: Function) {
        self.plan = Some(plan);
        // If the thread has ended, `take` finds that out.
        self.thread.send(function);
    }

    /// `None` while there is nothing to take.
    pub fn take(&mut self, waits: bool) -> Option<(PlanId, Translated)> {
        self.plan?;
        let translated = match if waits { self.texts.recv().map_err(Into::into) } else { self.texts.try_recv() } {
            Err(TryRecvError::Empty) => return None,
            received => received.unwrap_or_default(),
        };
        Some((self.plan.take()?, translated))
    }
}
