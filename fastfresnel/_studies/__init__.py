"""Runs any vectorised model over many inputs. Nothing here knows of horns.

A model is a function of keyword arrays that returns a dict of arrays.
"""
