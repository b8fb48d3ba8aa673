"""Reads and writes the descriptions of horns and of studies."""
