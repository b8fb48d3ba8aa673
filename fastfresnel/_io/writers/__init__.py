"""Writes results. There is one module for each format, and `_io/formats.py` chooses among them."""
