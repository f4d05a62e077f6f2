# A stirred tank in which the reaction heats its own contents. x is the share of the feed that is converted,
# and the equation is its rate of change. Da is the Damköhler number, and B the adiabatic rise in temperature.
param Da = 0.04, B = 8, gamma = 20
var x = 0.5 in [0, 1]
Da*(1 - x)*exp(B*x/(1 + B*x/gamma)) - x
