"""The decoder: compiled code that turns a genome into a job list, and a job list into a plan.

Start at `place` in decode.py, which gives one job its times. It reads the instance from arrays.py,
and applies breaks, gangs and parkings with rules.py and users' timing rules with timing.py.
"""
