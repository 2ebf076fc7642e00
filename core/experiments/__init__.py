"""Experiments on models and networks: sweeps, removals, comparisons and metrics."""
