"""Read the files that people have: text tables of angles or samples, and recordings.

`reader` chooses the format of a recording. Each format gives `Contents`, from which
`source` makes the recording. `table` turns any text into columns, which `text` reads
as a recording and `angle_table` as angles. `arrays` reads NumPy, MATLAB and HDF5.
"""
