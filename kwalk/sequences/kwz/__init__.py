"""The packed file of a masked superstring. docs/packed-file.md specifies it, down to the bit.

`file.py` has the header and the frames, `model.py` the odds of each bit, `copies.py` the earlier
places that the odds lean on, and `coder.py` turns bits and odds into bytes and back. Any change to
what the last three compute needs a new version of the format.
"""

MAGIC = b"\x89KWZ\r\n\x1a\n"  # as PNG's, so that a transfer as text shows
