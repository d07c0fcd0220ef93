// Wide multiplexers, which a mapper for speed builds from LUTs of five to seven inputs.
module rotator(input clk, input [15:0] data, input [4:0] amount, output reg [15:0] y,
               output reg [47:0] sum);
    reg [15:0] x;
    reg [4:0] n;
    wire [31:0] twice = {x, x} >> n[3:0];

    always @(posedge clk) begin
        {x, n} <= {data, amount};
        y <= n[4] ? twice[15:0] : x >> n[3:0];
        sum <= sum + y;
    end
endmodule
