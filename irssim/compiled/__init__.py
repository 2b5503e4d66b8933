"""The plumbing under the numerical kernels. Importing it loads Numba."""
