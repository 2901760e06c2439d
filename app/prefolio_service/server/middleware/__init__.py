"""What every request passes through. `server/application.py` gives the order."""
