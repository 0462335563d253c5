//! What is remembered of a node's type, since one thread's lists mix the nodes of all structures.

use core::alloc::Layout;
use core::mem;
use core::ptr::NonNull;

/// Nodes are reused in this many classes, whose sizes are the multiples of `GRAIN`. Each takes room in
/// every state, so a 32-bit chip has few.
pub(super) const CLASSES: usize = if cfg!(narrow) { 8 } else { usize::BITS as usize };
const GRAIN: usize = 8;

/// The layout of the nodes in a class: aligned as far as their size allows, up to 16.
#[inline]
pub(super) const fn class_layout(class: usize) -> Layout {
    let size = (class % CLASSES + 1) * GRAIN;
    match Layout::from_size_align(size, if size.is_multiple_of(16) { 16 } else { GRAIN }) {
        Ok(layout) => layout,
        Err(_) => panic!("a class is small, and its alignment a power of two"),
    }
}

pub(super) struct Kind {
    /// How the node is allocated.
    pub(super) layout: Layout,
    /// `None` for a node that is too large or too strictly aligned to be reused.
    pub(super) class: Option<usize>,
    /// A retired node has no value, but a backend's cell may have a destructor.
    pub(super) destructor: Option<unsafe fn(NonNull<u8>)>,
}

impl Kind {
    #[inline(always)]
    pub(super) const fn of<N>() -> &'static Self {
        /// # Safety
        ///
        /// `node` is an `N` that nobody uses again.
        unsafe fn destroy<N>(node: NonNull<u8>) {
            // SAFETY: the caller's promise.
            unsafe { node.cast::<N>().drop_in_place() }
        }

        &const {
            let class = size_of::<N>().div_ceil(GRAIN) - 1;
            let fits = class < CLASSES && align_of::<N>() <= class_layout(class).align();
            Self {
                layout: if fits { class_layout(class) } else { Layout::new::<N>() },
                class: if fits { Some(class) } else { None },
                destructor: if mem::needs_drop::<N>() { Some(destroy::<N>) } else { None },
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_node_fits_its_class_or_has_none() {
        #[repr(align(32))]
        struct Aligned(#[expect(dead_code, reason = "it gives the type a size")] u8);

        fn class<N>() -> Option<usize> {
            let Kind { layout, class, .. } = *Kind::of::<N>();
            assert!(layout.size() >= size_of::<N>() && layout.align() >= align_of::<N>());
            assert!(class.is_none_or(|class| class_layout(class) == layout));
            class
        }

        assert_eq!([class::<[u32; 3]>(), class::<u128>(), class::<[u64; 2]>()], [Some(1); 3]);
        assert_eq!(class::<[u8; CLASSES * GRAIN]>(), Some(CLASSES - 1));
        assert_eq!([class::<[u8; CLASSES * GRAIN + 1]>(), class::<Aligned>()], [None; 2]);
    }
}
