"""Speed, memory and quality on real data. Run the modules from the repository root."""
