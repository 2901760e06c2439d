"""What an advisor does with a session's result: comparing portfolios, and signing one off."""
