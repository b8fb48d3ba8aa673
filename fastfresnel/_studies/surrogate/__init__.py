"""Replaces a slow, smooth model with a polynomial that is fitted to a few of its runs.

- `region` says which inputs the polynomial covers, and where the real model is run.
- `origins` finds the skewed inputs that are better taken as logarithms.
- `runs` runs the real model.
- `polynomial` fits one by least squares, and evaluates it.
- `accuracy` measures its error, and finds the outputs that are better taken as logarithms.
- `fit` raises the degree until the polynomial is good enough.
- `model` is the result, which stands in for the real model.
- `ruled` applies a rule that jumps to its outputs, and carries its error through that.
- `constants` tells whether a call has the constants that the fit had.
- `checks` gives the real model those of a study's samples that are too near a limit.

A study's store resumes only if the same call gives the same fit. So a change to where the model is
run, or to when the fit stops, needs a new format version for stores.
"""
