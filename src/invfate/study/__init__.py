"""Study files: their schema, and building and running the problems that they describe."""
