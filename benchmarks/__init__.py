"""Speed, memory and quality targets. Run `python -m benchmarks --help`."""
