# Where a solar module gives the most power, in the single-diode model.
param IL = 8        # light current, A
param I0 = 1e-9     # saturation current, A
param Rs = 0.4      # series resistance, ohm
param Rsh = 400     # shunt resistance, ohm
param a = 1.8       # modified ideality factor, V
var vd = 38         # voltage across the diode, V
var cur = 7         # current at the terminals, A

let conductance = I0/a*exp(vd/a) + 1/Rsh
cur = IL - I0*expm1(vd/a) - vd/Rsh                         # the circuit
cur*(1 + Rs*conductance) = (vd - cur*Rs)*conductance       # the power's derivative is zero
