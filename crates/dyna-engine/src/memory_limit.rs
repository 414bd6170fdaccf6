//! How much memory a chart may take before the run is ended with a message.

use std::sync::OnceLock;

/// Where the system does not say.
const FALLBACK: usize = 16 << 30;

/// The first number on the line of a system file that starts with `prefix`.
fn number_in(file: &str, prefix: &str) -> Option<usize> {
    let text = std::fs::read_to_string(file).ok()?;
    let line = text.lines().find_map(|line| line.strip_prefix(prefix))?;
    line.split_whitespace().next()?.parse().ok()
}

/// Half of what the machine, the container and the process's limits allow, since a table that
/// grows holds its old and new memory at once.
pub fn memory_limit() -> usize {
    static LIMIT: OnceLock<usize> = OnceLock::new();
    *LIMIT.get_or_init(|| {
        let limits = [
            number_in("/proc/meminfo", "MemTotal:").map(|kibibytes| kibibytes << 10),
            number_in("/sys/fs/cgroup/memory.max", ""),
            number_in("/proc/self/limits", "Max data size"),
            number_in("/proc/self/limits", "Max address space"),
        ];
        limits.into_iter().flatten().min().unwrap_or(FALLBACK) / 2
    })
}
