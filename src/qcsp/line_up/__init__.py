"""Choose each vessel's berth and each shift's cranes.

Such a choice turns an instance into an ordinary one, so all of this stays outside the decoder.
`stays` is the compiled search for berths, and `berths` makes berth plans with it. `rosters` says
which cranes are manned. `choices` proposes both, for replans and for `qcsp.open_choices`.
"""
