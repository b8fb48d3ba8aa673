"""The walls model, which solves each principal plane with its metal walls, by finite elements.

`section.py` solves one plane, with the finite elements of `elements.py`. `model.py` says which
horns the model takes, and makes a horn's two planes into a source.
"""
