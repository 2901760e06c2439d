"""What follows from the answers besides the portfolio: the person in words, and other mixes."""
