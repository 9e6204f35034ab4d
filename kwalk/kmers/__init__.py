"""From any input to a counted set of k-mers.

One pass keeps the k-mers that occur for the first time, as paths in a store. A hash table points
into that store, so its entries are the same for every k. Two things spare most k-mers a lookup:

- From k=19 on, neighbouring k-mers share the entry of their anchor, a shorter word chosen as a
  minimizer. A k-mer gets an entry of its own only if that choice is tied, or the anchor already
  has six entries.
- After a k-mer that is found, the bases that follow are compared with the store 32 at a time.

The input is taken in batches. Threads divide a batch into blocks, and distribute its anchors by
their hash among the table's shards. Then they divide the shards. All occurrences of a k-mer meet in
one shard, in the order of the input, so the paths are the same for any number of threads. Other
threads decompress and parse ahead.

For the smallest k, a set that needs no counts takes a bit for each possible k-mer instead.
"""
