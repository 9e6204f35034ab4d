"""Masked superstrings: choosing a mask, and checking a result."""
