"""Replaces a slow, smooth model with a polynomial that is fitted to a few of its runs.

- `region` says which inputs the polynomial covers, and where the real model is run.
- `polynomial` fits one by least squares, and evaluates it.
- `fit` runs the real model, and raises the degree until the polynomial is good enough.
- `model` is the result, which stands in for the real model.
- `constants` tells whether a call has the constants that the fit had.

A study's store resumes only if the same call gives the same fit. So a change to where the model is
run, or to when the fit stops, needs a new format version for stores.
"""
