// Parts of every family's cell models. verilog.rs reads two wires of a model, where it has them:
//
//   uncovered  High while the cell is in a mode that its model lacks. The simulation then fails.
//   hidden     State that can go on changing for long after the cell's ports have come to rest.

// What a read gives if it meets a write and the data sheet promises nothing.
`define GARBAGE(old, fresh) ((old) ^ ((fresh) << 1) ^ 72'h6d6d6d6d6d6d6d6d6d)

// Written on the clock, and read at once.
module lut_ram #(parameter ADDRESS = 4, WIDTH = 1, parameter [255:0] INIT = 0) (
    input clock, write, input [ADDRESS - 1:0] write_address, input [WIDTH - 1:0] in,
    input [ADDRESS - 1:0] read_address, output [WIDTH - 1:0] out
);
    reg [(WIDTH << ADDRESS) - 1:0] rows = INIT;
    always @(posedge clock) if (write) rows[WIDTH * write_address +: WIDTH] <= in;
    assign out = rows[WIDTH * read_address +: WIDTH];
endmodule

// Two ports on one clock, over bytes of nine bits. Ports of 1, 2 and 4 bits pass the ninth by, so
// an address counts eight to the byte.
module block_ram #(
    parameter BYTES = 2048, ROW = 36,
    // The contents have nine bits to the byte and PAIR to two bytes, or else eight, and PARITY.
    parameter DATA = 0, PAIR = 16, parameter [4095:0] PARITY = 0,
    parameter READ_A = 1, WRITE_A = 1, READ_B = 1, WRITE_B = 1,
    // What a port shows as it writes: 0 what it showed, 1 the new word, 2 the old one.
    parameter SHOWS_A = 0, SHOWS_B = 0,
    // Whether the other port then reads the old word too.
    parameter SHARES_OLD = 0
) (
    input clock_a, enable_a, write_a, input [7:0] bytes_a, input [14:0] address_a,
    input [ROW - 1:0] in_a, output [ROW - 1:0] out_a,
    input clock_b, enable_b, write_b, input [7:0] bytes_b, input [14:0] address_b,
    input [ROW - 1:0] in_b, output [ROW - 1:0] out_b,
    output both_write
);
    localparam ROW_BYTES = ROW / 9;
    localparam [BYTES / 2 * PAIR - 1:0] CONTENTS = DATA;
    reg [ROW - 1:0] rows [0:BYTES / ROW_BYTES - 1];
    integer i;
    initial for (i = 0; i < BYTES; i = i + 1)
        rows[i / ROW_BYTES][i % ROW_BYTES * 9 +: 9] =
            PAIR == 16 ? {PARITY[i], CONTENTS[8 * i +: 8]} : CONTENTS[i / 2 * PAIR + i % 2 * 9 +: 9];

    genvar p;
    generate for (p = 0; p < 2; p = p + 1) begin : port
        localparam READ = p ? READ_B : READ_A, WRITE = p ? WRITE_B : WRITE_A;
        localparam SHOWS = p ? SHOWS_B : SHOWS_A;
        localparam [ROW - 1:0] ONES = ~72'b0;
        wire clock = p ? clock_b : clock_a, enable = p ? enable_b : enable_a;
        wire writes = enable && (p ? write_b : write_a);
        wire [14:0] address = p ? address_b : address_a;
        wire [7:0] on = WRITE > 9 ? (p ? bytes_b : bytes_a) : 1;
        wire [11:0] row = address / (8 * ROW_BYTES);
        wire [5:0] from = address & (8 * ROW_BYTES - 1) & ~(READ - READ / 9 - 1);
        wire [5:0] to = address & (8 * ROW_BYTES - 1) & ~(WRITE - WRITE / 9 - 1);
        wire [ROW - 1:0] chosen = {
            {9{on[7]}}, {9{on[6]}}, {9{on[5]}}, {9{on[4]}}, {9{on[3]}}, {9{on[2]}}, {9{on[1]}}, {9{on[0]}}
        };
        wire [ROW - 1:0] mask = writes ? (chosen & ~(ONES << WRITE)) << (to + to / 8) : 0;
        wire [ROW - 1:0] in = (p ? in_b : in_a) << (to + to / 8);
        wire [ROW - 1:0] spoils = SHARES_OLD && SHOWS == 2 ? 0 : mask;
        reg [ROW - 1:0] out = 0, old, seen, spoilt, garbage;
        always @(posedge clock) if (enable) begin
            old = rows[row];
            spoilt = port[1 - p].row == row ? port[1 - p].spoils : 0;
            garbage = `GARBAGE(old, port[1 - p].in);
            seen = writes && SHOWS == 1 ? old & ~mask | in & mask : old & ~spoilt | garbage & spoilt;
            if (!writes || SHOWS != 0) out <= seen >> (from + from / 8) & ~(ONES << READ);
            if (writes) rows[row] <= old & ~mask | in & mask;
        end
    end endgenerate
    assign out_a = port[0].out, out_b = port[1].out;
    assign both_write = port[0].writes && port[1].writes;
endmodule
