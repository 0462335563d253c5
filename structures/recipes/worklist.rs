#[derive(Default)]
struct Worklist {
    jobs: Queue<u32>,
    /// The jobs that are queued or running.
    unfinished: AtomicUsize,
}

impl Worklist {
    /// Call it before the workers start, or from a job.
    fn add(&self, job: u32) {
        // First, or another worker could finish the job and bring the count to 0 too soon.
        self.unfinished.fetch_add(1, SeqCst);
        self.jobs.push(job);
    }

    /// Each worker calls this. It returns when all jobs have finished.
    fn work(&self, run: impl Fn(u32)) {
        while self.unfinished.load(SeqCst) > 0 {
            for job in self.jobs.drain() {
                // A job that panics must be counted too, or the other workers would wait for ever.
                let outcome = panic::catch_unwind(panic::AssertUnwindSafe(|| run(job)));
                self.unfinished.fetch_sub(1, SeqCst);
                outcome.unwrap_or_else(|cause| panic::resume_unwind(cause));
            }
            thread::yield_now();
        }
    }
}
