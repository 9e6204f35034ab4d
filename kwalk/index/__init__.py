"""Searchable indexes of a k-mer set and of reads."""
