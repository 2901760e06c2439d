"""The pages that compare portfolios, for the investor and for the advisor."""
