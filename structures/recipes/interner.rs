#[derive(Default)]
struct Interner(HashMap<String, Weak<str>>);

impl Interner {
    /// All live handles for equal texts point to the same allocation.
    fn intern(&self, text: &str) -> Arc<str> {
        let view = self.0.pin();
        if let Some(live) = view.get(text).and_then(Weak::upgrade) {
            return live;
        }
        let fresh = Arc::from(text);
        // Look again, since another thread may have come first. Only a dead entry is replaced.
        let done = view.compute(text.into(), |entry| match entry.and_then(|(_, w)| w.upgrade()) {
            Some(live) => Operation::Abort(live),
            None => Operation::Insert(Arc::downgrade(&fresh)),
        });
        if let Compute::Aborted(live) = done { live } else { fresh }
    }

    /// Removes the entry if it has no handles. A count that has reached 0 never rises again.
    fn evict(&self, text: &str) {
        _ = self.0.pin().remove_if(text, |_, weak| weak.strong_count() == 0);
    }
}
