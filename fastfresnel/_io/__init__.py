"""Reads what users type and save, and writes results. Private to fastfresnel."""
