"""The stages after the surface's own. Each reads and writes the workspace, and knows no other.

    unknowns -> surface -> channel -> quantities -> one number

`channel.py` is the second. The precoders, the signals and the rates make the third, and
`objective.py` is the last. `chain.py` puts them in order.
"""
