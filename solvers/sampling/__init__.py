"""Drawing scenarios: grades by a Gaussian process, durations, prices and resampled tables."""
