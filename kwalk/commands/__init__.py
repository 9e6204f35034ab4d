"""One module for each command: options in, one library call, result out.

These modules import the library inside their functions, so that --help needs no numpy.
"""
