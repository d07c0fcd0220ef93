set_units -time ns -capacitance pF
current_design blinker
create_clock -name main -period 2 -waveform {0 1} [get_ports clk]
create_clock -name virtual -period 3
create_generated_clock -name half -source clk -divide_by 2 [get_pins {q_reg[0]/Q}]
set_clock_groups -asynchronous -group main -group virtual
set_clock_latency -source 0.1 [get_clocks main]
set_clock_uncertainty -setup 0.05 [all_clocks]
set_input_delay -clock main -max 0.3 [remove_from_collection [all_inputs] clk]
set_output_delay -clock virtual -add_delay 0.2 [all_outputs]
set_input_transition 0.1 [get_ports step*]
set_driving_cell -lib_cell inv_1 {step[0]}
set_load 0.01 [get_ports -regexp {state.*}]
set_false_path -from [get_ports led] -through [get_nets carry]
set_multicycle_path 2 -setup -from [get_cells q_reg*] -to [all_registers -data_pins]
set_max_delay 1.5 -to [get_pins -hierarchical */D]
set_max_fanout 4 [current_design]
set_max_transition 1 [current_design]
set_dont_touch [get_cells low/i0]
set_timing_derate -late 1.1 -cell_delay [get_cells -hierarchical -filter {!is_sequential && name =~ i*}]
set_propagated_clock [all_clocks]
set_clock_latency -min -rise 0.1 [get_pins -of_objects [all_registers -clock main] -filter {direction == input}]
set_case_analysis 1 step[1]
set_max_delay 2 -reset_path -ignore_clock_latency -rise_from main
