"""Judgement: which mistake explains what is wrong with a survey, what it costs, and how to mend it.

Start with `engine.py`.
"""
