// Neuron state never wraps: for every v that a step can leave behind, every u and every current,
// the pipeline gives what unbounded integers give, held at the ends of the range.
//
// Population 0 is the regular Izhikevich neuron. Population 1 is a LIF neuron with no leak.
module proof(input clock, kind, input signed [12:0] v, u, input signed [15:0] current);
    wire signed [12:0] next_v, next_u;
    wire fired;
    block neuron(.clearing(1'b0), .population({15'd0, kind}), .next_current(), .active(), .*);

    // 6v + (v² >> 8) in the form that is the same for all integers and quick to prove.
    wire signed [11:0] from_vertex = v + 768;
    wire signed [23:0] square = from_vertex * from_vertex;
    wire signed [31:0] sum = kind ? v + current : (square >>> 8) - 2304 + 1400 - u + current;
    wire fires = sum >= (kind ? 4095 : 300);
    wire signed [31:0] floor = kind ? -4096 : -900;
    wire signed [31:0] new_v = fires ? (kind ? 0 : -650) : sum < floor ? floor : sum;
    wire signed [31:0] wide_u = kind ? 0 : u + (((v >>> 2) - u) >>> 6) + (fires ? 80 : 0);
    wire signed [31:0] new_u = wide_u > 4095 ? 4095 : wide_u < -4096 ? -4096 : wide_u;
    wire reachable = kind ? u == 0 : v >= -900 && v < 300;
    wire stays_reachable = kind ? new_v >= -4096 && new_v < 4096 : new_v >= -900 && new_v < 300;

    reg [6 * 28 - 1:0] expected = 0;
    always @(posedge clock) expected <= {expected, reachable, fires, new_v[12:0], new_u[12:0]};
    wire [27:0] due = expected[5 * 28 +: 28];

    always @(*) begin
        if (reachable) assert (stays_reachable);
        if (due[27]) assert ({fired, next_v, next_u} == due[26:0]);
`ifdef WITNESS
        assert (!(due[27] && fired && next_u == 4095));
`endif
    end
endmodule
