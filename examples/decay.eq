# A decay to a plateau, sampled at t = 0, 1, ..., 11. It is for `fit`.
param y[1..12] = [5.9, 4.4, 3.4, 2.5, 2.1, 1.6, 1.5, 1.2, 1.2, 1.1, 1.0, 1.1]
var A = 1, k = 0.5, c = 0
for j in 1..12: A*exp(-k*(j - 1)) + c = y[j]
