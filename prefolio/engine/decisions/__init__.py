"""Any decision: a caller's functions go in, and a Decision comes out."""
