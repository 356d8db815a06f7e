"""The filter, smoother and likelihood of a linear Gaussian model (Durbin and Koopman 2012).

    y[t]     = Z[t] a[t] + x[t] b + e[t],    var e[t] = w[t] H
    a[t + 1] = T a[t] + n[t],                var n[t] = q[t + 1] Q

Nothing here knows what the states stand for.
"""
