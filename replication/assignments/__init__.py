"""Course assignments: a personal version for each student, worked solutions and grading."""
