//! A structure that a crowd of threads has used once, and that they then sit beside.

use std::sync::{Arc, Barrier};
use std::thread::{self, JoinHandle};

use cas_harness::engine::{Collection, Map};

/// A `C` that each of `THREADS` threads has written to. They sleep until it is dropped.
#[derive(Debug)]
pub struct WithIdleThreads<C, const THREADS: usize> {
    inner: Arc<C>,
    meeting: Arc<Barrier>,
    threads: Vec<JoinHandle<()>>,
}

impl<C: Send + Sync + 'static, const THREADS: usize> WithIdleThreads<C, THREADS> {
    fn gather(inner: C, visit: fn(&C)) -> Self {
        let (inner, meeting) = (Arc::new(inner), Arc::new(Barrier::new(THREADS + 1)));
        let spawn = |_| {
            let (inner, meeting) = (Arc::clone(&inner), Arc::clone(&meeting));
            thread::spawn(move || {
                visit(&inner);
                meeting.wait();
                meeting.wait();
            })
        };
        let threads = (0..THREADS).map(spawn).collect();
        meeting.wait();
        // Lets the crowd reach its second wait before anything is timed.
        thread::sleep(std::time::Duration::from_millis(50));
        Self { inner, meeting, threads }
    }
}

impl<C, const THREADS: usize> Drop for WithIdleThreads<C, THREADS> {
    fn drop(&mut self) {
        self.meeting.wait();
        for thread in self.threads.drain(..) {
            thread.join().expect("an idle thread does not panic");
        }
    }
}

impl<C: Collection<Item = u64> + Send, const THREADS: usize> Collection
    for WithIdleThreads<C, THREADS>
{
    type Item = u64;

    fn new() -> Self {
        Self::gather(C::new(), |collection| {
            collection.push(0);
            collection.pop();
        })
    }

    #[inline(always)]
    fn push(&self, item: u64) {
        self.inner.push(item);
    }

    #[inline(always)]
    fn pop(&self) -> Option<u64> {
        self.inner.pop()
    }
}

impl<M: Map<Key = u64, Value = u64> + Send, const THREADS: usize> Map
    for WithIdleThreads<M, THREADS>
{
    type Key = u64;
    type Value = u64;
    type View<'a> = M::View<'a>;

    fn new() -> Self {
        Self::gather(M::new(), |map| {
            M::insert(&map.view(), 0, 0);
            M::remove(&map.view(), &0);
        })
    }

    #[inline]
    fn view(&self) -> M::View<'_> {
        self.inner.view()
    }

    #[inline]
    fn get(view: &M::View<'_>, key: &u64) -> Option<u64> {
        M::get(view, key)
    }

    #[inline]
    fn insert(view: &M::View<'_>, key: u64, value: u64) -> Option<u64> {
        M::insert(view, key, value)
    }

    #[inline]
    fn remove(view: &M::View<'_>, key: &u64) -> Option<u64> {
        M::remove(view, key)
    }

    #[inline]
    fn update(view: &M::View<'_>, key: &u64, change: impl Fn(&u64) -> u64) -> bool {
        M::update(view, key, change)
    }

    #[inline]
    fn upsert(
        view: &M::View<'_>,
        key: &u64,
        change: impl Fn(&u64) -> u64,
        first: impl FnOnce() -> u64,
    ) {
        M::upsert(view, key, change, first);
    }

    fn for_each(&self, visit: impl FnMut(&u64, &u64)) {
        self.inner.for_each(visit);
    }
}
