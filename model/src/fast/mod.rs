//! The front end and the network again, laid out for vector instructions.
//!
//! The plain modules are the specification. Tests hold these to them, bit for bit, with every
//! instruction set that the processor has.

mod encoder;
mod front_end;
mod lanes;
mod layers;
mod matrix;
mod network;
mod neurons;
mod plastic;
mod slots;
mod stdp;
mod synapses;
mod traces;
mod wide;
#[cfg(target_arch = "x86_64")]
mod x86;

pub(crate) use front_end::{BATCH, FrontEnd};
pub(crate) use lanes::{Block, Lanes};
pub(crate) use layers::{Chain, Layers, Tables};
pub(crate) use matrix::{Spikes, name};
pub(crate) use network::{Ahead, Network};

/// An instruction set that this processor has.
///
/// ```
/// use purkinje_model::{Core, Design, Simd};
///
/// let design = Design::builtin("tiny")?;
/// for simd in Simd::available() {
///     println!("{}", simd.name());
///     Core::with_simd(&design, simd).push(0, &mut Vec::new());
/// }
/// # Ok::<(), purkinje_model::DesignError>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Simd(Set);

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Set {
    Portable,
    #[cfg(target_arch = "x86_64")]
    Avx2,
    #[cfg(target_arch = "x86_64")]
    Avx512,
}

/// Work that can be compiled for each instruction set.
pub(crate) trait Job {
    type Output;

    fn run<V: Lanes>(self) -> Self::Output;
}

impl Simd {
    /// All of them, the widest last.
    pub fn available() -> impl Iterator<Item = Self> {
        let sets = [
            Some(Set::Portable),
            #[cfg(target_arch = "x86_64")]
            x86::has_avx2().then_some(Set::Avx2),
            #[cfg(target_arch = "x86_64")]
            x86::has_avx512().then_some(Set::Avx512),
        ];
        sets.into_iter().flatten().map(Self)
    }

    /// The one that [`Core::new`](crate::Core::new) uses.
    pub fn widest() -> Self {
        Self::available().last().unwrap_or(Self(Set::Portable))
    }

    /// `portable`, `AVX2` or `AVX-512`.
    pub fn name(self) -> &'static str {
        match self.0 {
            Set::Portable => "portable",
            #[cfg(target_arch = "x86_64")]
            Set::Avx2 => "AVX2",
            #[cfg(target_arch = "x86_64")]
            Set::Avx512 => "AVX-512",
        }
    }

    #[inline]
    pub(crate) fn run<J: Job>(self, job: J) -> J::Output {
        match self.0 {
            Set::Portable => run_portable(job),
            // SAFETY: `available` has found the features that the function is compiled for.
            #[cfg(target_arch = "x86_64")]
            Set::Avx2 => unsafe { x86::run_avx2(job) },
            // SAFETY: as above.
            #[cfg(target_arch = "x86_64")]
            Set::Avx512 => unsafe { x86::run_avx512(job) },
        }
    }
}

#[inline(never)]
fn run_portable<J: Job>(job: J) -> J::Output {
    job.run::<Block>()
}
