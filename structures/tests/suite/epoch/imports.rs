//! One text compiles and runs with crossbeam-epoch's import, and with each that stands in for it.

macro_rules! with_each_import {
    ($($name:ident: $($path:ident)::+),*) => {$(
        #[test]
        fn $name() {
            use std::sync::atomic::Ordering::SeqCst;

            use $($path)::+::{
                self as epoch, Atomic, Collector, CompareExchangeError, Guard, LocalHandle, Owned,
                Pointable, Pointer, Shared, default_collector, is_pinned, pin, unprotected,
            };
            #[expect(deprecated, unused_imports, reason = "only the import is tested")]
            use $($path)::+::{CompareAndSetError, CompareAndSetOrdering};

            static EMPTY: Atomic<u16> = Atomic::null();

            fn init<T: Pointable>(init: T::Init) -> Atomic<T> {
                Atomic::init(init)
            }

            let handle: LocalHandle = Collector::new().register();
            let guard: &Guard = &handle.pin();
            assert!(!is_pinned());
            assert_eq!(pin().collector(), Some(default_collector()));

            // The types of these are inferred: one from a later use, the others from their argument.
            let (late, early) = (Atomic::null(), Atomic::new(1_u16));
            late.store(Owned::new(2_u16), SeqCst);
            let [value, boxed, owned]: [Atomic<u16>; 3] =
                [3.into(), Box::new(4).into(), Owned::new(5).with_tag(1).into()];

            let marked = Shared::null().with_tag(1);
            let CompareExchangeError { current, new } =
                EMPTY.compare_exchange(marked, marked, SeqCst, SeqCst, guard).unwrap_err();
            assert_eq!((current.into_usize(), new.into_usize()), (0, 1));
            // SAFETY: nothing is followed or freed through this guard.
            assert!(EMPTY.load(SeqCst, unsafe { unprotected() }).is_null());
            assert!(EMPTY.load(SeqCst, &epoch::pin()).is_null());

            let found = [early, late, value, boxed, owned, init(6)].map(|atomic| {
                // SAFETY: each has the only pointer to its target.
                let target = unsafe { atomic.into_owned() };
                (*target, target.tag())
            });
            assert_eq!(found, [(1, 0), (2, 0), (3, 0), (4, 0), (5, 1), (6, 0)]);
        }
    )*};
}

with_each_import!(
    original: crossbeam_epoch,
    native: cas_structures::native::epoch,
    simulated: cas_structures::simulated::epoch,
    max_or: cas_structures::max_or::epoch
);

#[test]
fn each_module_has_its_own_backend() {
    use std::any::TypeId;

    use cas_core::{MaxOr, Native, Simulated};
    use cas_structures::epoch::Atomic;
    use cas_structures::{max_or, native, simulated};

    assert_eq!(
        TypeId::of::<(native::epoch::Atomic<u8>, simulated::epoch::Atomic<u8>)>(),
        TypeId::of::<(Atomic<u8, Native>, Atomic<u8, Simulated>)>()
    );
    assert_eq!(TypeId::of::<max_or::epoch::Atomic<u8>>(), TypeId::of::<Atomic<u8, MaxOr>>());
}
