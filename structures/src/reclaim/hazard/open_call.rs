//! What a structure sees of reclamation: its hazard pointers, and the making and ending of nodes.

use alloc::boxed::Box;
use core::marker::PhantomData;
use core::mem::{self, ManuallyDrop};
use core::ptr::NonNull;

use super::host::Host;
use super::kind::Kind;
use super::local::Local;
use super::pointers::Pair;
use crate::reclaim::machine::Event;

/// A node with room for one value. It is built in place, since a value may be too large for many
/// copies on a thread's stack.
///
/// # Safety
///
/// `init` initialises all but the value, and `value` returns a field that the node does not drop.
pub(crate) unsafe trait Holder {
    type Value;

    /// # Safety
    ///
    /// `node` is memory for a node, and the caller's.
    unsafe fn init(node: *mut Self);

    /// # Safety
    ///
    /// `node` is allocated.
    unsafe fn value(node: *mut Self) -> *mut Self::Value;
}

/// One call's sole use of its thread's state.
pub(crate) struct OpenCall<H: Host>(ManuallyDrop<Box<Local<H>>>);

impl<H: Host> OpenCall<H> {
    #[inline(always)]
    pub(crate) fn begin() -> Self {
        Self(ManuallyDrop::new(H::take_local()))
    }

    /// The hazard pointers for the end at which a structure pops.
    #[inline(always)]
    pub(crate) fn head_hazards(&self) -> &Pair<H> {
        &self.0.record().head
    }

    /// The hazard pointers for the end at which a queue pushes.
    #[inline(always)]
    pub(crate) fn tail_hazards(&self) -> &Pair<H> {
        &self.0.record().tail
    }

    /// Moves `value` into a new node.
    #[inline(always)]
    pub(crate) fn prepare<N: Holder>(&mut self, value: N::Value) -> Unshared<N, H> {
        // SAFETY: the memory is ours, and has the layout for an `N`.
        unsafe {
            let node = make::<N, H>(self.0.allocate(Kind::of::<N>()));
            N::value(node).write(value);
            Unshared { node, host: PhantomData }
        }
    }

    /// Takes the value back from a node that was not needed.
    #[inline(always)]
    pub(crate) fn withdraw<N: Holder>(&mut self, unshared: Unshared<N, H>) -> N::Value {
        let node = unshared.node;
        unshared.shared();
        // SAFETY: the node has its value, and no other thread has seen it.
        unsafe {
            let value = N::value(node).read();
            self.retire(node);
            value
        }
    }

    /// Drops `node` and reuses its memory, once no hazard pointer names it. Now and then it scans all
    /// hazard pointers.
    ///
    /// # Safety
    ///
    /// It was made here, is retired once, and is in no link from which a thread
    /// could protect it. Dropping it later, on any thread, is sound.
    #[inline(always)]
    pub(crate) unsafe fn retire<N>(&mut self, node: *mut N) {
        // SAFETY: the caller's promises.
        unsafe { self.0.retire(NonNull::new_unchecked(node).cast(), Kind::of::<N>()) }
    }

    /// Deallocates all that no thread names, but for what other live threads hold.
    pub(crate) fn reclaim() {
        // First, since on bare metal each of the two counts as a call.
        H::find_ended_threads();
        Self::begin().0.reclaim();
    }
}

impl<H: Host> Drop for OpenCall<H> {
    #[inline(always)]
    fn drop(&mut self) {
        // SAFETY: the field is not used again.
        H::put_local(unsafe { ManuallyDrop::take(&mut self.0) });
    }
}

/// Owns a node and its value until they are in a structure, so that a backend's panic loses neither.
pub(crate) struct Unshared<N: Holder, H: Host> {
    pub(crate) node: *mut N,
    host: PhantomData<H>,
}

impl<N: Holder, H: Host> Unshared<N, H> {
    /// Says that the structure has the node now.
    #[inline(always)]
    pub(crate) fn shared(self) {
        mem::forget(self);
    }
}

impl<N: Holder, H: Host> Drop for Unshared<N, H> {
    #[inline]
    fn drop(&mut self) {
        let _node = Vacant::<N, H> { node: self.node, host: PhantomData };
        // SAFETY: the node has its value, and no other thread has seen it.
        unsafe { N::value(self.node).drop_in_place() };
    }
}

/// Like [`Unshared`], for a node without a value.
pub(crate) struct Vacant<N, H: Host> {
    pub(crate) node: *mut N,
    host: PhantomData<H>,
}

impl<N: Holder, H: Host> Vacant<N, H> {
    /// Takes the memory straight from the allocator.
    pub(crate) fn new() -> Self {
        // SAFETY: the memory is ours, and has the layout for an `N`.
        let node = unsafe { make::<N, H>(H::allocate(Kind::of::<N>().layout)) };
        Self { node, host: PhantomData }
    }

    /// Says that the structure has the node now.
    pub(crate) fn shared(self) {
        mem::forget(self);
    }
}

impl<N, H: Host> Drop for Vacant<N, H> {
    #[inline]
    fn drop(&mut self) {
        // SAFETY: no other thread has seen the node.
        unsafe { free::<N, H>(self.node) };
    }
}

/// # Safety
///
/// `memory` is the caller's, and has the layout of `N`'s kind.
#[inline(always)]
unsafe fn make<N: Holder, H: Host>(memory: NonNull<u8>) -> *mut N {
    H::observe(Event::Made, memory.addr().get());
    let node = memory.cast().as_ptr();
    // SAFETY: the caller's promise.
    unsafe { N::init(node) };
    node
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

/// Drops and deallocates a node at once. A hazard pointer may still name its address, which only
/// delays the reuse of the next node there.
///
/// # Safety
///
/// It was made here, and no operation uses it now or later.
#[inline]
pub(crate) unsafe fn free<N, H: Host>(node: *mut N) {
    H::observe(Event::Freed, node.addr());
    // SAFETY: the caller's promises.
    unsafe {
        node.drop_in_place();
        H::deallocate(NonNull::new_unchecked(node).cast(), Kind::of::<N>().layout);
    }
}
