"""The kernels that move climbs, by L-BFGS or from level to level. They know only a `Chain`."""
