"""What each command computes. Plain values go in, and a result comes out; nothing here prints.

A result has the numbers, and a `record` of the horn and the conditions. It gives its content in the
forms that `_io/formats.py` writes, and as JSON. Messages go through `_support/messages.py`.
"""
