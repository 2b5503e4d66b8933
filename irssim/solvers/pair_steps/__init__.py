"""What the solvers of the paper's model share: one user and one eavesdropper, of one antenna.

Notation, shared by every file that takes a `Pair`, and derived in docs/algorithms.md:

    R_l, R_e    (E, Nt)  sqrt(P) / sigma * diag(conj(h)) G, for the user and the eavesdropper
    p           (E,)     exp(j theta)
    f           (Nt,)    the beamformer, of unit norm
    a, b        (Nt,)    p^T R_l and p^T R_e
    x, y        (E,)     R_l f and R_e f
    s_l, s_e             a f and b f
    ratio                (1 + |s_l|^2) / (1 + |s_e|^2), whose log2 is the secrecy rate

E is M, or M + 1 with the direct link as a last row.
"""
