# The first test problem in Cadenas and Mendoza's paper. Its root is (1, 1).
var x1 = 2, x2 = 2
x1^3*x2^3 - 1 = 0
x1 - 1 = 0
