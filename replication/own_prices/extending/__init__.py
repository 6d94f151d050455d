"""Running a paper's whole design on a user's series, through the paper's own code."""
