//! Lets the trainer find the libtorch that it was built against, or a torch wheel beside it.

use std::env;

fn main() {
    let Ok(folder) = env::var("DEP_TCH_LIBTORCH_LIB") else { return };
    println!("cargo:rustc-link-arg=-Wl,-rpath,{folder}");
    let is_linux = env::var("CARGO_CFG_TARGET_OS").is_ok_and(|os| os == "linux");
    let own_folder = if is_linux { "$ORIGIN" } else { "@loader_path" };
    println!("cargo:rustc-link-arg=-Wl,-rpath,{own_folder}/python/torch/lib");
    if is_linux {
        // No symbol of it is named, but loading it registers the CUDA kernels.
        println!("cargo:rustc-link-arg=-Wl,--no-as-needed");
        println!("cargo:rustc-link-arg=-ltorch");
    }
}
