//! The methods that the two queues share. Each wraps [the algorithm](super::two_rings).

macro_rules! ring_api {
    ($name:ident<T $(, $n:ident)?>) => {
        impl<T, $(const $n: usize,)? B: Backend> $name<T, $($n,)? B> {
            /// Adds `value` at the back. Lock-free.
            ///
            /// # Errors
            ///
            /// Gives `value` back if the elements and other calls in progress together fill the capacity.
            /// Unlike `ArrayQueue`, it does not wait for a pop that is under way. So if a push must not
            /// fail, add one to the capacity for each other thread or handler that may be in a call.
            #[inline(always)]
            pub fn push(&self, value: T) -> Result<(), T> {
                self.0.push(value)
            }

            /// Adds `value` at the back. Where [`push`](Self::push) would fail, it first pops the oldest
            /// element, and returns that. Lock-free.
            ///
            /// Unlike in `ArrayQueue` these are two steps. In between the queue is one shorter, so at a
            /// capacity of 1 a pop finds it empty. If other calls in progress take up the whole capacity
            /// there is nothing to pop, and it returns `value` itself. A capacity above the number of
            /// other threads and handlers rules that out.
            #[inline]
            pub fn force_push(&self, value: T) -> Option<T> {
                self.0.force_push(value)
            }

            /// Takes the element at the front, or returns `None` if there is none. It never misses the
            /// element of a push that has returned, whatever other calls are stalled. Lock-free.
            #[inline(always)]
            pub fn pop(&self) -> Option<T> {
                self.0.pop()
            }

            /// The same as [`push`](Self::push), under the name that `ArrayQueue` has too. Lock-free.
            ///
            /// # Errors
            ///
            /// Gives `value` back if the queue is full.
            #[inline]
            pub fn push_mut(&mut self, value: T) -> Result<(), T> {
                self.0.push(value)
            }

            /// The same as [`pop`](Self::pop), under the name that `ArrayQueue` has too. Lock-free.
            #[inline]
            pub fn pop_mut(&mut self) -> Option<T> {
                self.0.pop()
            }

            /// Returns the number of elements at some moment during the call. Lock-free.
            pub fn len(&self) -> usize {
                self.0.len()
            }

            /// Tells whether the queue was empty at some moment during the call. Lock-free.
            pub fn is_empty(&self) -> bool {
                self.0.is_empty()
            }

            /// Tells whether a [`push`](Self::push) would have failed at some moment during the call.
            /// Beside calls in progress, that can be so while `len` is below the capacity. Lock-free.
            pub fn is_full(&self) -> bool {
                self.0.is_full()
            }
        }

        crate::sequence::iterators!($name<T $(, $n)?> = DefaultBackend, pop);
        crate::sequence::debug_with_capacity!($name<T $(, $n)?>);
    };
}

pub(super) use ring_api;
