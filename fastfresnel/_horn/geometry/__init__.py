"""A horn's sizes, and the standard waveguides."""
