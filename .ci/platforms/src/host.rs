//! Output and flags. On wasm, std has neither, and `run.mjs` provides them.

pub fn report_panics() {
    std::panic::set_hook(Box::new(|panic| print(&panic.to_string())));
}

cfg_select! {
    target_family = "wasm" => {
        #[link(wasm_import_module = "host")]
        unsafe extern "C" {
            safe fn print_text(start: *const u8, len: usize);
            safe fn is_flag(start: *const u8, len: usize) -> bool;
        }

        pub fn print(line: &str) {
            print_text(line.as_ptr(), line.len());
        }

        pub fn has_flag(flag: &str) -> bool {
            is_flag(flag.as_ptr(), flag.len())
        }
    }
    _ => {
        pub fn print(line: &str) {
            println!("{line}");
        }

        pub fn has_flag(flag: &str) -> bool {
            std::env::args().any(|argument| argument == flag)
        }
    }
}
