"""`Horn` as users see it: its methods, labelled maps, records and named metrics."""
