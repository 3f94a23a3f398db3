// A weight never wraps. The rule under proof spans the whole range, with the largest amplitudes
// and scaling that a design file allows, which together move a weight by at most 47 steps.
module proof(input clock, learn, taught, input signed [7:0] weight, input [7:0] noise, input [15:0] index,
             input [8:0] source_age, target_age, target_rate);
    wire write;
    wire signed [7:0] new_weight;
    block stdp(.rule(3'd0), .write_index(), .*);

    reg [5 * 8 - 1:0] earlier = 0;
    always @(posedge clock) earlier <= {earlier, weight};
    wire signed [7:0] old_weight = earlier[4 * 8 +: 8];
    wire signed [31:0] change = new_weight - old_weight;

    always @(*) if (write) begin
        assert (change >= -47 && change <= 47);
`ifdef WITNESS
        assert (!(old_weight == 100 && new_weight == 127));
`endif
    end
endmodule
