//! Multiplication by a constant, with two shifts and one addition.

use crate::prelude::*;
use purkinje_model::network::scale;

use crate::primitives::{ShiftRight, TwosComplement};

/// `x · (1 ± 2^-fine) · 2^-coarse`, on the same clock.
#[derive(LogicBlock, Part, Default)]
pub struct Scale {
    /// Signed.
    pub x: Signal<In, Bits<14>>,
    /// From [`Scale::code`].
    pub factor: Signal<In, Bits<16>>,
    /// Signed. The factor is at most 1, so it fits.
    pub product: Signal<Out, Bits<14>>,
    fine: ShiftRight<14>,
    coarse: ShiftRight<15>,
}

impl Scale {
    /// `factor` as the block takes it.
    pub fn code(factor: scale::Scale) -> i32 {
        let (adds, subtracts) = (i32::from(factor.sign > 0), i32::from(factor.sign < 0));
        i32::from(factor.coarse) | i32::from(factor.fine) << 4 | adds << 8 | subtracts << 9
    }
}

impl Logic for Scale {
    #[hdl_gen]
    fn update(&mut self) {
        self.fine.value.next = self.x.val();
        self.fine.by.next = self.factor.val().get_bits::<4>(4);
        self.coarse.value.next = self.x.val().to_signed_bits().to_bits();
        if self.factor.val().get_bit(8) {
            self.coarse.value.next = (self.x.val().to_signed_bits()
                + self.fine.shifted.val().to_signed_bits())
            .to_bits();
        }
        if self.factor.val().get_bit(9) {
            self.coarse.value.next = (self.x.val().to_signed_bits()
                - self.fine.shifted.val().to_signed_bits())
            .to_bits();
        }
        self.coarse.by.next = self.factor.val().get_bits::<4>(0);
        self.product.next = self.coarse.shifted.val().get_bits::<14>(0);
    }
}
