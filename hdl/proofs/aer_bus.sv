// The bus hands each spike to its FIFO once, groups in order of arrival and a group lowest address
// first, however the FIFO stalls. The FIFO has its own proof, and is replaced here by wires.
module block$queue(input clock, reset, in_valid, out_ready, input [15:0] in_data,
                   output in_ready, out_valid, empty, output [15:0] out_data);
    assign {out_data, out_valid, in_ready, empty} = {in_data, in_valid, out_ready, 1'b1};
endmodule

module proof(input clock, reset, load, ready, input [8:0] group, input [7:0] fired, marked,
             input push, pushed_mark, input [11:0] pushed);
    wire busy, mark, valid, empty;
    wire [11:0] address;
    block bus(.*);

    reg [7:0] owed = 0, marks = 0;
    reg [8:0] base = 0;
    wire [7:0] given = 8'd1 << address[2:0];
    wire [7:0] left = valid && ready ? owed & ~given : owed;
    always @(posedge clock) begin
        owed <= left;
        if (load && !busy) {owed, marks, base} <= {fired, marked, group};
        if (reset) owed <= 0;
    end

    always @(*) begin
        assert (valid == (owed != 0) && empty == !valid);
        assert (busy == (left != 0));
        if (valid) assert (given == (owed & -owed) && address[11:3] == base && mark == marks[address[2:0]]);
`ifdef WITNESS
        assert (!(owed == 8'h80 && load && !busy && fired == 8'hff));
`endif
    end
endmodule
