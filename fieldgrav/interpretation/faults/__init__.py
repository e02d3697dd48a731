"""Vertical density boundaries by Šefara's template analysis.

The template is a thin half-plane at the depth h: g = E (1/2 + arctan(x/h)/π). `sliding.py` moves it along rows and
columns, `refitting.py` settles each match across its strike, and `search.py` does both for a series of depths and
keeps the best. The paper's formula for the coincidence is lost; ours is 1 − Σ|misfit| / Σ|g − mean|.
"""
