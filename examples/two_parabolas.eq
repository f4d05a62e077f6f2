# Two parabolas that cross four times. The crossings are the minima of Himmelblau's function.
var x, y
x^2 + y - 11 = 0
x + y^2 - 7 = 0
