set period [expr {max(1.5, 1000.0 / 400) + (3 > 2 ? 1 << 1 : 0) % 4}]
proc clock_at {port {share 1}} {
    global period
    create_clock -period [expr $period * $share] $port
}
clock_at clk
array set delays {a 0.1 b 0.2}
foreach {key value} [array get delays] { lappend all [format "%s=%.2f" $key $value] }
for {set i 0} {$i < [llength $all]} {incr i} {
    set value [lindex [split [lindex [lsort $all] $i] =] end]
    if {[string match 0.* $value] && $i in {0 1}} { set_input_delay $value -clock clk step[$i] }
}
foreach_in_collection cell [get_cells q_reg*] { append names [get_full_name $cell] }
switch -glob -- [string range $names 0 end-1] { q* { catch { eval unset names } } default { puts no } }
set half [lmap x [dict values {a 2 b 4}] { expr {$x / 2.0} }]
if {[info commands source] ne ""} { catch { source [file join [file dirname [info script]] [subst none$i]] } }
