"""What the arguments settle before a coefficient is taken.

`input` checks the data, `frequencies` lists the tests, `segment_length` chooses a
length if the user gave none, and `segments` lays the segments out.
"""
