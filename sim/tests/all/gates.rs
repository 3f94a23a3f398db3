//! The models of block RAMs, when a read meets a write.

use purkinje_sim::Verilated;

#[test]
#[ignore = "needs verilator"]
fn a_read_that_meets_a_write_gives_garbage_unless_the_chip_promises_the_old_word() {
    let verilog = [
        include_str!("../../src/gates/cells/common.v"),
        include_str!("../../src/gates/cells/ice40.v"),
        "module rams (input clock, write, input [15:0] in, output [15:0] ice40, lattice, xilinx);
            SB_RAM40_4K a (clock, 1, 1, 0, ice40, clock, write, 1, 0, in, 0);
            block_ram #(.WRITE_A(18), .READ_B(18), .SHOWS_A(2))
                b (clock, 1, write, 3, 0, in, , clock, 1, 0, 0, 0, 0, lattice, );
            block_ram #(.WRITE_A(18), .READ_B(18), .SHOWS_A(2), .SHARES_OLD(1))
                c (clock, 1, write, 3, 0, in, , clock, 1, 0, 0, 0, 0, xilinx, );
        endmodule",
    ];
    let outputs = ["ice40", "lattice", "xilinx"];
    let mut rams = Verilated::new(&verilog.concat(), "rams", &["write", "in"], &outputs).unwrap();
    let (old, new, mut read) = (0x1234, 0xbeef, [0; 3]);
    rams.step(&[1, old], &mut read);
    rams.step(&[1, new], &mut read);
    assert!(read[..2].iter().all(|word| ![old, new].contains(word)));
    assert_eq!(read[2], old);
    rams.step(&[0, 0], &mut read);
    assert_eq!(read, [new; 3]);
}
