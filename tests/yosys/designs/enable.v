// One enable on a thousand flip-flops, beside a deep path of its own.
module enable (
    input clk, rst_n,
    input [7:0] command,
    input [39:0] data,
    output [39:0] last,
    output reg [15:0] sum
);
  reg [7:0] state;
  reg [999:0] bank;
  wire advance = state[7:4] == 4'b1010 ^ state[3:0] > 4'd9;
  assign last = bank[999:960];

  always @(posedge clk) begin
    state <= rst_n ? command : 8'd0;
    if (advance) bank <= {bank[959:0], data};
    sum <= rst_n ? bank[7:0] * bank[15:8] + sum : 16'd0;
  end
endmodule
