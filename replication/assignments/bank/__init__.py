"""One module for each assignment. A question is one decorated function in it."""
