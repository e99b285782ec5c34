"""Files in and out. `reading` and `writing` choose the form; each other module knows one."""
