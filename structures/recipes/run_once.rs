#[derive(Default)]
struct Pages(HashMap<u32, OnceLock<String>>);

impl Pages {
    /// Threads may race to insert an empty cell, but all get the same one, and one fills it.
    fn get(&self, id: u32, render: impl FnOnce() -> String) -> String {
        self.0.pin().get_or_insert_with(id, OnceLock::new).get_or_init(render).clone()
    }
}
