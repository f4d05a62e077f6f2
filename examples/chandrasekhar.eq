# The H-function of radiative transfer (Chandrasekhar, 1950) at n midpoints, for the albedo c.
# Every equation involves every unknown.
const n = 32
param c = 0.9
var H[1..n]
for i in 1..n:
  H[i] = 1/(1 - c/(2*n)*sum(j in 1..n, (i - 1/2)*H[j]/(i + j - 1)))
