//! Names the targets that have vector kernels, so that the source need not spell them out.

use std::env;

fn main() {
    let target = |key: &str| env::var(format!("CARGO_CFG_TARGET_{key}")).unwrap_or_default();
    let has = |feature: &str| target("FEATURE").split(',').any(|enabled| enabled == feature);
    // A target without SSE2 or NEON, such as a kernel's, must not touch the vector registers.
    let x86 = target("ARCH") == "x86_64" && has("sse2");
    let arm = target("ARCH") == "aarch64" && has("neon") && target("ENDIAN") == "little";
    for (name, is_set) in [("x86_vector", x86), ("arm_vector", arm), ("vector", x86 || arm)] {
        println!("cargo::rustc-check-cfg=cfg({name})");
        if is_set {
            println!("cargo::rustc-cfg={name}");
        }
    }
    println!("cargo::rerun-if-changed=build.rs");
}
