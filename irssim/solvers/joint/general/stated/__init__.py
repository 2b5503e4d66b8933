"""From a stated problem to the kernels' `Program`, and the scales that make it well posed."""
