//! RustHDL blocks of Purkinje's spiking hardware.
