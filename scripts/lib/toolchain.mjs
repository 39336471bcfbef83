// Finds a way to compile Rust to WebAssembly on this machine.
import { existsSync } from "node:fs";
import { join } from "node:path";
import { unpackDebianPackages, writeLauncher } from "./debian.mjs";
import { cacheRoot, capture, findOnPath, succeeds } from "./shell.mjs";

export const wasmTarget = "wasm32-unknown-unknown";
const debianRust = join(cacheRoot, "debian-rust");

/** @typedef {{ env: Record<string, string>, cargoArgs: string[] }} Toolchain */

/** @returns {Toolchain} What cargo needs in order to build for the wasm target. */
export function wasmToolchain() {
  if (!findOnPath("cargo")) {
    throw new Error("Rust is not installed. Install it with rustup, then run this again.");
  }
  const standard = { env: {}, cargoArgs: [] };
  if (existsSync(capture("rustc", ["--print", "target-libdir", "--target", wasmTarget]))) {
    return standard;
  }
  if (existsSync(debianRust)) return debianToolchain();
  if (succeeds("rustup", ["target", "add", wasmTarget], { timeout: 120_000 })) return standard;

  const advice = `Install the target with "rustup target add ${wasmTarget}", then run this again.`;
  if (!findOnPath("apt-get")) throw new Error(`Rust cannot build WebAssembly here. ${advice}`);
  console.log(`rustup cannot add ${wasmTarget}. Unpacking Debian's compiler into ${debianRust}`);
  try {
    unpackDebianPackages(debianRust, (apt) => {
      const needed = apt("apt-cache", ["depends", "--recurse", "--important", "rustc-web"]);
      const libraries = needed.match(/^(libstd-rust-web|libllvm|libz3)\S*$/gm) ?? [];
      return ["rustc-web", "rust-web-src", ...libraries];
    });
  } catch (cause) {
    throw new Error(`Debian's Rust compiler could not be fetched. ${advice}`, { cause });
  }
  return debianToolchain();
}

/**
 * Debian ships the standard library's source, so cargo can build it for wasm.
 * @returns {Toolchain}
 */
function debianToolchain() {
  const hostLibraries = capture("rustc", ["--print", "target-libdir"]);
  return {
    env: {
      RUSTC: writeLauncher(debianRust, "usr/bin/rustc", '--sysroot "$root/usr"'),
      RUSTC_BOOTSTRAP: "1",
      CARGO_TARGET_WASM32_UNKNOWN_UNKNOWN_LINKER: join(hostLibraries, "../bin/rust-lld"),
    },
    cargoArgs: ["-Zbuild-std=std,panic_abort"],
  };
}
