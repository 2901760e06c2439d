"""The paper's reading: every answer is a constraint on the utility."""
