"""The largest values: order statistics and block maxima."""
