"""The sections of benchmarks/reproduce.py, one experiment of the paper each."""
