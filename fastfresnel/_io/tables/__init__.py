"""Reads tables of horns and of points."""
