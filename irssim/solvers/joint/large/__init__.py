"""`joint` for one single-antenna user and a large surface: search the beam, not the phases.

For a given beam the best phases are known, up to one complex multiplier kappa_j for each of the
eavesdroppers' antennas. docs/large-surfaces.md derives this. The notation is that of
`solvers/pair_steps`, with y_j = R_j f, and:

    r_m     |x_m - the sum of kappa_j y_jm|
    T       the sum of r_m, and Re(x_0 - the sum of kappa_j y_j0) for a direct link
    c       the sum over eavesdroppers of the norm of their kappa
    lambda  the larger root of (lambda - 1) (lambda - c^2) = lambda T^2
"""
