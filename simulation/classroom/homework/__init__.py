"""A lesson as one page that needs no server, and the grading of the codes that it gives out."""
