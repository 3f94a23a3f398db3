//! Leaves a block to RustHDL's own writer, and still writes its parts.

use crate::prelude::*;

use super::survey::Surveyed;
use super::{Hardware, Place, is_keyword, module};

/// Adds `block` as RustHDL writes it.
pub(super) fn add(hardware: &mut Hardware, block: &Surveyed, place: &Place) {
    hardware.foreign.push(place.module.clone());
    match &block.code {
        Verilog::Blackbox(cell) => return hardware.cells += &cell.code,
        Verilog::Wrapper(wrapper) => hardware.cells += &wrapper.cores,
        _ => {}
    }
    let (opening, all) = (format!("module {}(", place.module), (place.stock)());
    let (_, rest) = all.split_once(&opening).unwrap_or_default();
    let (body, _) = rest.split_once("endmodule // ").unwrap_or_default();
    hardware.modules.push(opening + body);
    for part in &block.parts {
        // Its ports must keep the names that this module knows them by.
        let inner = place.of_part(part, &part.name);
        if part
            .pins
            .iter()
            .any(|pin| pin.kind.is_parameter() && is_keyword(&pin.name))
        {
            add(hardware, part, &inner);
        } else {
            module::add(hardware, part, &inner, false);
        }
    }
}
