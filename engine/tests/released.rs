//! Programs that were written against earlier releases.

#[path = "../../tests/stored/program-e8a349b.rs"]
mod e8a349b;

#[test]
fn a_program_of_commit_e8a349b_still_works() {
    e8a349b::run(tempfile::tempdir().unwrap().path()).unwrap();
}

#[path = "../../tests/stored/program-46be060.rs"]
mod c46be060;

#[test]
fn a_program_of_commit_46be060_still_works() {
    c46be060::run(tempfile::tempdir().unwrap().path()).unwrap();
}
