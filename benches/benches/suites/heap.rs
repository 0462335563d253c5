//! Keeps one contender from paying for what another has freed.

/// Has the allocator merge its free blocks and give them back, so that every turn starts as a new
/// program does.
///
/// glibc puts off merging small blocks until a large one is asked for. After a map of a million
/// has been dropped, that work would fall into the next contender's turn.
pub(crate) fn settle() {
    #[cfg(all(target_os = "linux", target_env = "gnu"))]
    {
        // SAFETY: this is glibc's signature, and any thread may call it with any argument.
        unsafe extern "C" {
            safe fn malloc_trim(pad: usize) -> std::ffi::c_int;
        }
        malloc_trim(0);
    }
}
