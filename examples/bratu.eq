# Bratu's problem, -Δu = λ exp(u), on an n × n grid in the unit square with u = 0 on its edges.
# There is no solution for a lambda above about 6.8.
const n = 40
param lambda = 6
var u[1..n, 1..n] = 0
for k in 1..n: let u[0,k] = 0, u[n+1,k] = 0, u[k,0] = 0, u[k,n+1] = 0
for i in 1..n: for j in 1..n:
  4*u[i,j] - u[i-1,j] - u[i+1,j] - u[i,j-1] - u[i,j+1] = lambda*exp(u[i,j])/(n + 1)^2
