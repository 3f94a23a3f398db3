// Gowin GW1N cells.

`define LUT(name, select) \
    module name #(parameter [15:0] INIT = 0) (input I0, I1, I2, I3, output F); \
        assign F = INIT[select]; \
    endmodule
`LUT(LUT1, I0)
`LUT(LUT2, {I1, I0})
`LUT(LUT3, {I2, I1, I0})
`LUT(LUT4, {I3, I2, I1, I0})

module GND (output G); assign G = 0; endmodule
module VCC (output V); assign V = 1; endmodule
module IBUF (input I, output O); assign O = I; endmodule
module OBUF (input I, output O); assign O = I; endmodule

// In mode 2 it adds while I3 is high, and otherwise subtracts.
module ALU #(parameter ALU_MODE = 0) (input I0, I1, I3, CIN, output SUM, COUT);
    wire pass = I0 ^ I1 ^ !I3;
    assign SUM = pass ^ CIN, COUT = pass ? CIN : I0;
    wire uncovered = ALU_MODE != 2;
endmodule

// A flip-flop starts at the value that its set or reset gives it, whatever INIT says.
`define FLIP_FLOP(name, enable, forced, value) \
    module name #(parameter INIT = 0) (input CLK, D, CE, RESET, SET, output reg Q); \
        initial Q = value; \
        always @(posedge CLK) if (forced) Q <= value; else if (enable) Q <= D; \
    endmodule
`FLIP_FLOP(DFF, 1, 0, 0)
`FLIP_FLOP(DFFE, CE, 0, 0)
`FLIP_FLOP(DFFR, 1, RESET, 0)
`FLIP_FLOP(DFFRE, CE, RESET, 0)
`FLIP_FLOP(DFFS, 1, SET, 1)
`FLIP_FLOP(DFFSE, CE, SET, 1)

`define LUT_RAM(name) \
    module name #(parameter [15:0] INIT_0 = 0, INIT_1 = 0, INIT_2 = 0, INIT_3 = 0) ( \
        input CLK, WRE, input [3:0] WAD, DI, RAD, output [3:0] DO \
    ); \
        lut_ram #(4, 1, INIT_0) bit0 (CLK, WRE, WAD, DI[0], RAD, DO[0]); \
        lut_ram #(4, 1, INIT_1) bit1 (CLK, WRE, WAD, DI[1], RAD, DO[1]); \
        lut_ram #(4, 1, INIT_2) bit2 (CLK, WRE, WAD, DI[2], RAD, DO[2]); \
        lut_ram #(4, 1, INIT_3) bit3 (CLK, WRE, WAD, DI[3], RAD, DO[3]); \
    endmodule
`LUT_RAM(RAM16SDP1)
`LUT_RAM(RAM16SDP2)
`LUT_RAM(RAM16SDP4)

// Block RAMs, with two bytes in `pair` bits. The low bits of a wide port's address enable its
// bytes. Those of eight bits to the byte are covered up to a width of 4.
`define SINGLE_PORT(name, pair) \
    module name #( \
        parameter READ_MODE = 0, WRITE_MODE = 0, BIT_WIDTH = 32, BLK_SEL = 0, \
        parameter RESET_MODE = "SYNC", INIT_RAM_ROWS = 0 \
    ) ( \
        input CLK, CE, OCE, WRE, RESET, input [2:0] BLKSEL, input [13:0] AD, input [35:0] DI, \
        output [35:0] DO \
    ); \
        block_ram #( \
            .DATA(INIT_RAM_ROWS), .PAIR(pair), .READ_A(BIT_WIDTH), .WRITE_A(BIT_WIDTH), .SHOWS_A(WRITE_MODE) \
        ) ram (CLK, CE, WRE, AD[3:0], AD, DI, DO, 0, 0, 0, 0, 0, 0, , ); \
        wire uncovered = READ_MODE || RESET || BLKSEL != BLK_SEL || BIT_WIDTH % 8 == 0; \
    endmodule
`SINGLE_PORT(SP, 16)
`SINGLE_PORT(SPX9, 18)

`define SEMI_DUAL_PORT(name, pair) \
    module name #( \
        parameter READ_MODE = 0, BIT_WIDTH_0 = 32, BIT_WIDTH_1 = 32, BLK_SEL_0 = 0, BLK_SEL_1 = 0, \
        parameter RESET_MODE = "SYNC", INIT_RAM_ROWS = 0 \
    ) ( \
        input CLKA, CEA, RESETA, CLKB, CEB, RESETB, OCE, input [2:0] BLKSELA, BLKSELB, \
        input [13:0] ADA, ADB, input [35:0] DI, output [35:0] DO \
    ); \
        block_ram #(.DATA(INIT_RAM_ROWS), .PAIR(pair), .WRITE_A(BIT_WIDTH_0), .READ_B(BIT_WIDTH_1)) \
            ram (CLKA, CEA, 1, ADA[3:0], ADA, DI, , CLKB, CEB, 0, 0, ADB, 0, DO, ); \
        wire uncovered = READ_MODE || RESETA || RESETB || BLKSELA != BLK_SEL_0 || BLKSELB != BLK_SEL_1 \
            || BIT_WIDTH_0 % 8 == 0 || BIT_WIDTH_1 % 8 == 0; \
    endmodule
`SEMI_DUAL_PORT(SDPB, 16)
`SEMI_DUAL_PORT(SDPX9B, 18)

`define DUAL_PORT(name, pair) \
    module name #( \
        parameter READ_MODE0 = 0, READ_MODE1 = 0, WRITE_MODE0 = 0, WRITE_MODE1 = 0, \
        parameter BIT_WIDTH_0 = 16, BIT_WIDTH_1 = 16, BLK_SEL_0 = 0, BLK_SEL_1 = 0, \
        parameter RESET_MODE = "SYNC", INIT_RAM_ROWS = 0 \
    ) ( \
        input CLKA, CEA, OCEA, WREA, RESETA, CLKB, CEB, OCEB, WREB, RESETB, input [2:0] BLKSELA, BLKSELB, \
        input [13:0] ADA, ADB, input [17:0] DIA, DIB, output [17:0] DOA, DOB \
    ); \
        wire both_write; \
        block_ram #( \
            .DATA(INIT_RAM_ROWS), .PAIR(pair), .SHOWS_A(WRITE_MODE0), .SHOWS_B(WRITE_MODE1), \
            .READ_A(BIT_WIDTH_0), .WRITE_A(BIT_WIDTH_0), .READ_B(BIT_WIDTH_1), .WRITE_B(BIT_WIDTH_1) \
        ) ram (CLKA, CEA, WREA, ADA[1:0], ADA, DIA, DOA, CLKB, CEB, WREB, ADB[1:0], ADB, DIB, DOB, both_write); \
        wire uncovered = both_write || READ_MODE0 || READ_MODE1 || WRITE_MODE0 == 2 || WRITE_MODE1 == 2 \
            || RESETA || RESETB || BLKSELA != BLK_SEL_0 || BLKSELB != BLK_SEL_1 \
            || BIT_WIDTH_0 % 8 == 0 || BIT_WIDTH_1 % 8 == 0; \
    endmodule
`DUAL_PORT(DPB, 16)
`DUAL_PORT(DPX9B, 18)

// Without their registers.
`define MULTIPLIER(name, bits) \
    module name ( \
        input CLK, CE, RESET, ASIGN, BSIGN, ASEL, BSEL, input [bits - 1:0] A, B, SIA, SIB, \
        output [2 * bits - 1:0] DOUT \
    ); \
        assign DOUT = {{bits{ASIGN & A[bits - 1]}}, A} * {{bits{BSIGN & B[bits - 1]}}, B}; \
        wire uncovered = ASEL || BSEL; \
    endmodule
`MULTIPLIER(MULT9X9, 9)
`MULTIPLIER(MULT18X18, 18)
`MULTIPLIER(MULT36X36, 36)
