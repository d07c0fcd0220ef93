// A small execution unit: carry chains, flip-flops with enables and resets, and wide functions.
module unit(input clk, rst, input [2:0] op, input [7:0] operand, output reg [7:0] acc,
            output reg [6:0] segments, output reg odd, less);
    reg [3:0] count;
    reg [2:0] held;
    reg [7:0] next;

    always @* case (held)
        0: next = acc + operand;
        1: next = acc - operand;
        2: next = acc & operand;
        3: next = acc ^ operand;
        4: next = acc << count[1:0];
        5: next = {acc[0], acc[7:1]};
        6: next = less ? operand : acc;
        7: next = {count, acc[7:4]};
    endcase

    always @(posedge clk) begin
        held <= op;
        count <= rst ? 0 : count + 1;
        if (count != 9) acc <= next;
        odd <= ^next;
        less <= acc < operand;
        segments <= 112'h7179_5e39_7c77_6f7f_077d_6d66_4f5b >> 7 * (acc[3:0] ^ count);
    end
endmodule
