//! Design files and the bit-exact integer model of Purkinje's spiking hardware.
