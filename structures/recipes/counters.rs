/// Marks a counter that has been flushed. Late additions leave this bit set.
const CLOSED: u64 = 1 << 63;

#[derive(Default)]
struct Counters(HashMap<String, AtomicU64>);

impl Counters {
    fn count(&self, name: &str) {
        let view = self.0.pin();
        // A closed counter is out of the map, so the next try finds another.
        while view.get_or_insert_by_ref(name, AtomicU64::default).fetch_add(1, SeqCst) >= CLOSED {}
    }

    /// Each count is reported once, by this flush or by another.
    fn flush(&self, mut report: impl FnMut(&str, u64)) {
        for (name, counter) in self.0.pin().drain() {
            report(name, counter.swap(CLOSED, SeqCst));
        }
    }
}
