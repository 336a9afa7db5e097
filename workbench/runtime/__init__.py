"""R's values, functions and table verbs, written once. Formulas and `workbench.r` both stand on it.

A program's values are plain pandas and Python, as `objects` sets out. Functions compute on the forms in
`values`. Each is entered in the table in `registry`, from which `migrate` learns how to call it.
"""
