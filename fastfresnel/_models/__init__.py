"""Numerical methods that the near field and the far field share."""
