"""The sections of benchmarks/compare.py."""
