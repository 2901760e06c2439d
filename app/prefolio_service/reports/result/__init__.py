"""What is said about one mix."""
