// Two clocks, a divided one and a falling edge, with a path for each kind of exception.
module clocks (
    input fast, slow,
    input [5:0] a, b,
    input mode,
    output reg [5:0] total, late, halved, sampled,
    output reg [7:0] product,
    output [2:0] direct
);
  reg half = 0;
  reg [5:0] x, y, u, v;
  reg setting;
  (* keep *) wire [5:0] scrambled = x ^ {y[2:0], y[5:3]};
  assign direct = a[2:0] + b[2:0] + x[2:0];

  always @(posedge fast) begin
    {half, x, y} <= {!half, a, b};
    total <= setting ? scrambled + y : x - y;
  end
  always @(negedge fast) late <= x + y;
  always @(posedge half) halved <= total + x;
  always @(posedge slow) begin
    {setting, u, v} <= {mode, a & b, a | b};
    product <= u * v;
    sampled <= u + total;
  end
endmodule
