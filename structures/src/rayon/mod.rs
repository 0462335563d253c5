//! The `rayon` feature: `collect` and `par_extend` for stacks and queues, and what the map and the set
//! share with them.

/// Derives `par_extend` on an owned structure, and `collect`, from `par_extend` on a reference.
macro_rules! collect_through_reference {
    ([$($param:ident),*], $collection:ty, $item:ty) => {
        impl<$($param,)* B: Backend> ParallelExtend<$item> for $collection
        where
            $item: Send,
            for<'a> &'a Self: ParallelExtend<$item>,
        {
            fn par_extend<I: IntoParallelIterator<Item = $item>>(&mut self, items: I) {
                (&*self).par_extend(items);
            }
        }

        impl<$($param,)* B: Backend> FromParallelIterator<$item> for $collection
        where
            $item: Send,
            Self: Default + ParallelExtend<$item>,
        {
            fn from_par_iter<I: IntoParallelIterator<Item = $item>>(items: I) -> Self {
                let mut collected = Self::default();
                collected.par_extend(items);
                collected
            }
        }
    };
}

pub(crate) use collect_through_reference;

mod sequence;
