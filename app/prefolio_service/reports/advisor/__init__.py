"""What only the advisor reads."""
