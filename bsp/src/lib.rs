//! Boards, constraints, synthesis and flashing for Purkinje.
