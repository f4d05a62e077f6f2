# The voltages of the IEEE 14-bus test case, with the per-unit values of MATPOWER.
param level = 1      # multiplies every load, and the output of the generator at bus 2

# For each line: its two buses, resistance, reactance, charging and tap ratio.
const line[1..20, 1..6] = [
  [1, 2, 0.01938, 0.05917, 0.0528, 1], [1, 5, 0.05403, 0.22304, 0.0492, 1],
  [2, 3, 0.04699, 0.19797, 0.0438, 1], [2, 4, 0.05811, 0.17632, 0.034, 1],
  [2, 5, 0.05695, 0.17388, 0.0346, 1], [3, 4, 0.06701, 0.17103, 0.0128, 1],
  [4, 5, 0.01335, 0.04211, 0, 1],      [4, 7, 0, 0.20912, 0, 0.978],
  [4, 9, 0, 0.55618, 0, 0.969],        [5, 6, 0, 0.25202, 0, 0.932],
  [6, 11, 0.09498, 0.1989, 0, 1],      [6, 12, 0.12291, 0.25581, 0, 1],
  [6, 13, 0.06615, 0.13027, 0, 1],     [7, 8, 0, 0.17615, 0, 1],
  [7, 9, 0, 0.11001, 0, 1],            [9, 10, 0.03181, 0.0845, 0, 1],
  [9, 14, 0.12711, 0.27038, 0, 1],     [10, 11, 0.08205, 0.19207, 0, 1],
  [12, 13, 0.22092, 0.19988, 0, 1],    [13, 14, 0.17093, 0.34802, 0, 1]]

# The real and reactive load of each bus.
const P[1..14] = [0, 0.217, 0.942, 0.478, 0.076, 0.112, 0, 0, 0.295, 0.09, 0.035, 0.061, 0.135, 0.149]
const Q[1..14] = [0, 0.127, 0.19, -0.039, 0.016, 0.075, 0, 0, 0.166, 0.058, 0.018, 0.016, 0.058, 0.05]

# Generators hold five of the voltages, and bus 1 also holds its angle.
let V[1] = 1.06, V[2] = 1.045, V[3] = 1.01, V[6] = 1.07, V[8] = 1.09, angle[1] = 0
const free[1..9] = [4, 5, 7, 9, 10, 11, 12, 13, 14]
for k in 1..9: var V[free[k]] = 1
var angle[2..14] = 0

# The currents into both ends of each line, and the power that each bus sends out. Bus 9 has a capacitor.
for b in 1..14: let U[b] = V[b]*(cos(angle[b]) + 1i*sin(angle[b]))
for k in 1..20:
  let near[k] = U[line[k,1]]/line[k,6], far[k] = U[line[k,2]],
      series[k] = (near[k] - far[k])/(line[k,3] + 1i*line[k,4]),
      first[k] = (series[k] + 0.5i*line[k,5]*near[k])/line[k,6],
      second[k] = 0.5i*line[k,5]*far[k] - series[k]
for b in 1..14:
  let sent[b] = U[b]*conj(if(b == 9, 0.19i*U[b], 0) +
    sum(k in 1..20, if(line[k,1] == b, first[k], if(line[k,2] == b, second[k], 0))))

for b in 2..14: re(sent[b]) = level*(if(b == 2, 0.4, 0) - P[b])
for k in 1..9: im(sent[free[k]]) = -level*Q[free[k]]
