//! Internal to the dyna command: the visual debugger.
