//! The pinned view, through which a map is read and changed.

use core::convert::Infallible;
use core::fmt;
use core::hash::{BuildHasher, Hash};

use cas_core::Backend;
use hashbrown::Equivalent;

use super::iter::{Drain, Iter, Keys, Values};
use super::outcome::{Compute, OccupiedError, Operation};
use super::raw::{List, Order, Table};
use crate::map::hasher::DefaultHashBuilder;
use crate::reclaim::Process;
use crate::reclaim::machine::LaneHost;
use crate::reclaim::threads::{AnyThread, OneThread, Threads};

/// Access to a [`HashMap`](super::HashMap), from [`HashMap::pin`](super::HashMap::pin) or [`HashMap::pin_owned`](super::HashMap::pin_owned).
///
/// References that it returns live as long as it does, even if their entry is removed or replaced.
/// For that, it [holds back](crate#memory-of-maps-and-sets) the entries that were in its map between its
/// opening and its latest call, until it is dropped or [refreshed](Self::refresh). It blocks no thread,
/// and costs other maps nothing. Only an [`OwnedView`] is `Send` and `Sync`.
///
/// Every operation on one key is linearizable, and lock-free [outside the allocator](crate#limits). A
/// closure may call the map, but one that changes the very entry it is asked about, each time it runs,
/// is run for ever.
///
/// # Nothing locks an entry
///
/// In dashmap, a closure or a reference keeps writers away from its entry. Here neither does. The map
/// notices when an entry is replaced or removed, but not when a value changes *in place*, as an atomic,
/// a lock or a reference count does. So a port can compile, pass its tests and be wrong.
///
/// | if you | then | write it as shown at |
/// |---|---|---|
/// | evict by a reference count | a handle can outlive its entry | [`remove_if`](Self::remove_if) |
/// | remove values that change in place | a change can be lost | [`retain`](Self::retain), [`drain`](Self::drain) |
/// | make a value in a closure | several threads can make it | [`get_or_insert_with`](Self::get_or_insert_with) |
///
/// # Parameters
///
/// The parameter `H` serves this project's checkers, and is no part of the interface.
pub struct View<
    'm,
    K,
    V,
    B: Backend,
    S = DefaultHashBuilder,
    M: Threads = OneThread,
    H: LaneHost = Process,
> {
    hasher: &'m S,
    pub(super) list: List<'m, K, V, B, M, H>,
}

/// A [`View`] that is `Send` and `Sync`, from [`HashMap::pin_owned`](super::HashMap::pin_owned).
pub type OwnedView<'m, K, V, B, S = DefaultHashBuilder> = View<'m, K, V, B, S, AnyThread>;

impl<'m, K, V, B: Backend, S, M: Threads, H: LaneHost> View<'m, K, V, B, S, M, H> {
    #[inline(always)]
    pub(super) fn new(table: &'m Table<K, V, B, H>, hasher: &'m S) -> Self {
        Self { hasher, list: List::pin(table) }
    }

    /// The same as [`HashMap::len`](super::HashMap::len). Wait-free.
    pub fn len(&self) -> usize {
        self.list.table.len()
    }

    /// The same as [`HashMap::is_empty`](super::HashMap::is_empty). Wait-free.
    pub fn is_empty(&self) -> bool {
        self.len() == 0
    }

    /// Gives up all references, so that what this view has held back can be freed: the same as
    /// dropping it and pinning again. Call it now and then in a long loop. Like the end of a view, it
    /// may [run destructors](crate#when-values-are-dropped). Lock-free.
    pub fn refresh(&mut self) {
        self.list.refresh();
    }

    /// The same as [`HashMap::capacity`](super::HashMap::capacity).
    pub fn capacity(&self) -> usize {
        self.list.table.capacity()
    }

    /// The same as [`HashMap::shrink_to_fit`](super::HashMap::shrink_to_fit), but the memory is freed only after this view has
    /// ended. Lock-free.
    pub fn shrink_to_fit(&self) {
        self.list.shrink_to_fit();
    }

    /// Makes room for `additional` more entries, and keeps it until
    /// [`shrink_to_fit`](Self::shrink_to_fit). Lock-free.
    ///
    /// # Panics
    ///
    /// If the size of the table would overflow.
    pub fn reserve(&self, additional: usize) {
        self.list.reserve(self.len().saturating_add(additional));
    }
}

impl<K, V, B: Backend, S, M: Threads> View<'_, K, V, B, S, M> {
    /// Returns the entries, in no particular order. Each step is lock-free.
    ///
    /// It is no snapshot. A key that is present throughout appears exactly once, with a value that
    /// it had meanwhile. A key that comes or goes may or may not appear, and one that goes and comes
    /// back may appear again if another key has the same hash.
    pub fn iter(&self) -> Iter<'_, K, V, B> {
        Iter(self.list.walk())
    }

    /// Returns the keys that [`iter`](Self::iter) would. Each step is lock-free.
    pub fn keys(&self) -> Keys<'_, K, V, B> {
        Keys(self.list.walk())
    }

    /// Returns the values that [`iter`](Self::iter) would. Each step is lock-free.
    pub fn values(&self) -> Values<'_, K, V, B> {
        Values(self.list.walk())
    }
}

impl<K: Hash + Eq, V, B: Backend, S: BuildHasher, M: Threads, H: LaneHost>
    View<'_, K, V, B, S, M, H>
{
    #[inline(always)]
    fn order<Q: Hash + ?Sized>(&self, key: &Q) -> Order {
        Order::of_hash(self.hasher.hash_one(key))
    }

    /// Returns the value of `key`, which may be any borrowed form of the key type. Lock-free.
    ///
    /// The reference [locks nothing](Self#nothing-locks-an-entry), so the entry may be removed or
    /// replaced while you use it.
    #[inline(always)]
    pub fn get<Q>(&self, key: &Q) -> Option<&V>
    where
        Q: Equivalent<K> + Hash + ?Sized,
    {
        self.get_key_value(key).map(|(_, value)| value)
    }

    /// Returns the key as it is stored, and its value. Lock-free.
    #[inline(always)]
    pub fn get_key_value<Q>(&self, key: &Q) -> Option<(&K, &V)>
    where
        Q: Equivalent<K> + Hash + ?Sized,
    {
        self.list.get(self.order(key), |other| key.equivalent(other))
    }

    /// Tells whether `key` is present. Lock-free.
    #[inline]
    pub fn contains_key<Q>(&self, key: &Q) -> bool
    where
        Q: Equivalent<K> + Hash + ?Sized,
    {
        self.get_key_value(key).is_some()
    }

    /// Inserts an entry, and returns the value that it replaced. Unlike std's map, this replaces the
    /// stored key too. Lock-free.
    ///
    /// **Other threads may still change the old value in place,** as after [`remove`](Self::remove).
    #[inline]
    pub fn insert(&self, key: K, value: V) -> Option<&V> {
        let mut draft = Some(self.list.draft(|| value));
        let done = self.list.compute(self.order(&key), key, |_, unused| {
            Operation::<_, Infallible>::Insert(in_hand(unused, &mut draft))
        });
        match done {
            Compute::Updated { old: (_, old), .. } => Some(old),
            _ => None,
        }
    }

    /// Inserts an entry if `key` is absent, and returns the value. Lock-free.
    ///
    /// # Errors
    ///
    /// If `key` is present: with its value, and the one that did not go in.
    #[inline]
    pub fn try_insert(&self, key: K, value: V) -> Result<&V, OccupiedError<'_, V>> {
        // A value that was never needed is in the one, and one that lost a race in the other.
        let (mut value, mut lost) = (Some(value), None);
        let done = self.list.compute(self.order(&key), key, |entry, unused| match entry {
            Some((_, current)) => {
                lost = unused;
                Operation::Abort(current)
            }
            None => Operation::Insert(
                unused.unwrap_or_else(|| self.list.draft(|| in_hand(None, &mut value))),
            ),
        });
        match (written(done), lost) {
            (Ok(value), _) => Ok(value),
            (Err(current), Some(lost)) => {
                Err(OccupiedError { current, not_inserted: lost.into_value() })
            }
            (Err(current), None) => {
                Err(OccupiedError { current, not_inserted: in_hand(None, &mut value) })
            }
        }
    }

    /// Inserts `f()` if `key` is absent, and returns the value. Lock-free.
    ///
    /// **Several threads may each run their `f` for one key.** One value goes in, and the others are
    /// dropped. [`get_or_insert_with`](Self::get_or_insert_with) shows how to run it once.
    ///
    /// # Errors
    ///
    /// If `key` is present: with its value.
    #[inline]
    pub fn try_insert_with<F>(&self, key: K, f: F) -> Result<&V, &V>
    where
        F: FnOnce() -> V,
    {
        let mut f = Some(f);
        written(self.list.compute(self.order(&key), key, |entry, unused| match entry {
            Some((_, current)) => Operation::Abort(current),
            None => Operation::Insert(unused.unwrap_or_else(|| self.list.draft(once(&mut f)))),
        }))
    }

    /// Returns the value of `key`, after inserting `value` if there is none. Lock-free.
    #[inline]
    pub fn get_or_insert(&self, key: K, value: V) -> &V {
        self.get_or_insert_with(key, || value)
    }

    /// Returns the value of `key`, after inserting `f()` if there is none. Lock-free.
    ///
    /// # Running an initialiser once
    ///
    /// **Several threads may each run their `f` for one key,** unlike with dashmap's `or_insert_with`.
    /// One value goes in, and the others are dropped. If the work must not be done twice, make the value
    /// a `OnceLock`. Callers for the same key then wait for the one that fills it, and other keys are not
    /// held up. The work is done again only if it panics, or if the entry is removed or replaced.
    ///
    /// ```
    /// use std::sync::OnceLock;
    ///
    /// use cas_structures::native::HashMap;
    ///
    #[doc = include_str!("../../recipes/run_once.rs")]
    ///
    /// let pages = Pages::default();
    /// assert_eq!(pages.get(1, || "home".into()), "home");
    /// assert_eq!(pages.get(1, || unreachable!()), "home");
    /// ```
    #[inline]
    pub fn get_or_insert_with<F>(&self, key: K, f: F) -> &V
    where
        F: FnOnce() -> V,
    {
        self.try_insert_with(key, f).unwrap_or_else(|current| current)
    }

    /// Like [`get_or_insert_with`](Self::get_or_insert_with), but it makes an owned key only if `key`
    /// is absent. Here too, **several threads may each run their `f` for one key.** Lock-free.
    ///
    /// The `update` methods replace the whole entry, so they need an owned key every time. To change
    /// a value by a borrowed key, make it an atomic:
    ///
    /// ```
    /// use std::sync::atomic::{AtomicU64, Ordering::SeqCst};
    ///
    /// let counts = cas_structures::native::HashMap::<String, AtomicU64>::new();
    /// let counts = counts.pin();
    /// for word in "to be or not to be".split(' ') {
    ///     counts.get_or_insert_by_ref(word, AtomicU64::default).fetch_add(1, SeqCst);
    /// }
    /// assert_eq!(counts.get("be").unwrap().load(SeqCst), 2);
    /// ```
    ///
    /// **That loses counts if entries are removed meanwhile.** [`drain`](Self::drain) shows what to write then.
    #[inline]
    pub fn get_or_insert_by_ref<'q, Q, F>(&self, key: &'q Q, f: F) -> &V
    where
        Q: Equivalent<K> + Hash + ?Sized,
        K: From<&'q Q>,
        F: FnOnce() -> V,
    {
        self.get(key).unwrap_or_else(|| self.get_or_insert_with(K::from(key), f))
    }

    /// Returns the value of `key`. If there is none, it inserts the entry that `make` returns, whose key
    /// should be equivalent to `key`. Lock-free.
    ///
    /// **Several threads may each run their `make` for one key.** One entry goes in, and the others are
    /// dropped. [`get_or_insert_with`](Self::get_or_insert_with) shows how to run it once.
    ///
    /// ```
    /// use std::sync::Arc;
    ///
    /// let numbers = cas_structures::native::HashMap::<Arc<str>, u8>::new();
    /// let numbers = numbers.pin();
    /// let parse = |text: &str| {
    ///     numbers.try_get_or_insert_with(text, || text.parse().map(|n| (text.into(), n)))
    /// };
    /// assert_eq!(parse("7"), Ok(&7));
    /// assert!(parse("seven").is_err() && numbers.len() == 1);
    /// ```
    ///
    /// # Errors
    ///
    /// With the error of `make`, and then nothing is inserted.
    #[inline]
    pub fn try_get_or_insert_with<Q, F, E>(&self, key: &Q, make: F) -> Result<&V, E>
    where
        Q: Equivalent<K> + Hash + ?Sized,
        F: FnOnce() -> Result<(K, V), E>,
    {
        match self.get(key) {
            Some(value) => Ok(value),
            None => make().map(|(key, value)| self.get_or_insert(key, value)),
        }
    }

    /// Like `get_or_insert_with`, but it returns the key as it is stored.
    #[inline]
    pub(crate) fn get_or_insert_key(&self, key: K, f: impl Fn() -> V) -> &K {
        let done = self.list.compute(self.order(&key), key, |entry, unused| match entry {
            Some((stored, _)) => Operation::Abort(stored),
            None => Operation::Insert(unused.unwrap_or_else(|| self.list.draft(&f))),
        });
        match done {
            Compute::Inserted(stored, _) | Compute::Aborted(stored) => stored,
            _ => unreachable!("a key that is present is left alone"),
        }
    }

    /// Replaces the value of `key` by what `update` makes of it, and returns the new value, or
    /// `None` if `key` is absent. Lock-free: `update` runs again if the value is replaced meanwhile.
    ///
    /// So on a key that other threads keep changing, a slow `update` may run dozens of times. Do the
    /// slow part before the call, or store an atomic or a lock as the value and change that in place.
    ///
    /// **Do not mix the two ways.** A change in place [goes unnoticed](Self#nothing-locks-an-entry), so
    /// one that comes after `update` has read the value is lost.
    #[inline]
    pub fn update<F>(&self, key: K, update: F) -> Option<&V>
    where
        F: Fn(&V) -> V,
    {
        let done = self.list.compute(self.order(&key), key, |entry, unused| {
            self.list.discard(unused);
            match entry {
                Some((_, current)) => Operation::Insert(self.list.draft(|| update(current))),
                None => Operation::Abort(()),
            }
        });
        written(done).ok()
    }

    /// Like [`update`](Self::update), but inserts `value` if `key` is absent. Lock-free.
    ///
    /// ```
    /// let counts = cas_structures::native::HashMap::new();
    /// let counts = counts.pin();
    /// assert_eq!(counts.update_or_insert("the", |n| n + 1, 1), &1);
    /// assert_eq!(counts.update_or_insert("the", |n| n + 1, 1), &2);
    /// ```
    #[inline]
    pub fn update_or_insert<F>(&self, key: K, update: F, value: V) -> &V
    where
        F: Fn(&V) -> V,
    {
        self.update_or_insert_with(key, update, || value)
    }

    /// Like [`update`](Self::update), but inserts `f()` if `key` is absent. Lock-free.
    ///
    /// **Several threads may each run their `f` for one key,** as in
    /// [`get_or_insert_with`](Self::get_or_insert_with). Those that lose go on to `update`.
    #[inline]
    pub fn update_or_insert_with<U, F>(&self, key: K, update: U, f: F) -> &V
    where
        F: FnOnce() -> V,
        U: Fn(&V) -> V,
    {
        // `f` runs once, so its value is kept in case the key is found absent a second time.
        let (mut f, mut initial, mut tried_initial) = (Some(f), None, false);
        let done = self.list.compute(self.order(&key), key, |entry, unused| {
            if tried_initial {
                initial = unused;
            } else {
                self.list.discard(unused);
            }
            tried_initial = entry.is_none();
            Operation::<_, Infallible>::Insert(match entry {
                Some((_, current)) => self.list.draft(|| update(current)),
                None => initial.take().unwrap_or_else(|| self.list.draft(once(&mut f))),
            })
        });
        let Ok(value) = written(done);
        value
    }

    /// Shows `compute` the entry of `key`, if any, and atomically does what it answers: insert,
    /// replace, remove or leave alone. Lock-free: it runs again if the entry is inserted, replaced
    /// or removed meanwhile.
    ///
    /// **`compute` [locks nothing](Self#nothing-locks-an-entry).** Other threads' closures may be shown the
    /// same entry, so act on what this method returns, and not inside the closure. A change that is made
    /// in place, to an atomic or a reference count, goes unnoticed.
    ///
    /// ```
    /// use cas_structures::{Compute, Operation, native::HashMap};
    ///
    /// let stock = HashMap::from([("pears", 1)]);
    /// let stock = stock.pin();
    /// let sell = |entry: Option<(&&str, &u32)>| match entry {
    ///     None => Operation::Abort("sold out"),
    ///     Some((_, 1)) => Operation::Remove,
    ///     Some((_, left)) => Operation::Insert(left - 1),
    /// };
    /// assert_eq!(stock.compute("pears", sell), Compute::Removed(&"pears", &1));
    /// assert_eq!(stock.compute("pears", sell), Compute::Aborted("sold out"));
    /// ```
    ///
    /// # Panics
    ///
    /// If `compute` answers [`Operation::Remove`] when it is shown no entry.
    #[inline]
    pub fn compute<'v, F, T>(&'v self, key: K, mut compute: F) -> Compute<'v, K, V, T>
    where
        F: FnMut(Option<(&'v K, &'v V)>) -> Operation<V, T>,
    {
        let done = self.list.compute(self.order(&key), key, |entry, unused| {
            self.list.discard(unused);
            match compute(entry) {
                Operation::Insert(value) => Operation::Insert(self.list.draft(|| value)),
                Operation::Remove => Operation::Remove,
                Operation::Abort(result) => Operation::Abort(result),
            }
        });
        // First, because a panic in a local's destructor leaks the return value.
        drop(compute);
        done
    }

    /// Removes `key`, and returns its value. Lock-free.
    ///
    /// **It does not wait for threads that have looked the value up,** as dashmap's does. They may still
    /// clone it, or change it in place, after you have read it. To take the last reading of an atomic, close
    /// it as shown at [`drain`](Self::drain).
    #[inline]
    pub fn remove<Q>(&self, key: &Q) -> Option<&V>
    where
        Q: Equivalent<K> + Hash + ?Sized,
    {
        self.remove_entry(key).map(|(_, value)| value)
    }

    /// Removes `key`, and returns it as it was stored, and its value. Lock-free.
    ///
    /// **Other threads may still change the value in place,** as after [`remove`](Self::remove).
    #[inline]
    pub fn remove_entry<Q>(&self, key: &Q) -> Option<(&K, &V)>
    where
        Q: Equivalent<K> + Hash + ?Sized,
    {
        self.remove_if(key, |_, _| true).unwrap_or(None)
    }

    /// Removes the entry of `key` if `should_remove` says so, and returns it, or `None` if `key` is
    /// absent. Lock-free: `should_remove` runs again if the entry is replaced meanwhile.
    ///
    /// # Evicting by a reference count
    ///
    /// **`should_remove` keeps no other thread from the value,** unlike dashmap's. After it has seen
    /// `Arc::strong_count(value) == 1`, another thread can clone the `Arc`, and the entry is removed all the
    /// same. An interner would then hand out unequal handles for equal values.
    ///
    /// So remove an entry only for a reason that cannot be undone. For an atomic, see
    /// [`retain`](Self::retain). For a reference count, store a `Weak`, which stays dead once it is dead:
    ///
    /// ```
    /// use std::sync::{Arc, Weak};
    ///
    /// use cas_structures::{Compute, Operation, native::HashMap};
    ///
    #[doc = include_str!("../../recipes/interner.rs")]
    ///
    /// let names = Interner::default();
    /// let oak = names.intern("oak");
    /// names.evict("oak");
    /// assert!(Arc::ptr_eq(&oak, &names.intern("oak")));
    /// ```
    ///
    /// # Errors
    ///
    /// With the entry, if it was to stay.
    #[inline]
    pub fn remove_if<Q, F>(&self, key: &Q, should_remove: F) -> Result<Option<(&K, &V)>, (&K, &V)>
    where
        Q: Equivalent<K> + Hash + ?Sized,
        F: FnMut(&K, &V) -> bool,
    {
        self.list.remove_if(self.order(key), |other| key.equivalent(other), should_remove)
    }

    /// Removes the entries for which `f` returns `false`, among those that [`iter`](Self::iter)
    /// would see. An entry that is replaced meanwhile is judged again. Lock-free, and not atomic.
    ///
    /// # Removing values that change in place
    ///
    /// **`f` keeps no other thread from the value,** unlike dashmap's. After it has found an atomic idle,
    /// another thread can change that, and the change is removed with the entry. A rate limiter would then
    /// admit a client twice. For reference counts, see [`remove_if`](Self::remove_if).
    ///
    /// So *close* the value first: in the same atomic step that finds it idle, give it a mark that it never
    /// loses. A writer that meets the mark starts again with a new entry. If the value is a lock, keep the
    /// mark inside it.
    ///
    /// ```
    /// use std::sync::atomic::{AtomicU64, Ordering::SeqCst};
    ///
    /// use cas_structures::native::HashMap;
    ///
    #[doc = include_str!("../../recipes/limiter.rs")]
    ///
    /// let limiter = Limiter::default();
    /// assert!(limiter.admit(7, || 0));
    /// limiter.sweep(999);
    /// assert!(!limiter.admit(7, || 999) && limiter.admit(7, || 1000));
    /// ```
    pub fn retain<F>(&self, f: F)
    where
        F: FnMut(&K, &V) -> bool,
    {
        self.list.retain(f);
    }

    /// Removes the entries that [`iter`](Self::iter) would see. Lock-free, and not atomic.
    ///
    /// **Other threads may still change the removed values in place,** and such changes are lost. To read
    /// counters and reset them, use [`drain`](Self::drain).
    pub fn clear(&self) {
        self.retain(|_, _| false);
    }
}

impl<K: Hash + Eq, V, B: Backend, S: BuildHasher, M: Threads> View<'_, K, V, B, S, M> {
    /// Removes the keys that [`iter`](Self::iter) would see, one in each step, and yields each entry
    /// exactly as it came out. Unlike std's, it removes only what it yields. Each step is lock-free.
    ///
    /// If several threads drain at once, each entry goes to one of them. Each may miss keys that are inserted
    /// meanwhile, so its end does not show that a [worklist](crate::Queue#worklists) has finished.
    ///
    /// # Flushing counters
    ///
    /// What `insert`, `update` or `compute` writes is either yielded or stays in the map. So plain numbers
    /// lose no count:
    ///
    /// ```
    /// let hits = cas_structures::native::HashMap::new();
    /// let flush = || hits.pin().drain().map(|(_, count)| count).sum::<u32>();
    /// let early = std::thread::scope(|scope| {
    ///     scope.spawn(|| (0..1000).for_each(|n| _ = hits.pin().update_or_insert(n % 7, |n| n + 1, 1)));
    ///     flush()
    /// });
    /// assert_eq!(early + flush(), 1000);
    /// ```
    ///
    /// **Atomics can lose counts.** A thread that has looked one up may add to it after it has come out and
    /// been read. So *close* it in the step that reads it, and let a writer that finds it closed count again:
    ///
    /// ```
    /// use std::sync::atomic::{AtomicU64, Ordering::SeqCst};
    ///
    /// use cas_structures::native::HashMap;
    ///
    #[doc = include_str!("../../recipes/counters.rs")]
    ///
    /// let hits = Counters::default();
    /// hits.count("home");
    /// hits.flush(|name, count| assert_eq!((name, count), ("home", 1)));
    /// ```
    ///
    /// If the keys may stay, it is enough to [`iter`](Self::iter) and `swap` each counter with 0.
    pub fn drain(&self) -> Drain<'_, K, V, B, M> {
        Drain(self.list.drain())
    }
}

/// What a first attempt takes from `fresh`, and a later one gets back from the attempt before.
#[inline]
fn in_hand<T>(unused: Option<T>, fresh: &mut Option<T>) -> T {
    unused.or_else(|| fresh.take()).expect("a value that did not go in is handed back")
}

/// Calls `f`, which no attempt has called before.
#[inline(always)]
fn once<V>(f: &mut Option<impl FnOnce() -> V>) -> impl FnOnce() -> V {
    || f.take().expect("a value that did not go in is handed back")()
}

/// The value that a computation without removals wrote, or else its reason not to.
#[inline]
fn written<'v, K, V, T>(done: Compute<'v, K, V, T>) -> Result<&'v V, T> {
    match done {
        Compute::Inserted(_, value) | Compute::Updated { new: (_, value), .. } => Ok(value),
        Compute::Aborted(reason) => Err(reason),
        Compute::Removed(..) => unreachable!("no removal was asked for"),
    }
}

impl<'v, K, V, B: Backend, S, M: Threads> IntoIterator for &'v View<'_, K, V, B, S, M> {
    type Item = (&'v K, &'v V);
    type IntoIter = Iter<'v, K, V, B>;

    fn into_iter(self) -> Self::IntoIter {
        self.iter()
    }
}

impl<K: fmt::Debug, V: fmt::Debug, B: Backend, S, M: Threads> fmt::Debug
    for View<'_, K, V, B, S, M>
{
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_map().entries(self).finish()
    }
}
