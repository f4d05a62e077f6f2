# The second test problem in Cadenas and Mendoza's paper: central differences on n intervals for
#   y'' = y^3/2 + 3y' - 3/(2 - x) + 1/2,   y(0) = 0,   y(1) = 1,
# whose solution is x/(2 - x). With --set s=-1 it is the system that their Tables 2 and 3 follow.
const n = 7, s = 1
let h = 1/n
var y[1..n-1] = 7.25
let y[0] = 0, y[n] = 1
for j in 1..n-1:
  (1 + 3*h/2)*y[j-1] - 2*y[j] + s*(1 - 3*h/2)*y[j+1] = h^2/2*y[j]^3 + h^2*(1/2 - 3/(2 - j*h))
