//! Compiles any Verilog module with Verilator and loads it into this process.

use std::ffi::c_void;
use std::hash::{DefaultHasher, Hash, Hasher};
use std::path::{Path, PathBuf};
use std::process::Command;
use std::{env, fs};

use libloading::Library;

use crate::{SimError, tool};

type Step = unsafe extern "C" fn(*mut c_void, *const u32, *mut u32);
type Free = unsafe extern "C" fn(*mut c_void);

/// How long the compilers may work.
#[derive(Clone, Copy, Hash)]
pub(crate) enum Optimise {
    Fully,
    /// For a netlist, which is long and is run once.
    Briefly,
}

/// One running instance of a module whose clock is called `clock`.
///
/// Compiled modules are kept in `$PURKINJE_CACHE`, by default `~/.cache/purkinje`.
pub struct Verilated {
    instance: *mut c_void,
    step: Step,
    free: Free,
    port_counts: (usize, usize),
    _library: Library,
}

// SAFETY: the instance has a Verilator context of its own, and is reached only through `&mut self`.
unsafe impl Send for Verilated {}

impl Verilated {
    /// Powers up module `top` of `verilog`. The ports named are those of [`step`](Self::step), each of
    /// at most 32 bits; other inputs stay at zero.
    pub fn new(
        verilog: &str,
        top: &str,
        inputs: &[&str],
        outputs: &[&str],
    ) -> Result<Self, SimError> {
        Self::with(Optimise::Fully, verilog, top, inputs, outputs)
    }

    pub(crate) fn with(
        optimise: Optimise,
        verilog: &str,
        top: &str,
        inputs: &[&str],
        outputs: &[&str],
    ) -> Result<Self, SimError> {
        let path = compile(verilog, top, &shim(inputs, outputs), optimise)?;
        let failed = |cause: libloading::Error| SimError::file(&path)(std::io::Error::other(cause));
        // SAFETY: the library is built from `shim`, which defines these functions with these types.
        unsafe {
            let library = Library::new(&path).map_err(failed)?;
            let new = *library
                .get::<unsafe extern "C" fn() -> *mut c_void>(b"module_new")
                .map_err(failed)?;
            Ok(Self {
                step: *library.get(b"module_step").map_err(failed)?,
                free: *library.get(b"module_free").map_err(failed)?,
                instance: new(),
                port_counts: (inputs.len(), outputs.len()),
                _library: library,
            })
        }
    }

    /// One clock: sets the inputs, raises the clock, and reads the outputs. Values must fit their ports.
    ///
    /// # Panics
    /// If a slice is not as long as its list of names was.
    #[inline]
    pub fn step(&mut self, inputs: &[u32], outputs: &mut [u32]) {
        assert_eq!((inputs.len(), outputs.len()), self.port_counts);
        // SAFETY: the shim touches one element for each port.
        unsafe { (self.step)(self.instance, inputs.as_ptr(), outputs.as_mut_ptr()) }
    }
}

impl Drop for Verilated {
    fn drop(&mut self) {
        // SAFETY: the instance came from this library, which is still loaded.
        unsafe { (self.free)(self.instance) }
    }
}

fn shim(inputs: &[&str], outputs: &[&str]) -> String {
    let set = inputs
        .iter()
        .enumerate()
        .map(|(i, port)| format!("    top.{port} = in[{i}];\n"));
    let get = outputs
        .iter()
        .enumerate()
        .map(|(i, port)| format!("    out[{i}] = top.{port};\n"));
    let (set, get): (String, String) = (set.collect(), get.collect());
    format!(
        r#"#include "Vtop.h"
#define EXPORT extern "C" __attribute__((visibility("default")))
struct Context : VerilatedContext {{ Context() {{ threads(1); }} }};
struct Module {{ Context context; Vtop top{{&context}}; }};
EXPORT void* module_new() {{ return new Module; }}
EXPORT void module_free(Module* module) {{
    Verilated::threadContextp(&module->context);
    delete module;
}}
EXPORT void module_step(Module* module, const uint32_t* in, uint32_t* out) {{
    Vtop& top = module->top;
{set}    top.clock = 0;
    top.eval();
    top.clock = 1;
    top.eval();
{get}}}
"#
    )
}

/// The path of the shared library, which is built unless the cache has it.
fn compile(verilog: &str, top: &str, shim: &str, optimise: Optimise) -> Result<PathBuf, SimError> {
    let verilator =
        |arguments: &[&str]| tool::run(Command::new("verilator").args(arguments), "verilator");
    let version = verilator(&["--version"])?;
    let folder = cache_folder()?;
    let library = folder.join(format!(
        "{:016x}.so",
        digest((&version, verilog, top, shim, optimise))
    ));
    if library.exists() {
        return Ok(library);
    }
    // Building in the cache and renaming lets several processes compile at once.
    let work = tempfile::tempdir_in(&folder).map_err(SimError::file(&folder))?;
    let write = |name: &str, text: &str| {
        fs::write(work.path().join(name), text).map_err(SimError::file(&folder))
    };
    let include = Path::new(verilator(&["--getenv", "VERILATOR_ROOT"])?.trim()).join("include");
    let compiler = |arguments: &[&str]| {
        let mut command = Command::new(env::var_os("CXX").unwrap_or_else(|| "g++".into()));
        command.current_dir(work.path()).args([
            "-std=c++17",
            "-w",
            "-fPIC",
            "-fvisibility=hidden",
            "-pthread",
        ]);
        command
            .arg("-I")
            .arg(&include)
            .arg("-I")
            .arg(include.join("vltstd"))
            .args(arguments);
        command
    };

    let runtime = folder.join(format!("runtime-{:016x}.o", digest(&version)));
    if !runtime.exists() {
        write(
            "runtime.cpp",
            "#include \"verilated.cpp\"\n#include \"verilated_threads.cpp\"\n",
        )?;
        tool::run(&mut compiler(&["-O1", "-c", "runtime.cpp"]), "g++")?;
        fs::rename(work.path().join("runtime.o"), &runtime).map_err(SimError::file(&runtime))?;
    }

    write("top.v", verilog)?;
    let mut translate = Command::new("verilator");
    translate.current_dir(work.path()).args([
        "--cc",
        "top.v",
        "--top-module",
        top,
        "--prefix",
        "Vtop",
    ]);
    translate.args([
        "--Mdir",
        "made",
        "-O3",
        "--inline-mult",
        "0",
        "--default-language",
        "1364-2001",
    ]);
    tool::run(
        translate.args(["-Wno-fatal", "-Wno-lint", "-Wno-style", "-Werror-IMPLICIT"]),
        "verilator",
    )?;
    let made = fs::read_dir(work.path().join("made")).map_err(SimError::file(&folder))?;
    let names = made
        .flatten()
        .map(|entry| entry.file_name().to_string_lossy().into_owned());
    let includes = names
        .filter(|name| name.ends_with(".cpp"))
        .map(|name| format!("#include \"{name}\"\n"));
    // Half of the text runs only at power-up.
    let (once, often): (Vec<_>, Vec<_>) = includes.partition(|line| line.contains("Slow"));
    let (once, often) = (once.concat(), often.concat());
    write(
        "module.cpp",
        &format!("{often}{shim}#pragma GCC optimize(\"O0\")\n{once}"),
    )?;
    let level = match optimise {
        Optimise::Fully => "-O2",
        Optimise::Briefly => "-O1",
    };
    tool::run(
        compiler(&[level, "-Imade", "-shared", "module.cpp", "-o", "module.so"]).arg(&runtime),
        "g++",
    )?;
    fs::rename(work.path().join("module.so"), &library).map_err(SimError::file(&library))?;
    Ok(library)
}

fn digest(value: impl Hash) -> u64 {
    let mut hasher = DefaultHasher::new();
    value.hash(&mut hasher);
    hasher.finish()
}

fn cache_folder() -> Result<PathBuf, SimError> {
    let set = |name| {
        env::var_os(name)
            .filter(|value| !value.is_empty())
            .map(PathBuf::from)
    };
    let user = || set("XDG_CACHE_HOME").or_else(|| Some(env::home_dir()?.join(".cache")));
    let root = set("PURKINJE_CACHE").or_else(|| Some(user()?.join("purkinje")));
    let homeless =
        || SimError::file("~/.cache")(std::io::Error::other("no home folder; set PURKINJE_CACHE"));
    let folder = root.ok_or_else(homeless)?.join("verilator");
    fs::create_dir_all(&folder).map_err(SimError::file(&folder))?;
    std::path::absolute(&folder).map_err(SimError::file(&folder))
}
