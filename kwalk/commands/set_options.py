"""Options of the commands that read and write sets of k-mers in several forms."""

import click

from kwalk.commands import options
from kwalk.settings import SET_FORMATS

FORMS = """\b
Forms:
  msfa       a masked superstring: the one given, or else a shortest
  kwz        the same as a packed file, which is the smallest
  split      the same in two files, bases (-o) and mask (--mask-output)
  kmers      one k-mer a line
  matchtigs  FASTA in which k-mers may repeat; of a masked superstring, its runs
  eulertigs  FASTA with the fewest strings that hold each k-mer once
  unitigs    FASTA with the maximal unitigs and their links
  gfa        the same as GFA 1
"""
FORMS_HELP = f"""{FORMS}
INPUT is any of these, FASTA, FASTQ, SAM, BAM, GenBank, EMBL, a k-mer index, or a Jellyfish or KMC
text dump; plain or compressed. '-' is standard input.
"""

to = options.to(
    "The form to write. The default is msfa, or gfa or kwz for a name that ends so.",
    type=click.Choice(SET_FORMATS),
    metavar="FORM",
)
mask_output = options.output_file("--mask-output", help="Write the split form's mask here.")
