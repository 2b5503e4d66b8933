"""The plumbing under the numerical kernels. All of it but `claims` loads Numba."""
