"""A CDF and moments by integrating a density, for where SciPy has no CDF that can be trusted."""
