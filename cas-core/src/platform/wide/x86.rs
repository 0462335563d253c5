//! The 128-bit register on x86-64, inlined. In a build without `target-feature` flags portable-atomic
//! calls through a function pointer for each access; here the choice is made once for a whole CAS.
//!
//! | access | instruction | atomic because |
//! |---|---|---|
//! | load, release store | `vmovdqa` | Intel and AMD guarantee it for aligned operands on processors with AVX, and portable-atomic takes that for all vendors |
//! | CAS | `lock cmpxchg16b` | it is locked |
//! | load of one half | `mov` | it is an aligned 64-bit load; we assume that it also sees its half of a 128-bit write whole, and in order |
//!
//! On x86 every load is sequentially consistent as long as sequentially consistent writes are
//! locked or fenced, and every store is a release. Each block may touch memory as far as the
//! compiler knows, so it moves no access across one. This code and portable-atomic's may meet on one
//! register, where both use atomic instructions and no lock.
//!
//! Invariant: an [`Inlined`] or an [`InlinedTable`] exists only on a processor that passed [`detect`].

use core::arch::asm;
use core::arch::x86_64::__m128i;
use core::mem::transmute;
use core::ptr;
use core::sync::atomic::AtomicBool;
use core::sync::atomic::Ordering::{self, Relaxed, Release};

use crate::algorithm::{Cell, Mailbox, Pair, Register, Table, Turn};
use crate::hardware::wide::{Wide, after_half_max, after_max_write};

// Relaxed, pairing with nothing: both flags state facts about the processor and publish no data.
static SUPPORTED: AtomicBool = AtomicBool::new(false);
static DETECTED: AtomicBool = AtomicBool::new(false);

/// Runs a call for which [`inlined`] gave nothing, and sees to it that the next one may get more.
#[cold]
#[inline(never)]
pub(crate) fn portably(call: impl FnOnce() -> bool) -> bool {
    detect();
    call()
}

fn detect() {
    if DETECTED.load(Relaxed) {
        return;
    }
    let supported = is_x86_feature_detected!("avx")
        && is_x86_feature_detected!("cmpxchg16b")
        // portable-atomic can be configured to use locks anyway, which these blocks would ignore.
        && Wide::is_lock_free();
    SUPPORTED.store(supported, Relaxed);
    DETECTED.store(true, Relaxed);
}

/// The same cell and table with inlined steps, if [`detect`] has run and found the instructions.
#[inline]
pub(crate) fn inlined<'a, T>(
    cell: &'a Cell<Wide>,
    table: &'a T,
) -> Option<(&'a Cell<Inlined>, &'a InlinedTable<T>)> {
    // SAFETY: `Cell` is `repr(C)` and both wrappers are transparent, so the layouts are the same.
    SUPPORTED
        .load(Relaxed)
        .then(|| unsafe { (&*ptr::from_ref(cell).cast(), &*ptr::from_ref(table).cast()) })
}

#[repr(transparent)]
pub(crate) struct Inlined(Wide);

#[repr(transparent)]
pub(crate) struct InlinedTable<T>(T);

impl<T> InlinedTable<T> {
    #[inline]
    fn convert<'a>(&self, mailbox: &'a Mailbox<Wide>) -> &'a Mailbox<Inlined> {
        // SAFETY: `Mailbox` is `repr(C)`, `Inlined` is transparent, and `self` vouches for the processor.
        unsafe { &*ptr::from_ref(mailbox).cast() }
    }
}

impl<T: Table<Mailbox<Wide>>> Table<Mailbox<Inlined>> for InlinedTable<T> {
    #[inline(always)]
    fn with_turn(&self, call: impl FnOnce(Turn<'_, Mailbox<Inlined>>) -> bool) -> bool {
        self.0.with_turn(
            #[inline(always)]
            move |Turn { id, count, mailbox }| {
                call(Turn { id, count, mailbox: self.convert(mailbox) })
            },
        )
    }

    #[inline]
    fn mailbox(&self, id: u16) -> &Mailbox<Inlined> {
        self.convert(self.0.mailbox(id))
    }
}

/// Needs no detection, since portable-atomic's fallback too changes the second half by one store,
/// while it keeps its own readers out.
#[inline]
pub(crate) fn load(cell: &Cell<Wide>) -> u64 {
    load_half::<1>(&cell.v)
}

#[inline]
fn load_half<const HALF: usize>(register: &Wide) -> u64 {
    const { assert!(HALF < 2) };
    let half: u64;
    // SAFETY: the atomic is live and aligned, and `mov` needs no processor feature. As every writer
    // changes a half by one store, the result is that of a 128-bit load with the other half dropped.
    unsafe {
        asm!(
            "mov {half}, qword ptr [{at} + {offset}]",
            at = in(reg) register.0.as_ptr(),
            offset = const 8 * HALF,
            half = lateout(reg) half,
            options(nostack, preserves_flags),
        );
    }
    half
}

impl Inlined {
    /// Whether `next` returns `None` must depend on the first half alone.
    #[inline]
    fn update(&self, next: impl Fn(Pair) -> Option<Pair>) {
        // Two plain loads reach the CAS sooner than one through a vector register. They may be torn,
        // but the CAS checks both halves, and giving up depends on one.
        let mut seen = (load_half::<0>(&self.0), load_half::<1>(&self.0));
        while let Some(new) = next(seen) {
            let swapped: u64;
            // SAFETY: the processor has cmpxchg16b, and the atomic is live and 16-byte aligned. The
            // instruction needs rbx, which belongs to the compiler, so the block parks it in rsi and
            // puts it back. Every operand names its register, so none of them can be rbx.
            unsafe {
                asm!(
                    "xchg rsi, rbx",
                    "lock cmpxchg16b xmmword ptr [rdi]",
                    "mov rbx, rsi",
                    "sete sil",
                    in("rdi") self.0.0.as_ptr(),
                    inout("rsi") new.0 => swapped,
                    in("rcx") new.1,
                    inout("rax") seen.0,
                    inout("rdx") seen.1,
                    options(nostack),
                );
            }
            if swapped as u8 != 0 {
                return;
            }
        }
    }
}

impl Register for Inlined {
    #[inline]
    fn read(&self) -> Pair {
        let bits: __m128i;
        // SAFETY: the processor has AVX, the atomic is live and 16-byte aligned, and both types are
        // 16 bytes for which every bit pattern is valid.
        unsafe {
            asm!(
                "vmovdqa {bits}, xmmword ptr [{at}]",
                at = in(reg) self.0.0.as_ptr(),
                bits = out(xmm_reg) bits,
                options(nostack, preserves_flags),
            );
            transmute::<__m128i, [u64; 2]>(bits).into()
        }
    }

    #[inline]
    fn write(&self, pair: Pair, order: Ordering) {
        if order != Release {
            return self.0.write(pair, order);
        }
        // SAFETY: as in `read`. An atomic may be written through a shared reference.
        unsafe {
            asm!(
                "vmovdqa xmmword ptr [{at}], {bits}",
                at = in(reg) self.0.0.as_ptr(),
                bits = in(xmm_reg) transmute::<[u64; 2], __m128i>(pair.into()),
                options(nostack, preserves_flags),
            );
        }
    }

    #[inline]
    fn half_max(&self, first: u64) {
        self.update(|seen| after_half_max(seen, first));
    }

    #[inline]
    fn max_write(&self, pair: Pair) {
        self.update(|seen| after_max_write(seen, pair));
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::hardware::wide::tests::{check_for_tearing, check_steps};

    #[test]
    fn inlined_steps_are_exact_and_never_torn() {
        detect();
        let cell = Cell { p: Wide::default(), v: Wide::default() };
        let Some((inlined, _)) = inlined(&cell, &()) else {
            return eprintln!("this processor uses portable-atomic alone");
        };
        check_steps(&inlined.p);
        assert_eq!(cell.p.read(), inlined.p.read(), "both agree on the order of the halves");
        check_for_tearing(&inlined.v);
        assert_eq!(load(&cell), cell.load());
    }
}
