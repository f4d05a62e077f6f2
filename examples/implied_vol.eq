# The volatility at which Black and Scholes' formula gives the quoted price of a European call.
param S = 100, r = 0.03       # the share's price, and the yearly rate of interest
param K, days, price          # the option's strike, its life and its quote
var sigma = 0.3 in [0, inf]

let T = days/365, width = sigma*sqrt(T)
let d1 = (log(S/K) + r*T)/width + width/2
S*normcdf(d1) - K*exp(-r*T)*normcdf(d1 - width) = price
