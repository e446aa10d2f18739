"""One step of the search, from a move to an accepted structure, in compiled code. docs/search.md maps its files.

A structure is an array of slots, and a unit is known by its index in that array.

Three things to know before you change it:

- A function that makes no array is marked `in_place`, and may call only others of its kind. The rest are `compiled`.
- A record is a view of its row, and does not keep its array alive. Use the array again after the record's last use.
- Numba miscompiles `:=` on the result of a call, so none is used here.

The constants that end in _CHANCE say how often the search tries something. They affect how soon it finds a good
structure, and never whether a structure is valid.
"""
