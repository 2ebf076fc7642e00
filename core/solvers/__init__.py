"""The numerical methods behind the iterative models."""
