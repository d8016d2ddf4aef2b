"""A regular package, so that the `tests` package which dsp-cvxpy installs cannot shadow it."""
