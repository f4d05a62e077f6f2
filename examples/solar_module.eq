# The most power that a solar module gives in any weather, in the model of De Soto et al. (2006).
param sun = 1000, celsius = 25      # the light in W/m², and the temperature of the cells

# A made-up module of 60 silicon cells, at 1000 W/m² and 25 °C.
param IL_ref = 9.2, I0_ref = 1e-10, Rs = 0.3, Rsh_ref = 400, a_ref = 1.55, alpha = 0.0045
var V = 30, I = 5                   # at the terminals, in volts and amperes

const boltzmann = 8.617333262e-5, T_ref = 298.15, gap_ref = 1.121
let T = celsius + 273.15, gap = gap_ref*(1 - 0.0002677*(T - T_ref))
let IL = sun/1000*(IL_ref + alpha*(T - T_ref)), shunt = sun/1000/Rsh_ref, a = a_ref*T/T_ref
let I0 = I0_ref*(T/T_ref)^3*exp((gap_ref/T_ref - gap/T)/boltzmann)
let diode = V + I*Rs, conductance = I0/a*exp(diode/a) + shunt, power = V*I

I = IL - I0*expm1(diode/a) - diode*shunt      # the circuit
I = V*conductance/(1 + Rs*conductance)        # the power's derivative is zero
