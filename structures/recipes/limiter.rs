const PERIOD: u64 = 1000;
/// Marks a value whose entry is to be removed. No clock comes near it, so it is never changed.
const CLOSED: u64 = u64::MAX;

/// Admits each client once in a period. A value is the time from which its client may come again.
#[derive(Default)]
struct Limiter(HashMap<u32, AtomicU64>);

impl Limiter {
    /// `clock` is the same for all threads, and never goes back.
    fn admit(&self, client: u32, clock: impl Fn() -> u64) -> bool {
        let view = self.0.pin();
        loop {
            let due = view.get_or_insert_with(client, AtomicU64::default);
            // After the lookup, or the time could be older than a sweep that forgot this client.
            let now = clock();
            match due.try_update(SeqCst, SeqCst, |due| (due <= now).then_some(now + PERIOD)) {
                Ok(_) => return true,
                // Finish the removal, in case the sweep has stalled, and try again.
                Err(CLOSED) => _ = view.remove_if(&client, |_, due| due.load(SeqCst) == CLOSED),
                Err(_) => return false,
            }
        }
    }

    /// Forgets the clients whose period is over. `now` was read from the same clock.
    fn sweep(&self, now: u64) {
        self.0.pin().retain(|_, due| {
            _ = due.try_update(SeqCst, SeqCst, |due| (due <= now).then_some(CLOSED));
            due.load(SeqCst) != CLOSED
        });
    }
}
