//! From the name of a backend to its type.

use crate::BackendKind;

/// The kinds that are a `cas_core::Backend`.
pub(crate) const BACKENDS: [BackendKind; 4] =
    [BackendKind::Native, BackendKind::Simulated, BackendKind::Paper, BackendKind::MaxOr];

/// Evaluates `$body` with `$B` as the type of one of [`BACKENDS`].
macro_rules! with_backend {
    ($kind:expr, $B:ident => $body:expr) => {
        match $kind {
            $crate::BackendKind::Native => {
                type $B = cas_core::Native;
                $body
            }
            $crate::BackendKind::Simulated => {
                type $B = cas_core::Simulated;
                $body
            }
            $crate::BackendKind::Paper => {
                type $B = cas_core::Paper;
                $body
            }
            $crate::BackendKind::MaxOr => {
                type $B = cas_core::MaxOr;
                $body
            }
            $crate::BackendKind::Lock => unreachable!("a lock is not built on registers"),
        }
    };
}
pub(crate) use with_backend;
