// Drives picosoc's simpleuart: a reset, a read of the empty data register, and a byte each way.
`timescale 1 ns / 1 ps

module testbench;
    // The UART takes two clocks more than its divider for each bit.
    localparam DIVIDER = 6, CLOCKS_PER_BIT = DIVIDER + 2;

    reg clk = 0, resetn = 0, rx = 1, write = 0, read = 0;
    reg [3:0] set_divider = 0;
    // As on a real bus, the data is unknown while nothing is written.
    reg [31:0] bus = 'bx;
    wire [31:0] divider, data;
    wire tx, busy;

    simpleuart uut(.clk(clk), .resetn(resetn), .ser_tx(tx), .ser_rx(rx),
                   .reg_div_we(set_divider), .reg_div_di(bus), .reg_div_do(divider),
                   .reg_dat_we(write), .reg_dat_re(read), .reg_dat_di(bus), .reg_dat_do(data),
                   .reg_dat_wait(busy));

    always #5 clk = !clk;

    task clocks(input integer count);
        repeat (count) @(negedge clk);
    endtask

    reg [7:0] sent;
    always @(negedge tx) if (resetn) begin
        clocks(CLOCKS_PER_BIT / 2);
        repeat (8) begin
            clocks(CLOCKS_PER_BIT);
            sent = {tx, sent[7:1]};
        end
        $display("sent %h", sent);
    end

    reg [9:0] frame = {1'b1, 8'hc5, 1'b0};
    initial begin
        if ($test$plusargs("vcd")) begin
            $dumpfile("testbench.vcd");
            $dumpvars(0, testbench);
        end
        clocks(4);
        resetn = 1;
        clocks(1);
        $display("after reset %h, divider %h", data, divider);

        {set_divider, bus} = {4'hf, 32'd0 + DIVIDER};
        clocks(1);
        {write, set_divider, bus} = {1'b1, 4'h0, 32'h0000005a};
        @(posedge clk) while (busy) @(posedge clk);
        clocks(1);
        {write, bus} = {1'b0, 32'bx};

        repeat (12) begin
            {frame, rx} = {1'b1, frame};
            clocks(CLOCKS_PER_BIT);
        end
        $display("received %h", data);
        read = 1;
        clocks(1);
        $display("after reading %h, divider %h", data, divider);
        $finish;
    end

    initial #100000 $finish;
endmodule
