//! Compiles `header.c` against today's header and library, and runs it.

use crate::support::Scratch;

#[test]
fn a_program_for_the_released_header_still_works() {
    let (scratch, root) = (Scratch::new(), env!("CARGO_MANIFEST_DIR"));
    // Cargo builds the library into the folder that holds this test.
    let library = std::env::current_exe().unwrap().with_file_name("libqsynth.so");
    for name in ["libqsynth.so", "libqsynth.so.0"] {
        std::os::unix::fs::symlink(&library, scratch.path(name)).unwrap();
    }
    scratch.ok(&format!(
        "cc -std=c11 -Wall -Wextra -Werror -pedantic '-I{root}/include' \
         '{root}/tests/released/header.c' -L. -lqsynth -o header"
    ));
    scratch.ok("LD_LIBRARY_PATH=. ./header");
}
