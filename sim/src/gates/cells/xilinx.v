// Xilinx Spartan-3E and 7-series cells.

`define LUT(name, inputs, select) \
    module name #(parameter [(1 << inputs) - 1:0] INIT = 0) (input I0, I1, I2, I3, I4, I5, output O); \
        assign O = INIT[select]; \
    endmodule
`LUT(LUT1, 1, I0)
`LUT(LUT2, 2, {I1, I0})
`LUT(LUT3, 3, {I2, I1, I0})
`LUT(LUT4, 4, {I3, I2, I1, I0})
`LUT(LUT5, 5, {I4, I3, I2, I1, I0})
`LUT(LUT6, 6, {I5, I4, I3, I2, I1, I0})

`define GATE(name, value) \
    module name (input I, I0, I1, S, CI, DI, LI, output O); assign O = value; endmodule
`GATE(IBUF, I)
`GATE(OBUF, I)
`GATE(BUFG, I)
`GATE(INV, !I)
`GATE(MUXF5, S ? I1 : I0)
`GATE(MUXF6, S ? I1 : I0)
`GATE(MUXF7, S ? I1 : I0)
`GATE(MUXF8, S ? I1 : I0)
`GATE(MUXCY, S ? CI : DI)
`GATE(XORCY, CI ^ LI)

module CARRY4 (input CI, CYINIT, input [3:0] DI, S, output [3:0] O, CO);
    wire c0 = CI | CYINIT, c1 = S[0] ? c0 : DI[0], c2 = S[1] ? c1 : DI[1], c3 = S[2] ? c2 : DI[2];
    assign O = S ^ {c3, c2, c1, c0}, CO = {S[3] ? c3 : DI[3], c3, c2, c1};
endmodule

`define FLIP_FLOP(name, forced, value) \
    module name #(parameter INIT = value) (input C, CE, D, R, S, output reg Q); \
        initial Q = INIT; \
        always @(posedge C) if (forced) Q <= value; else if (CE) Q <= D; \
    endmodule
`FLIP_FLOP(FDRE, R, 0)
`FLIP_FLOP(FDSE, S, 1)

// The address is a bus on the deepest, and single pins on the others.
`define LUT_RAM(name, bits) \
    module name #(parameter INIT = 0) ( \
        input WCLK, WE, D, A0, A1, A2, A3, A4, A5, A6, DPRA0, DPRA1, DPRA2, DPRA3, DPRA4, DPRA5, \
        input [7:0] A, DPRA, output O, SPO, DPO \
    ); \
        wire [7:0] here = A | {A6, A5, A4, A3, A2, A1, A0}; \
        wire [7:0] there = DPRA | {DPRA5, DPRA4, DPRA3, DPRA2, DPRA1, DPRA0}; \
        lut_ram #(bits, 1, INIT) first (WCLK, WE, here, D, here, O); \
        lut_ram #(bits, 1, INIT) second (WCLK, WE, here, D, there, DPO); \
        assign SPO = O; \
    endmodule
`LUT_RAM(RAM16X1S, 4)
`LUT_RAM(RAM32X1S, 5)
`LUT_RAM(RAM64X1S, 6)
`LUT_RAM(RAM128X1S, 7)
`LUT_RAM(RAM256X1S, 8)
`LUT_RAM(RAM16X1D, 4)
`LUT_RAM(RAM32X1D, 5)
`LUT_RAM(RAM64X1D, 6)
`LUT_RAM(RAM128X1D, 7)

// Four LUTs that are written at D's address.
`define QUAD_RAM(name, bits, width) \
    module name #(parameter INIT_A = 0, INIT_B = 0, INIT_C = 0, INIT_D = 0) ( \
        input WCLK, WE, input [bits - 1:0] ADDRA, ADDRB, ADDRC, ADDRD, \
        input [width - 1:0] DIA, DIB, DIC, DID, output [width - 1:0] DOA, DOB, DOC, DOD \
    ); \
        lut_ram #(bits, width, INIT_A) a (WCLK, WE, ADDRD, DIA, ADDRA, DOA); \
        lut_ram #(bits, width, INIT_B) b (WCLK, WE, ADDRD, DIB, ADDRB, DOB); \
        lut_ram #(bits, width, INIT_C) c (WCLK, WE, ADDRD, DIC, ADDRC, DOC); \
        lut_ram #(bits, width, INIT_D) d (WCLK, WE, ADDRD, DID, ADDRD, DOD); \
    endmodule
`QUAD_RAM(RAM32M, 5, 2)
`QUAD_RAM(RAM64M, 6, 1)

// Between a block RAM's data and parity pins and bytes of nine bits.
module parity_pins #(parameter BYTES = 4) (
    input [8 * BYTES - 1:0] data_in, input [BYTES - 1:0] parity_in, output [9 * BYTES - 1:0] in,
    input [9 * BYTES - 1:0] out, output [8 * BYTES - 1:0] data_out, output [BYTES - 1:0] parity_out
);
    genvar i;
    generate for (i = 0; i < BYTES; i = i + 1) begin : each
        assign in[9 * i +: 9] = {parity_in[i], data_in[8 * i +: 8]};
        assign {parity_out[i], data_out[8 * i +: 8]} = out[9 * i +: 9];
    end endgenerate
endmodule

`define SHOWS(mode) (mode == "NO_CHANGE" ? 0 : mode == "WRITE_FIRST" ? 1 : 2)

// Stands for every RAMB16_Sa_Sb, and with port A alone for every RAMB16_Sa.
module RAMB16 #(
    parameter WIDTH_A = 1, WIDTH_B = 1, WRITE_MODE_A = "WRITE_FIRST", WRITE_MODE_B = "WRITE_FIRST",
    parameter INIT_A = 0, INIT_B = 0, SRVAL_A = 0, SRVAL_B = 0, INIT_ROWS = 0, INITP_ROWS = 0
) (
    input CLKA, ENA, WEA, SSRA, CLKB, ENB, WEB, SSRB, input [13:0] ADDRA, ADDRB,
    input [31:0] DIA, DIB, input [3:0] DIPA, DIPB, output [31:0] DOA, DOB, output [3:0] DOPA, DOPB
);
    wire [35:0] in_a, in_b, out_a, out_b;
    wire both_write;
    parity_pins a (DIA, DIPA, in_a, out_a, DOA, DOPA), b (DIB, DIPB, in_b, out_b, DOB, DOPB);
    block_ram #(
        .DATA(INIT_ROWS), .PARITY(INITP_ROWS), .SHARES_OLD(1),
        .READ_A(WIDTH_A), .WRITE_A(WIDTH_A), .SHOWS_A(`SHOWS(WRITE_MODE_A)),
        .READ_B(WIDTH_B), .WRITE_B(WIDTH_B), .SHOWS_B(`SHOWS(WRITE_MODE_B))
    ) ram (
        CLKA, ENA, WEA, 15, ADDRA * (WIDTH_A - WIDTH_A / 9), in_a, out_a,
        CLKB, ENB, WEB, 15, ADDRB * (WIDTH_B - WIDTH_B / 9), in_b, out_b, both_write
    );
    wire uncovered = both_write || SSRA || SSRB || INIT_A || INIT_B;
endmodule

// A port has pins for `n` bytes. In mode SDP, A reads and B writes, if need be through the pins of both.
`define BLOCK_RAM(name, n) \
    module name #( \
        parameter RAM_MODE = "TDP", RAM_EXTENSION_A = "NONE", RAM_EXTENSION_B = "NONE", \
        parameter READ_WIDTH_A = 0, WRITE_WIDTH_A = 0, WRITE_MODE_A = "WRITE_FIRST", DOA_REG = 0, \
        parameter READ_WIDTH_B = 0, WRITE_WIDTH_B = 0, WRITE_MODE_B = "WRITE_FIRST", DOB_REG = 0, \
        parameter INIT_A = 0, INIT_B = 0, SRVAL_A = 0, SRVAL_B = 0, INIT_ROWS = 0, INITP_ROWS = 0 \
    ) ( \
        input CLKARDCLK, ENARDEN, REGCEAREGCE, RSTRAMARSTRAM, RSTREGARSTREG, input [n - 1:0] WEA, \
        input CLKBWRCLK, ENBWREN, REGCEB, RSTRAMB, RSTREGB, input [2 * n - 1:0] WEBWE, \
        input [14:0] ADDRARDADDR, ADDRBWRADDR, input [8 * n - 1:0] DIADI, DIBDI, \
        input [n - 1:0] DIPADIP, DIPBDIP, output [8 * n - 1:0] DOADO, DOBDO, \
        output [n - 1:0] DOPADOP, DOPBDOP \
    ); \
        localparam READS_BOTH = READ_WIDTH_A == 18 * n, WRITES_BOTH = WRITE_WIDTH_B == 18 * n; \
        localparam ROW = READS_BOTH || WRITES_BOTH ? 18 * n : 36; \
        wire [9 * n - 1:0] in_a, in_b; \
        wire [ROW - 1:0] out_a, out_b; \
        wire both_write; \
        parity_pins #(n) a (DIADI, DIPADIP, in_a, out_a, DOADO, DOPADOP); \
        parity_pins #(n) b (DIBDI, DIPBDIP, in_b, READS_BOTH ? out_a >> 9 * n : out_b, DOBDO, DOPBDOP); \
        block_ram #( \
            .BYTES(1024 * n), .ROW(ROW), .DATA(INIT_ROWS), .PARITY(INITP_ROWS), .SHARES_OLD(1), \
            .READ_A(READ_WIDTH_A), .WRITE_A(WRITE_WIDTH_A), .SHOWS_A(`SHOWS(WRITE_MODE_A)), \
            .READ_B(READ_WIDTH_B), .WRITE_B(WRITE_WIDTH_B), .SHOWS_B(`SHOWS(WRITE_MODE_B)) \
        ) ram ( \
            CLKARDCLK, ENARDEN, WRITE_WIDTH_A && WEA, WEA, ADDRARDADDR, in_a, out_a, \
            CLKBWRCLK, ENBWREN, WRITE_WIDTH_B && WEBWE, WEBWE, ADDRBWRADDR, \
            WRITES_BOTH ? {in_b, in_a} : in_b, out_b, both_write \
        ); \
        wire uncovered = both_write || RSTRAMARSTRAM || RSTRAMB || DOA_REG || DOB_REG || INIT_A || INIT_B \
            || RAM_EXTENSION_A != "NONE" || RAM_EXTENSION_B != "NONE" \
            || (RAM_MODE == "SDP") != (READS_BOTH || WRITES_BOTH); \
    endmodule
`BLOCK_RAM(RAMB18E1, 2)
`BLOCK_RAM(RAMB36E1, 4)

module MULT18X18 (input signed [17:0] A, B, output signed [35:0] P);
    assign P = A * B;
endmodule

// As a plain multiplier: no register, and no adder before or after it.
module DSP48E1 #(
    parameter AREG = 1, BREG = 1, CREG = 1, DREG = 1, ADREG = 1, MREG = 1, PREG = 1,
    parameter ACASCREG = 1, BCASCREG = 1, A_INPUT = "DIRECT", B_INPUT = "DIRECT",
    parameter INMODEREG = 1, OPMODEREG = 1, ALUMODEREG = 1, CARRYINREG = 1, CARRYINSELREG = 1,
    parameter USE_DPORT = "FALSE", USE_MULT = "MULTIPLY", USE_SIMD = "ONE48"
) (
    input [29:0] A, ACIN, input [17:0] B, BCIN, input [47:0] C, PCIN, input [24:0] D,
    input [4:0] INMODE, input [6:0] OPMODE, input [3:0] ALUMODE, input [2:0] CARRYINSEL, input CARRYIN,
    output signed [47:0] P
);
    assign P = $signed(A[24:0]) * $signed(B);
    wire uncovered = AREG || BREG || MREG || PREG || A_INPUT != "DIRECT" || B_INPUT != "DIRECT"
        || INMODEREG || OPMODEREG || ALUMODEREG || CARRYINREG || CARRYINSELREG
        || USE_DPORT != "FALSE" || USE_MULT != "MULTIPLY" || USE_SIMD != "ONE48"
        || INMODE || OPMODE != 7'b0000101 || ALUMODE || CARRYINSEL || CARRYIN;
endmodule
