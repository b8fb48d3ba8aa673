"""The field in front of a horn, and what follows from it: spots, thresholds and coupling."""
