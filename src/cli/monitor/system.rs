//! How much memory the system allows this process, as Linux tells it. Elsewhere every file is missing.

use std::io::Read;
use std::path::Path;

/// The default limit where the system says nothing.
const FALLBACK: u64 = 4 << 30;
/// The address space that the C library's allocator sets aside for each thread.
const THREAD_HEAP: u64 = 64 << 20;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Allowance {
    /// The default for `--max-memory`.
    pub engines: u64,
    /// The resident memory at which the system would kill the process.
    pub resident: u64,
}

/// A small file, in one system call: every command reads several before it starts.
pub(super) fn read(path: &Path) -> Option<String> {
    let mut bytes = [0; 4096];
    let length = std::fs::File::open(path).ok()?.read(&mut bytes).ok()?;
    Some(String::from_utf8_lossy(&bytes[..length]).into_owned())
}

/// The first word after `key`, on the line that starts with it.
pub(super) fn field<'t>(text: &'t str, key: &str) -> Option<&'t str> {
    text.lines().find_map(|line| line.strip_prefix(key))?.split_whitespace().next()
}

fn number(text: &str, key: &str) -> Option<u64> {
    field(text, key)?.parse().ok()
}

/// The engines get half of what is available.
pub(super) fn allowance(read: impl Fn(&Path) -> Option<String>) -> Allowance {
    let file = |path: &str| read(path.as_ref()).unwrap_or_default();
    let free = number(&file("/proc/meminfo"), "MemAvailable:").map(|kilobytes| kilobytes << 10);
    let container = control_group_limit(&file("/proc/self/cgroup"), &read);
    let limits = file("/proc/self/limits");
    let unused = |limit: &str, used: &str| {
        Some(number(&limits, limit)?.saturating_sub(number(&file("/proc/self/status"), used).unwrap_or(0) << 10))
    };
    let address_space = unused("Max address space", "VmSize:").map(|bytes| {
        let threads = std::thread::available_parallelism().map_or(1, usize::from) as u64;
        bytes - (threads * THREAD_HEAP).min(bytes / 4 * 3)
    });
    // These two count what is asked for, and a growing vector asks for twice what it uses.
    let asked = [address_space, unused("Max data size", "VmData:")].into_iter().flatten().map(|bytes| bytes / 2);
    Allowance {
        engines: asked.chain(free).chain(container).min().map_or(FALLBACK, |bytes| bytes / 2),
        resident: container.unwrap_or(u64::MAX),
    }
}

/// The least limit of the process's control group and of those above it, in either version of control groups.
fn control_group_limit(groups: &str, read: impl Fn(&Path) -> Option<String>) -> Option<u64> {
    // Each line is `number:controllers:path`. Version 2 names no controllers.
    let group = |controller: &str| {
        let lines = groups.lines().filter_map(|line| line.split_once(':')?.1.split_once(':'));
        lines.filter(|line| line.0.split(',').any(|name| name == controller)).map(|line| line.1).next()
    };
    let (mount, path, file) = match group("memory") {
        Some(path) => ("/sys/fs/cgroup/memory", path, "memory.limit_in_bytes"),
        None => ("/sys/fs/cgroup", group("").unwrap_or_default(), "memory.max"),
    };
    // In a container the mount is often the group itself, and the path leads nowhere.
    let folders = Path::new(path.trim_start_matches('/')).ancestors();
    let limits = folders.filter_map(|folder| number(&read(&Path::new(mount).join(folder).join(file))?, ""));
    // Version 1 writes "no limit" as a huge number.
    limits.filter(|&bytes| bytes < 1 << 60).min()
}

#[cfg(test)]
mod tests {
    use super::*;

    const MIB: u64 = 1 << 20;
    const FREE: (&str, &str) = ("/proc/meminfo", "MemTotal: 9999999 kB\nMemAvailable:    8192000 kB\n");

    fn with(files: &[(&str, &str)]) -> Allowance {
        allowance(|path| files.iter().find(|file| Path::new(file.0) == path).map(|file| file.1.to_owned()))
    }

    #[test]
    fn the_default_is_half_of_what_is_free() {
        assert_eq!(with(&[FREE]), Allowance { engines: 4000 * MIB, resident: u64::MAX });
        assert_eq!(with(&[]).engines, FALLBACK);
    }

    #[test]
    fn the_least_limit_of_nested_control_groups_holds() {
        let expected = Allowance { engines: 50 * MIB, resident: 100 * MIB };
        let version_2 = [
            FREE,
            ("/proc/self/cgroup", "0::/user/job/step\n"),
            ("/sys/fs/cgroup/user/job/step/memory.max", "max\n"),
            ("/sys/fs/cgroup/user/job/memory.max", "104857600\n"),
            ("/sys/fs/cgroup/user/memory.max", "904857600\n"),
        ];
        assert_eq!(with(&version_2), expected);
        let groups = ("/proc/self/cgroup", "5:cpu:/\n4:blkio,memory:/docker/a:b\n0::/\n");
        let unlimited = ("/sys/fs/cgroup/memory/memory.limit_in_bytes", "9223372036854771712\n");
        assert_eq!(with(&[FREE, groups, unlimited]), with(&[FREE]));
        for folder in ["docker/a:b/", "docker/", ""] {
            let path = format!("/sys/fs/cgroup/memory/{folder}memory.limit_in_bytes");
            assert_eq!(with(&[FREE, groups, (&path, "104857600\n"), unlimited]), expected, "{folder}");
        }
    }

    #[test]
    fn what_is_mapped_already_counts_against_a_ulimit() {
        let limits =
            "Max data size   209715200   unlimited   bytes\nMax address space   unlimited   unlimited   bytes\n";
        let status = ("/proc/self/status", "VmSize:\t 99999 kB\nVmData:\t   40960 kB\n");
        assert_eq!(with(&[FREE, ("/proc/self/limits", limits), status]).engines, 40 * MIB);
    }
}
