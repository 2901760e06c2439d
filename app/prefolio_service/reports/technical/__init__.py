"""The replay and the mathematics, which the investor and the advisor can both open."""
