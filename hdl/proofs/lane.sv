// A current never wraps: adding a weight, shifted by the most that a design allows, gives the
// exact sum or the nearer end of the range.
module proof(input clock, write, replace, write_weight, input [15:0] replacement, input [7:0] new_weight);
    wire signed [7:0] weight;
    wire signed [15:0] current;
    // Forwarding shows each clock's sum as the next clock's current.
    reg started = 0, forwarded = 0;
    block lane(.read_word(16'd0), .read_group(16'd0), .write_word(16'd0), .write_group(16'd0),
               .written_now(started), .written_last(1'b0), .*);

    reg signed [31:0] sum = 0;
    always @(posedge clock) begin
        started <= replace;
        forwarded <= started;
        sum <= current + weight * 256;
    end

    always @(*) if (forwarded) begin
        assert (current == (sum > 32767 ? 32767 : sum < -32768 ? -32768 : sum));
`ifdef WITNESS
        assert (sum <= 32767);
`endif
    end
endmodule
