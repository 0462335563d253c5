//! The methods, iterators and traits that the stack and the queues share. Each wraps its algorithm.

/// Defines `drain`, `Drain` and `IntoIter`, with or without a constant capacity and a default backend.
/// `$pop` is the method of the algorithm that `IntoIter` calls.
macro_rules! iterators {
    ($name:ident<T $(, $n:ident)?> $(= $default:ty)?, $pop:ident) => {
        impl<T, $(const $n: usize,)? B: Backend> $name<T, $($n,)? B> {
            /// Returns an iterator that pops an element at each step, until it finds none. It also
            /// takes what is pushed meanwhile, and leaves the rest if it is dropped early. Each step
            /// is a [`pop`](Self::pop).
            ///
            /// If several threads drain at once, each element goes to one of them. **If they push too,
            /// its end does not mean that the work is done,** since another thread may be about to push.
            #[cfg_attr(with_alloc, doc = "A [worklist](crate::Queue#worklists) has to count its jobs.")]
            pub fn drain(&self) -> Drain<'_, T, $($n,)? B> {
                Drain(self)
            }
        }

        #[doc = concat!("Pops until it finds no element. See [`", stringify!($name), "::drain`].")]
        #[must_use = "it pops only as it is iterated"]
        pub struct Drain<'a, T, $(const $n: usize,)? B: Backend $(= $default)?>(&'a $name<T, $($n,)? B>);

        impl<T, $(const $n: usize,)? B: Backend> Iterator for Drain<'_, T, $($n,)? B> {
            type Item = T;

            #[inline]
            fn next(&mut self) -> Option<T> {
                self.0.pop()
            }
        }

        impl<T, $(const $n: usize,)? B: Backend> core::fmt::Debug for Drain<'_, T, $($n,)? B> {
            fn fmt(&self, f: &mut core::fmt::Formatter<'_>) -> core::fmt::Result {
                f.debug_tuple("Drain").field(self.0).finish()
            }
        }

        #[doc = concat!("Owns a [`", stringify!($name), "`], and yields its elements as `pop` would.")]
        pub struct IntoIter<T, $(const $n: usize,)? B: Backend $(= $default)?>($name<T, $($n,)? B>);

        impl<T, $(const $n: usize,)? B: Backend> Iterator for IntoIter<T, $($n,)? B> {
            type Item = T;

            fn next(&mut self) -> Option<T> {
                self.0.0.$pop()
            }

            fn size_hint(&self) -> (usize, Option<usize>) {
                let len = self.0.len();
                (len, Some(len))
            }
        }

        impl<T, $(const $n: usize,)? B: Backend> ExactSizeIterator for IntoIter<T, $($n,)? B> {}
        impl<T, $(const $n: usize,)? B: Backend> core::iter::FusedIterator for IntoIter<T, $($n,)? B> {}

        impl<T, $(const $n: usize,)? B: Backend> IntoIterator for $name<T, $($n,)? B> {
            type Item = T;
            type IntoIter = IntoIter<T, $($n,)? B>;

            fn into_iter(self) -> Self::IntoIter {
                IntoIter(self)
            }
        }
    };
}

/// Implements `Debug` for a queue with a capacity, and for its `IntoIter`.
macro_rules! debug_with_capacity {
    ($name:ident<T $(, $n:ident)?>) => {
        /// Shows the length and the capacity only: another thread may pop and drop an element at any
        /// moment.
        impl<T, $(const $n: usize,)? B: Backend> core::fmt::Debug for $name<T, $($n,)? B> {
            fn fmt(&self, f: &mut core::fmt::Formatter<'_>) -> core::fmt::Result {
                f.debug_struct(stringify!($name))
                    .field("len", &self.len())
                    .field("capacity", &self.capacity())
                    .finish_non_exhaustive()
            }
        }

        impl<T, $(const $n: usize,)? B: Backend> core::fmt::Debug for IntoIter<T, $($n,)? B> {
            fn fmt(&self, f: &mut core::fmt::Formatter<'_>) -> core::fmt::Result {
                f.debug_tuple("IntoIter").field(&self.0).finish()
            }
        }
    };
}

/// Defines all else that the stack and the queue without a capacity have.
#[cfg(with_alloc)]
macro_rules! sequence_api {
    ($name:ident, $chain:ty) => {
        #[doc = concat!("Owns the elements that [`", stringify!($name), "::take_all`] took, and yields them")]
        /// as `pop` would have. Dropping it drops the rest. Each step is lock-free outside the
        /// allocator.
        pub struct TakeAll<'a, T, B: Backend> {
            chain: $chain,
            source: core::marker::PhantomData<&'a Borrowed<T, B>>,
        }

        /// It makes `T` outlive the borrow, and has no effect on the auto traits.
        type Borrowed<T, B> = fn() -> (T, B);

        impl<T, B: Backend> Iterator for TakeAll<'_, T, B> {
            type Item = T;

            #[inline]
            fn next(&mut self) -> Option<T> {
                self.chain.next()
            }

            fn size_hint(&self) -> (usize, Option<usize>) {
                self.chain.size_hint()
            }
        }

        impl<T, B: Backend> ExactSizeIterator for TakeAll<'_, T, B> {}
        impl<T, B: Backend> core::iter::FusedIterator for TakeAll<'_, T, B> {}

        impl<T, B: Backend> core::fmt::Debug for TakeAll<'_, T, B> {
            fn fmt(&self, f: &mut core::fmt::Formatter<'_>) -> core::fmt::Result {
                f.debug_struct("TakeAll").field("len", &self.len()).finish_non_exhaustive()
            }
        }

        crate::sequence::iterators!($name<T>, pop_and_free);

        impl<T, B: Backend> $name<T, B> {
            /// Like [`push`](Self::push), but it sets the links directly. Lock-free outside the allocator.
            #[inline]
            pub fn push_mut(&mut self, value: T) {
                self.0.push_mut(value);
            }

            /// Like [`pop`](Self::pop), but it sets the links directly. Lock-free outside the allocator.
            #[inline]
            pub fn pop_mut(&mut self) -> Option<T> {
                self.0.pop_mut()
            }

            /// Returns the number of elements at some moment during the call. Lock-free, and O(1).
            pub fn len(&self) -> usize {
                self.0.len()
            }

            /// Gives the nodes that this thread keeps for reuse back to the allocator, with those
            /// that no thread keeps, whichever stack or queue they came from. What other live threads
            /// keep or may still read stays. Lock-free outside the allocator.
            ///
            /// Memory is [bounded](crate#memory-of-stacks-and-queues) without it, and a thread does
            /// the same when it exits. The bound's finer points are these:
            ///
            /// - A node is an element, a link and 8 bytes, rounded up a little. Each waiting node also has
            ///   an entry of 8 or 16 bytes in a list, which the formula leaves out.
            /// - During this call or its exit, a thread may hold 256 KiB of spares in place of 144 KiB.
            /// - Calls from thread-locals' destructors may leave what they pop to a later call or exit, if
            ///   the program has had over 64 threads at once. That is about one node for every 8 live threads.
            /// - A thread that ends without running its thread-local destructors counts as live until a
            ///   new thread takes its place, or any thread calls this method.
            pub fn reclaim(&self) {
                $crate::reclaim::hazard::OpenCall::<Process>::reclaim();
            }
        }

        impl<T, B: Backend> Default for $name<T, B> {
            fn default() -> Self {
                Self::new()
            }
        }

        impl<T, B: Backend> Extend<T> for &$name<T, B> {
            fn extend<I: IntoIterator<Item = T>>(&mut self, values: I) {
                values.into_iter().for_each(|value| self.push(value));
            }
        }

        impl<T, B: Backend> Extend<T> for $name<T, B> {
            fn extend<I: IntoIterator<Item = T>>(&mut self, values: I) {
                values.into_iter().for_each(|value| self.push_mut(value));
            }
        }

        impl<'a, T: Copy, B: Backend> Extend<&'a T> for $name<T, B> {
            fn extend<I: IntoIterator<Item = &'a T>>(&mut self, values: I) {
                self.extend(values.into_iter().copied());
            }
        }

        impl<T, B: Backend> FromIterator<T> for $name<T, B> {
            fn from_iter<I: IntoIterator<Item = T>>(values: I) -> Self {
                let mut collected = Self::new();
                collected.extend(values);
                collected
            }
        }

        impl<T, B: Backend, const N: usize> From<[T; N]> for $name<T, B> {
            fn from(values: [T; N]) -> Self {
                Self::from_iter(values)
            }
        }

        impl<T, B: Backend> From<alloc::vec::Vec<T>> for $name<T, B> {
            fn from(values: alloc::vec::Vec<T>) -> Self {
                Self::from_iter(values)
            }
        }

        /// Shows the length only: another thread may pop and drop an element at any moment.
        impl<T, B: Backend> core::fmt::Debug for $name<T, B> {
            fn fmt(&self, f: &mut core::fmt::Formatter<'_>) -> core::fmt::Result {
                f.debug_struct(stringify!($name)).field("len", &self.len()).finish_non_exhaustive()
            }
        }

        impl<T, B: Backend> core::fmt::Debug for IntoIter<T, B> {
            fn fmt(&self, f: &mut core::fmt::Formatter<'_>) -> core::fmt::Result {
                f.debug_struct("IntoIter").field("len", &self.len()).finish_non_exhaustive()
            }
        }
    };
}

/// The section on progress in the docs of each structure whose elements lie in nodes.
#[cfg(with_alloc)]
macro_rules! progress_of_nodes {
    () => {
        "# Progress

A thread that stalls in this crate's code holds up no other. But the allocator may take a lock, and
then a call can wait there. A push allocates unless it finds a
[spare node](crate#memory-of-stacks-and-queues), a pop may allocate or free, and a thread's first call
allocates its state. Large nodes (above 512 bytes on 64-bit targets) are never kept as spares, so each is
allocated and freed. For calls that never allocate, use a [`RingQueue`](crate::RingQueue)."
    };
}

pub(crate) use {debug_with_capacity, iterators};
#[cfg(with_alloc)]
pub(crate) use {progress_of_nodes, sequence_api};
