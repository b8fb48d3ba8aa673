"""A horn's sizes, the standard waveguides, and where a horn stands in a room."""
