# SPDX-License-Identifier: GPL-2.0-only
#
# Bars from the file named plot_name.tsv, whose first line has the headings.

data = plot_name . ".tsv"
set terminal svg size 860,380 font "sans,12" noenhanced background "white"
set datafile separator tab
set style data histogram
set style histogram cluster gap 1.5
set style fill solid noborder
set key outside right top Left reverse
set grid ytics
set border 3
set tics nomirror scale 0
set yrange [0:*]
set linetype 1 linecolor "#999999"
set linetype 2 linecolor "#cccccc"
set linetype 3 linecolor "#e69f00"
set linetype 4 linecolor "#56b4e9"
set linetype 5 linecolor "#009e73"
set linetype 6 linecolor "#cc79a7"

if (plot_name eq "reads") { set ylabel "mean read response, ms (emulated disks)" }
if (plot_name eq "loads") {
	set ylabel "rate over dm-stripe's (emulated disks)"
	set logscale y
	set yrange [0.1:200]
	set xtics rotate by -25
}
if (plot_name eq "advice") { set ylabel "mean response above the best unit's, %" }

stats [*:*][*:*] data skip 1 using 2 nooutput
plot for [i = 2:STATS_columns - 1] data using i:xtic(1) title columnheader linetype i - 1, \
	data using (column(STATS_columns)):xtic(1) title columnheader(STATS_columns) linecolor "#00376b"
