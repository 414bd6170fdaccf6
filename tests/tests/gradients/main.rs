//! Gradients agree with finite differences on generated programs, and with closed forms.

mod closed_forms;
mod differences;
mod generated;
