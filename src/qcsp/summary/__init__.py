"""A plan in a planner's terms: what the summary, the workbook, pictures and the report all say.

Nothing here draws or writes.
"""
