//! RustHDL and Verilator engines and the virtual board for Purkinje.
