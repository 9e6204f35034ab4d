"""Reading and writing files, and the packed form that sequences take in memory."""
