//! Offline training of Purkinje designs.
