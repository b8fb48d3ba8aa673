"""The walls model: each principal plane is solved with its walls, and the two are multiplied."""
