"""Searchable indexes of a k-mer set and of reads.

The k-mer index is an FM-index of a masked superstring. Hundreds of searches advance together, so
that their memory reads overlap. Along a sequence, the next k-mer is mostly the neighbour in the
superstring too, and costs one step and not k; this needs no extra data. In canonical mode both
strands of the query are searched. A table of at most 1 MB, made on opening, stands for the first
steps.

Its file has 3 sections, 5 with counts, 14 with samples, or 16 if it is to be fast. Those that it
then has no use for are empty. A transform is laid out by `bwt`, a set
by `bitset`, a column by `packed_numbers`, and values by `values`.

0. Transform: the superstring.
1. Set: the rows at which no k-mer is marked. A k-mer's number is the count of marked rows before
   its own.
2. to 4. Values: the count of each k-mer, or nothing. Version 1 of the file ends after 2.
5. to 7. Values: for each k-mer, the number of the set of samples that hold it.
8. Bits: those sets, as `kwalk.sets.sample_sets` lays them out, and two spare words. Set 0 is empty.
9. Column: the number of samples, and then for each set from 1 on, how many k-mers have it.
10. and 11. The samples' names, as in sections 11 and 12 of a read index.
12. Column: for each set, its length in section 8.
13. Column: the sample at each place. Version 2 of the file ends after 11, and its section 8 is a
    set with a bit for each set and sample, filled up to whole words.
14. Letters: the superstring, as `kwalk.sequences.bits` lays it out, filled up to 64 letters.
15. Column: the lengths of its mask's runs of zeros and of ones, in turn, up to the last one.

The read index is built in four steps.

1. The reads are corrected. Each change is recorded as a difference. One that lies within k bases
   of the last is taken back, so no k-mer holds two.
2. The canonical words of the corrected reads are merged greedily into a superstring. They have 31
   bases, or fewer if the reads are short, but never fewer than k.
3. Each read is cut into pieces, each a slice of the superstring on one strand; most reads are one
   piece. Pieces overlap by k - 1 bases and stop at an N. A stretch that is too short to place, or
   would fall into many pieces, is appended to the text as it is.
4. The text gets an FM-index, and the pieces are sorted by their place in it.

A k-mer of an original read is thus at most one base from the text. A query finds every such word
in the text, and checks each piece over it against that read's differences. So a k-mer that only an
error made is found, and one that only correction made is not. An error that stays uncorrected is
part of the text, and costs only space.

These are the sections of its file. A base of a read has the key `read << shift | offset`, where
`shift` is the number of bits in the longest read's length. A, C, G and T are 0 to 3.

0. Transform: the text, which is the superstring, then the stretches of reads that are kept apart.
1. Set: the rows whose position is a multiple of 32.
2. Column: for each of those rows, its position / 32.
3. Column: for each of those positions, its row.
4. Column: for each piece, where it starts in the text; sorted.
5. Column: for each piece, 2 * its bases, plus 1 if a difference lies in it.
6. Column: for each piece, 2 * its first key, plus 1 if the read has its reverse complement.
7. Column: the pieces in order of key.
8. Column: for each difference, 4 * its key + the read's base; sorted.
9. Column: 256 * a key + the style from there on in that read; sorted. 1 is lowercase, 2 is U for
   T, 3 is both, and more is an ASCII code to repeat.
10. Column: the length of each read. A base that no piece covers is N.
11. Column: for each block of 256 names, the byte of section 12 at which it ends; or nothing.
12. Bytes: blocks of names joined by newlines, compressed with zlib. Zeros fill the last word.
"""
