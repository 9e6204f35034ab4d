"""From reads to a genome: cleaning, contigs, consensus and scaffolds."""
