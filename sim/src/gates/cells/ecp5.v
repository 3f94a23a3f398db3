// Lattice ECP5 cells.

module LUT4 #(parameter [15:0] INIT = 0) (input A, B, C, D, output Z);
    assign Z = INIT[{D, C, B, A}];
endmodule

module PFUMX (input ALUT, BLUT, C0, output Z);
    assign Z = C0 ? ALUT : BLUT;
endmodule

module L6MUX21 (input D0, D1, SD, output Z);
    assign Z = SD ? D1 : D0;
endmodule

// Each half's LUT says whether the carry passes. Where not, its first four entries give the carry.
module CCU2C #(parameter [15:0] INIT0 = 0, INIT1 = 0, parameter INJECT1_0 = "YES", INJECT1_1 = "YES") (
    input CIN, A0, B0, C0, D0, A1, B1, C1, D1, output S0, S1, COUT
);
    wire pass0 = INIT0[{D0, C0, B0, A0}], pass1 = INIT1[{D1, C1, B1, A1}];
    wire middle = pass0 ? CIN : INIT0[{2'b0, B0, A0}];
    assign S0 = pass0 ^ CIN, S1 = pass1 ^ middle, COUT = pass1 ? middle : INIT1[{2'b0, B1, A1}];
    wire uncovered = INJECT1_0 != "NO" || INJECT1_1 != "NO";
endmodule

module TRELLIS_FF #(
    parameter GSR = "ENABLED", CEMUX = "1", CLKMUX = "CLK", LSRMUX = "LSR",
    parameter SRMODE = "LSR_OVER_CE", REGSET = "RESET"
) (input CLK, LSR, CE, DI, output reg Q);
    initial Q = REGSET == "SET";
    always @(posedge CLK)
        if (LSR ^ (LSRMUX == "INV")) Q <= REGSET == "SET";
        else if (CEMUX == "1" || CE ^ (CEMUX == "INV")) Q <= DI;
    wire uncovered = CLKMUX != "CLK" || SRMODE != "LSR_OVER_CE" || CEMUX == "0";
endmodule

module TRELLIS_DPR16X4 #(parameter WCKMUX = "WCK", WREMUX = "WRE", INITVAL = 0) (
    input WCK, WRE, input [3:0] WAD, DI, RAD, output [3:0] DO
);
    lut_ram #(4, 4, INITVAL) ram (WCK, WRE, WAD, DI, RAD, DO);
    wire uncovered = WCKMUX != "WCK" || WREMUX != "WRE";
endmodule

// The low bits of a wide port's address enable its bytes. At 36 bits, A writes through the pins of
// both ports, and B reads through them.
module DP16KD #(
    parameter DATA_WIDTH_A = 18, DATA_WIDTH_B = 18, REGMODE_A = "NOREG", REGMODE_B = "NOREG",
    parameter WRITEMODE_A = "NORMAL", WRITEMODE_B = "NORMAL", CLKAMUX = "CLKA", CLKBMUX = "CLKB",
    parameter CSDECODE_A = "0b000", CSDECODE_B = "0b000", GSR = "ENABLED",
    parameter RESETMODE = "SYNC", ASYNC_RESET_RELEASE = "SYNC", INITVAL_ROWS = 0
) (
    input CLKA, CEA, WEA, OCEA, RSTA, input [2:0] CSA, input [13:0] ADA, input [17:0] DIA,
    input CLKB, CEB, WEB, OCEB, RSTB, input [2:0] CSB, input [13:0] ADB, input [17:0] DIB,
    output [17:0] DOA, DOB
);
    wire [35:0] a, b;
    wire both_write;
    block_ram #(
        .DATA(INITVAL_ROWS), .PAIR(20),
        .READ_A(DATA_WIDTH_A), .WRITE_A(DATA_WIDTH_A), .READ_B(DATA_WIDTH_B), .WRITE_B(DATA_WIDTH_B),
        .SHOWS_A(WRITEMODE_A == "NORMAL" ? 0 : WRITEMODE_A == "WRITETHROUGH" ? 1 : 2),
        .SHOWS_B(WRITEMODE_B == "NORMAL" ? 0 : WRITEMODE_B == "WRITETHROUGH" ? 1 : 2)
    ) ram (
        CLKA, CEA, WEA, ADA[3:0], ADA, {DIB, DIA}, a, CLKB, CEB, WEB, ADB[1:0], ADB, DIB, b, both_write
    );
    assign {DOB, DOA} = DATA_WIDTH_B == 36 ? b : {b[17:0], a[17:0]};
    wire uncovered = both_write || RSTA || RSTB || CSA || CSB || DATA_WIDTH_B == 36 && WEB
        || REGMODE_A != "NOREG" || REGMODE_B != "NOREG" || CLKAMUX != "CLKA" || CLKBMUX != "CLKB"
        || CSDECODE_A != "0b000" || CSDECODE_B != "0b000";
endmodule

// Without its registers.
module MULT18X18D (input [17:0] A, B, C, input SIGNEDA, SIGNEDB, SOURCEA, SOURCEB, output [35:0] P);
    assign P = {{18{SIGNEDA & A[17]}}, A} * {{18{SIGNEDB & B[17]}}, B};
    wire uncovered = SOURCEA || SOURCEB;
endmodule
