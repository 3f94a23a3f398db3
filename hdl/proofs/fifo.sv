// The FIFO never loses, repeats or reorders a word, whatever its neighbours do.
//
// The prover picks any one word as it goes in. It must come out exactly when the words ahead of it
// have, unchanged.
module proof(input clock, reset, in_valid, out_ready, pick, input [3:0] in_data);
    wire in_ready, out_valid, empty;
    wire [15:0] out_data;
    block fifo(.in_data({12'd0, in_data}), .*);

    wire push = in_valid && in_ready, pop = out_valid && out_ready;
    reg [3:0] count = 0, ahead = 0, word = 0;
    reg following = 0, waited = 0;
    always @(posedge clock) begin
        count <= count + push - pop;
        waited <= count != 0 && !pop;
        if (pick && push && !following) begin
            following <= 1;
            word <= in_data;
            ahead <= count - pop;
        end else if (following && pop) begin
            following <= ahead != 0;
            ahead <= ahead - 1;
        end
        if (reset) {count, following, waited} <= 0;
    end

    always @(*) begin
        assert (empty == (count == 0));
        assert (in_ready == (count < 4));
        if (out_valid) assert (count != 0);
        if (waited) assert (out_valid);
        if (following && ahead == 0 && out_valid) assert (out_data == word);
`ifdef WITNESS
        assert (!(following && ahead == 0 && pop && count == 4));
`endif
    end
endmodule
