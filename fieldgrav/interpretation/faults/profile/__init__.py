"""Vertical density boundaries along one profile, each of which is taken to cross it squarely.

A profile has no strike along which noise would show itself. So steps compete with the best description of the same
data as noise, and must be more likely by a margin that noise seldom reaches.

1. `noise.py` has the kinds of noise, and the likelihood of a misfit under each.
2. `sources.py` has the fields of steps and of compact bodies, and `fitting.py` fits several together.
3. `sliding.py` slides the template along what is still unexplained, and `search.py` adds one step at a time.
4. `judging.py` gives each step its chance, its SD and its remarks, and `results.py` makes the table.
"""
