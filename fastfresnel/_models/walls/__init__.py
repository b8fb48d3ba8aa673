"""The walls model, which solves each principal plane with its metal walls, by finite elements.

`mesh.py`, `elements.py` and `section.py` solve one plane. `model.py` says which horns the model
takes, and makes a horn's two planes into a source.
"""
