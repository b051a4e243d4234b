"""From the bytes of a file to rows of cells, in whichever format it was saved."""
