//! Work in a process of its own, for a C library that may crash or never return on a damaged file.

use serde::Serialize;
use serde::de::DeserializeOwned;
use std::io::{self, Read, Write};
use std::panic::{AssertUnwindSafe, catch_unwind};

/// What `job` returns in a copy of this process. None if it crashed, or took more than so many `seconds` of processor
/// time. The copy has only this thread, so `job` must take no lock that another may hold.
pub fn run<T: Serialize + DeserializeOwned>(
    seconds: u64,
    job: impl FnOnce() -> T,
) -> io::Result<Option<T>> {
    let (mut reader, mut writer) = io::pipe()?;
    // SAFETY: the child leaves by `_exit`, and so runs none of the parent's destructors or exit handlers. The C library
    // makes its allocator safe across a fork.
    let child = unsafe { libc::fork() };
    if child < 0 {
        return Err(io::Error::last_os_error());
    } else if child == 0 {
        drop(reader);
        confine(seconds);
        let answer = catch_unwind(AssertUnwindSafe(|| postcard::to_allocvec(&job())));
        if let Ok(Ok(bytes)) = answer {
            let _ = writer.write_all(&bytes);
        }
        // SAFETY: it only ends the process.
        unsafe { libc::_exit(0) }
    }
    drop(writer);
    let mut bytes = Vec::new();
    let read = reader.read_to_end(&mut bytes);
    drop(reader);
    // SAFETY: the child is ours, and its status may be left out. An answer that is whole tells that it went well.
    unsafe { libc::waitpid(child, std::ptr::null_mut(), 0) };
    read.map(|_| postcard::from_bytes(&bytes).ok())
}

/// Lets this process die quietly, without a core file or the handlers that MPI has installed.
fn confine(seconds: u64) {
    // SAFETY: the limits are valid structures, and nothing else in this process owns its standard error.
    unsafe {
        for (resource, most) in [(libc::RLIMIT_CPU, seconds), (libc::RLIMIT_CORE, 0)] {
            libc::setrlimit(
                resource,
                &libc::rlimit {
                    rlim_cur: most,
                    rlim_max: most,
                },
            );
        }
        for signal in [
            libc::SIGSEGV,
            libc::SIGBUS,
            libc::SIGFPE,
            libc::SIGABRT,
            libc::SIGINT,
            libc::SIGTERM,
        ] {
            libc::signal(signal, libc::SIG_DFL);
        }
        libc::close(libc::STDERR_FILENO);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_crash_or_an_endless_loop_ends_only_the_copy() {
        assert_eq!(run(5, || vec![7; 100_000]).unwrap(), Some(vec![7; 100_000]));
        assert_eq!(run::<u8>(5, || std::process::abort()).unwrap(), None);
        let endless = || loop {
            std::hint::spin_loop();
        };
        assert_eq!(run::<u8>(1, endless).unwrap(), None);
    }
}
