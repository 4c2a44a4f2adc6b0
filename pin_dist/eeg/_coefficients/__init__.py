"""From segments to Fourier coefficients that do not leak, and the sum of their phases.

`planning` makes a `plan`, the record of every choice. It takes the `terms` of the fit
from the design, and the window and the rescaling from a subsample, by `adaptation`.

`stream` applies a plan to the samples: through `harmonics` if the stimulus is known,
and else through `fourier`. `sums` adds up the stream, and has `dependence` compare
neighbouring segments.
"""
