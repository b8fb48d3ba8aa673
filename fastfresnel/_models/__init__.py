"""The models of a horn, and the searches that serve any of them. All work on plain sizes.

`model.py` says what a model supplies, and `choice.py` finds one by its name. The models are in
`aperture.py`, `paraxial.py`, `integrated.py` and `walls/`.
"""
