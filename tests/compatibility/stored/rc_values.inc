.param volts=5 r=4k7 c=220n
