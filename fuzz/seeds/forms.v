`define A
module leaf(.d({h, l}), q[0], .e(q[1]), .y(y));
  input h, l;
  input [1:0] q;
  output y /* synthesis syn_keep=1 */;
`ifdef A
  nand (y, h, l, q[0], q[1]);
`else
  assign y = h;
`endif
endmodule

module top(input signed [1:0] a, input b, output [1:0] y, z);
  leaf u[1:0] (.d(a), .q(b), .e({a}), .y(y));
  (* dont_touch *) leaf v ($signed(b), 1'sb1, b, n);
  not i[0:1] (z, a);
  box x (.P({a}), .Q(2'sb10), .R(n));
endmodule
