//! What a structure sees of hazard pointers: slots, and the making and ending of nodes.

use std::marker::PhantomData;
use std::mem::{self, ManuallyDrop};
use std::ptr::NonNull;

use super::kind::Kind;
use super::slots::Pair;
use super::{Event, Host, Local};

/// One call's sole use of its thread's state.
pub(crate) struct Operation<H: Host>(ManuallyDrop<Box<Local<H>>>);

impl<H: Host> Operation<H> {
    #[inline(always)]
    pub(crate) fn begin() -> Self {
        Self(ManuallyDrop::new(H::take_local()))
    }

    /// The slots for the end at which a structure pops.
    #[inline(always)]
    pub(crate) fn head_slots(&self) -> &Pair<H> {
        &self.0.record().head
    }

    /// The slots for the end at which a queue pushes.
    #[inline(always)]
    pub(crate) fn tail_slots(&self) -> &Pair<H> {
        &self.0.record().tail
    }

    /// Moves `node` to the heap. If it is dropped unshared, `value` is dropped with it.
    ///
    /// # Safety
    ///
    /// `value` returns a field of its argument that is initialised and that `N` does not drop.
    #[inline(always)]
    pub(crate) unsafe fn prepare<N, T>(
        &mut self,
        node: N,
        value: impl FnOnce(*mut N) -> *mut T,
    ) -> Unshared<N, T, H> {
        // SAFETY: the memory is ours, and has the layout for an `N`.
        let node = unsafe { place::<N, H>(self.0.allocate(Kind::of::<N>()), node) };
        Unshared { node, value: value(node), host: PhantomData }
    }

    /// Drops `node` and reuses its memory, once no slot names it. Now and then it scans all slots.
    ///
    /// # Safety
    ///
    /// It was [`Unshared`], is retired once, and is in no link from which a thread
    /// could protect it. Dropping it later, on any thread, is sound.
    #[inline(always)]
    pub(crate) unsafe fn retire<N>(&mut self, node: *mut N) {
        // SAFETY: the caller's promises.
        unsafe { self.0.retire(NonNull::new_unchecked(node).cast(), Kind::of::<N>()) }
    }

    /// Deallocates all that no thread names, but for what other live threads hold.
    pub(crate) fn reclaim(mut self) {
        H::find_ended_threads();
        self.0.reclaim();
    }
}

impl<H: Host> Drop for Operation<H> {
    #[inline(always)]
    fn drop(&mut self) {
        // SAFETY: the field is not used again.
        H::put_local(unsafe { ManuallyDrop::take(&mut self.0) });
    }
}

/// Owns a node and its value until they are in a structure, so that a backend's panic loses neither.
pub(crate) struct Unshared<N, T, H: Host> {
    pub(crate) node: *mut N,
    value: *mut T,
    host: PhantomData<H>,
}

impl<N, H: Host> Unshared<N, (), H> {
    /// Moves a node that has no value to new memory.
    pub(crate) fn without_value(node: N) -> Self {
        // SAFETY: the memory is ours, and has the layout for an `N`.
        let node = unsafe { place::<N, H>(H::allocate(Kind::of::<N>().layout), node) };
        Self { node, value: NonNull::dangling().as_ptr(), host: PhantomData }
    }
}

impl<N, T, H: Host> Unshared<N, T, H> {
    /// Says that the structure has the node now.
    #[inline(always)]
    pub(crate) fn shared(self) {
        mem::forget(self);
    }
}

impl<N, T, H: Host> Drop for Unshared<N, T, H> {
    #[inline]
    fn drop(&mut self) {
        // SAFETY: no other thread has seen the node, and `value` is initialised.
        unsafe {
            let _value = self.value.read();
            free::<N, H>(self.node);
        }
    }
}

/// # Safety
///
/// `memory` is the caller's, and has the layout of `N`'s kind.
#[inline(always)]
unsafe fn place<N, H: Host>(memory: NonNull<u8>, node: N) -> *mut N {
    H::observe(Event::Made, memory.addr().get());
    // SAFETY: the caller's promise.
    unsafe { memory.cast().write(node) };
    memory.cast().as_ptr()
}

/// Borrows a node, in a way that a checker sees.
///
/// # Safety
///
/// For all of `'a` the node is protected, or is the caller's.
#[inline(always)]
pub(crate) unsafe fn read<'a, N, H: Host>(node: *mut N) -> &'a N {
    H::observe(Event::Read, node.addr());
    // SAFETY: the caller's promise.
    unsafe { &*node }
}

/// Drops and deallocates a node at once. A slot may still name its address, which only delays the
/// reuse of the next node there.
///
/// # Safety
///
/// It was [`Unshared`], and no operation uses it now or later.
#[inline]
pub(crate) unsafe fn free<N, H: Host>(node: *mut N) {
    H::observe(Event::Freed, node.addr());
    // SAFETY: the caller's promises.
    unsafe {
        node.drop_in_place();
        H::deallocate(NonNull::new_unchecked(node).cast(), Kind::of::<N>().layout);
    }
}
