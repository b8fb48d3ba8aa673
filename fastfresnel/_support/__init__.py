"""General utilities: errors, warnings, progress, threads, memory limits and atomic writes."""
