"""`Horn` as users see it: its methods, labelled maps, named metrics and the optimum design."""

from .horn import Horn as Horn  # a pickle from release 0.1.0 looks for it here
