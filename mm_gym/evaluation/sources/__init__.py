"""Where an agent comes from, and how it is copied, sent to a worker and recognized later.

An agent that is given as an object is checked in these ways:

- With `jobs` above 1 or `scheduler`, workers import the user's modules afresh. The first 16 games
  are played both here and there, and the object is refused if a guess differs.
- With `out`, a folder is refused once the object's state or source has changed, or if it plays the
  first 16 saved games differently. A module's or a class's variable shows only in those games. A
  folder from 0.2.0 is checked by its files and those games alone.

An object that never plays a game the same way twice cannot be checked by its games, and a warning
says so. One that cannot be pickled plays itself in place of a copy, without `jobs`, `scheduler` or
`out`.
"""
