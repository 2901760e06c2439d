"""A broker's positions, from the uploaded file to a portfolio."""
