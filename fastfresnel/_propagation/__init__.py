"""Kirchhoff's integral, at points and over grids, for any source that is a product of profiles."""
