"""Measures winze beside two baselines, with equal time and cores: `python -m benchmarks`."""
