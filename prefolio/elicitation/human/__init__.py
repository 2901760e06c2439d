"""The error model: answers are evidence from someone who wavers, slips and misjudges odds."""
