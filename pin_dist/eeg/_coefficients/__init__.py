"""From segments to Fourier coefficients that do not leak, and the sum of their phases.

`reader` streams the segments through `harmonics`, if the stimulus is known, or else
through `fourier`. `pilot` adapts either to the data. `tally` adds up the stream, and
has `dependence` compare neighbouring segments.
"""
