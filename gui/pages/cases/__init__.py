"""The page on which cases, sweeps and kept runs are compared."""
