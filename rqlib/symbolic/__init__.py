"""The paper's algebra in sympy. Imports nothing else from rqlib, so that it can check the numeric code.

`symbols`, `derivation` and `reduction` derive, and never see a printed formula. `notation`, `comparison`
and `units` read and judge formulas that are handed to them. `roots` turns equations into policies.
"""
