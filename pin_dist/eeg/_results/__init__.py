"""What an analysis returns, and what can be derived from that.

`coherence` is what a spectrum and a `response` share. `joint` and `combined` give the
verdicts on several tests. Each result keeps a `method`, the record of what was done,
which `paragraph` puts into words. `stored` opens the pickles of earlier releases.
"""
