"""The pattern, and what follows from it: directivity, the beam and the optimum horn."""
