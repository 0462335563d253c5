//! Parallel filling of a stack or a queue. The items are made in parallel and pushed in the
//! iterator's order, as rayon does for `Vec` and `VecDeque`.

use cas_core::Backend;
use rayon::prelude::*;

use crate::{Queue, Stack};

macro_rules! fill_in_order {
    ($name:ident) => {
        impl<T: Send, B: Backend> ParallelExtend<T> for &$name<T, B> {
            fn par_extend<I: IntoParallelIterator<Item = T>>(&mut self, items: I) {
                self.extend(items.into_par_iter().collect_vec_list().into_iter().flatten());
            }
        }

        collect_through_reference!([T], $name<T, B>, T);
    };
}

fill_in_order!(Stack);
fill_in_order!(Queue);
