"""Support for compiled kernels.

Rules for code with `@kernel` functions and their `@inline` helpers:

- `sequences/bits.py` gives the layout of packed text, and `kmers/shards.py` that of the table.
- Work goes to a kernel in blocks, because Python sees Ctrl-C only between calls.
- A kernel is compiled ahead of time for its annotations, and a test fails that sees it called
  otherwise. It takes `int`, `bool`, `float`, `Word` (for `np.uint64`), contiguous arrays, and
  tuples or NamedTuples of these. A union is compiled for each choice.
- An array has as many axes as the kernel or its helpers index. Where that does not show, write
  `Annotated[Ints, 2]`. Nothing stops a kernel from writing to a read-only array.
- Kernels run without numba, so they may not use its strings, dicts, random numbers or `prange`.
- Importing a module with kernels may need only the build hook's libraries in pyproject.toml.
- Call `memory.reserve` before an allocation that grows with the input, on the path of `solve`. The
  cap is a context variable, which threads inherit if `kwalk.threads` starts them.
- Call `progress.stage` before a step that can take seconds.
- Take deadlines from `native/clock.py`, which stands still while a kernel compiles.
- Import large libraries where they are used, and in commands even numpy, so that `--help` is
  quick.
"""
