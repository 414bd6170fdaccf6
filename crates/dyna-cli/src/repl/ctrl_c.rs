//! What Ctrl-C does outside the line editor.

use crate::console::say;
use signal_hook::consts::SIGINT;
use signal_hook::flag;
use std::sync::Arc;
use std::sync::atomic::AtomicBool;
use std::sync::atomic::Ordering::SeqCst;

/// During an entry it interrupts the chart. Between entries it ends the process, unless a person
/// is typing, who may well press it once too often.
pub struct CtrlC {
    pressed: Arc<AtomicBool>,
    is_fatal: Arc<AtomicBool>,
    is_interactive: bool,
}

impl CtrlC {
    pub fn catch(pressed: Arc<AtomicBool>, is_interactive: bool) -> CtrlC {
        let is_fatal = Arc::new(AtomicBool::new(!is_interactive));
        let caught = flag::register_conditional_default(SIGINT, is_fatal.clone())
            .and_then(|_| flag::register(SIGINT, pressed.clone()));
        if let Err(error) = caught {
            say(format_args!("warning: cannot catch Ctrl-C: {error}"));
        }
        CtrlC {
            pressed,
            is_fatal,
            is_interactive,
        }
    }

    pub fn begin_work(&self) {
        self.pressed.store(false, SeqCst);
        self.is_fatal.store(false, SeqCst);
    }

    pub fn end_work(&self) {
        self.is_fatal.store(!self.is_interactive, SeqCst);
    }

    /// Whether it has been pressed since the latest entry began.
    pub fn is_pressed(&self) -> bool {
        self.pressed.load(SeqCst)
    }
}
