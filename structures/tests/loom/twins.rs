//! Makes tests of a scenario: one as it is, and a twin for each ordering that it needs.

/// Each `Scenario` must pass `$check`, and fail it with `$message` if a listed ordering is weakened.
macro_rules! scenarios {
    ($check:expr, fails with $message:literal; $(
        $(#[$doc:meta])*
        $name:ident { $($fields:tt)* } $(fails { $($twin:ident: $weaken:ident),* $(,)? })?;
    )*) => {$(
        $(#[$doc])*
        mod $name {
            use super::*;
            use $crate::weaken::Weaken;

            static SCENARIO: Scenario = Scenario { $($fields)* };

            #[test]
            fn with_its_own_orderings() {
                $check(&SCENARIO, Weaken::Nothing);
            }

            $($(
                #[test]
                #[should_panic = $message]
                fn $twin() {
                    $check(&SCENARIO, Weaken::$weaken);
                }
            )*)?
        }
    )*};
}

pub(crate) use scenarios;
